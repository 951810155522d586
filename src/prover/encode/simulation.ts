/** The obligations of a simulation whose diagrams have one concrete step, as terms that are true where they fail. */
import { withClauseErrorsFailing } from "../../asm/core/contract-checks.js";
import type { Refinement, Variable } from "../../asm/core/model.js";
import { exists } from "../smt/quantifiers.js";
import { all, and, any, FALSE, not, or, type SmtTerm, TRUE } from "../smt/term.js";
import { allChoicePaths, type Chooser, SOLVER_CHOOSES } from "./steps/choices.js";
import { SymExecution } from "./steps/executor.js";
import { SymMachine } from "./steps/machine.js";
import { someLocation, type SymStore } from "./steps/store.js";
import { SymWrites } from "./steps/writes.js";
import { Untranslatable } from "./untranslatable.js";
import { intersection } from "./values/collections.js";
import { equal } from "./values/compare.js";
import { NEVER, type SymOutcome } from "./values/value.js";

/** The abstract runs of a diagram are written out, and their number is exponential in their length. */
const MAX_ABSTRACT_STEPS = 3;

/** An abstract state that one run of the relation's body produces, and whether that run succeeds or fails. */
interface RelatedState {
  readonly state: SymStore;
  readonly exists: SmtTerm;
  readonly fails: SmtTerm;
}

export class SymSimulation {
  private readonly abstract: SymMachine;
  private readonly isForward: boolean;
  /** The abstract variables that persist between steps. */
  private readonly variables: readonly Variable[];

  constructor(
    private readonly concrete: SymMachine,
    private readonly refinement: Refinement,
  ) {
    const { abstract, span } = refinement;
    if (refinement.concreteSteps > 1) throw new Untranslatable(span, "a diagram of several concrete steps");
    if (!refinement.mayDiverge) throw new Untranslatable(span, "the absence of divergence");
    if (abstract.attacker) throw new Untranslatable(span, "an abstract attacker's deductions");
    this.abstract = new SymMachine(concrete.translator, withClauseErrorsFailing(abstract));
    this.isForward = refinement.direction === "forward";
    this.variables = abstract.variables.filter(({ transient }) => !transient);
  }

  /** No abstract state is related to `state`, or the relation's body has an error. */
  breaksTotality(state: SymStore): SmtTerm {
    return or(this.oneRelated(state).fails, not(this.someRelated(state, () => TRUE)));
  }

  breaksInitialisation(start: SymStore): SmtTerm {
    const isStart = (state: SymStore): SmtTerm =>
      any(
        allChoicePaths((chooser) => this.abstract.start(chooser, state)).map(({ variables, result }) =>
          exists(variables, and(result.exists, this.same(result.after, state))),
        ),
      );
    return this.breaks(start, isStart, !this.isForward);
  }

  /** An error in `finally`, for any related state, also breaks finalisation. */
  breaksFinalisation(state: SymStore): SmtTerm {
    const { concrete } = this;
    const condition = this.refinement.finally;
    if (condition === undefined) return FALSE;
    const test = (abstract: SymStore): SymOutcome<SmtTerm> =>
      concrete.translator.condition(condition, concrete.frame(state, { abstract }));
    const one = this.oneRelated(state);
    const isBroken = this.breaks(state, (abstract) => test(abstract).value, this.isForward);
    return or(and(one.exists, test(one.state).error), isBroken);
  }

  breaksCorrectness(before: SymStore, after: SymStore): SmtTerm {
    const given = this.oneRelated(this.isForward ? before : after);
    const other = this.isForward ? after : before;
    const isMatched = this.someRelated(other, (state) =>
      this.isForward ? this.reaches(given.state, state, 0) : this.reaches(state, given.state, 0),
    );
    // If the other end of the step has no related state, that is reported under totality instead.
    return and(given.exists, this.oneRelated(other).exists, not(isMatched));
  }

  /** With `needsAll`, some related state fails `test`. Without it, there are related states and all of them fail. */
  private breaks(state: SymStore, test: (abstract: SymStore) => SmtTerm, needsAll: boolean): SmtTerm {
    const one = this.oneRelated(state);
    return and(one.exists, not(needsAll ? test(one.state) : this.someRelated(state, test)));
  }

  /** The abstract machine, having taken `steps` steps, can get from `source` to `target` within the diagram. */
  private reaches(source: SymStore, target: SymStore, steps: number): SmtTerm {
    const { abstract } = this;
    const { abstractSteps, span } = this.refinement;
    const { least, most } = abstractSteps;
    const stays = steps === 0 && least === 0 ? this.same(source, target) : FALSE;
    if (steps === most) return stays;
    const goesOn = steps + 1 < most;
    if (goesOn && abstract.lossy.length > 0)
      throw new Untranslatable(span, "several abstract steps that lose messages");
    if (most > MAX_ABSTRACT_STEPS)
      throw new Untranslatable(span, `more than ${MAX_ABSTRACT_STEPS} abstract steps`);
    const moves = abstract.someRun(source, (step) => {
      if (step.exists === FALSE) return FALSE;
      const after = abstract.resetTransients(step.after);
      const arrives =
        steps + 1 < least
          ? FALSE
          : and(this.same(after, target, abstract.lossy), abstract.bounds(target).within);
      const passes = goesOn
        ? and(abstract.bounds(after).within, this.reaches(after, target, steps + 1))
        : FALSE;
      return and(step.exists, or(arrives, passes));
    });
    return or(stays, moves);
  }

  /** The states are equal, except that `b` may have lost messages of the `lossy` channels. */
  private same(a: SymStore, b: SymStore, lossy: readonly Variable[] = []): SmtTerm {
    const differs = (variable: Variable): SmtTerm =>
      someLocation(this.concrete.translator, variable, (args) => {
        const [mine, other] = [a(variable, args), b(variable, args)];
        return not(equal(lossy.includes(variable) ? intersection(mine, other) : mine, other));
      });
    return all(this.variables.map((variable) => not(differs(variable))));
  }

  /** A related state that the solver picks. The result must not be negated. */
  private oneRelated(state: SymStore): RelatedState {
    return this.related(state, SOLVER_CHOOSES);
  }

  /** Some related state passes `test`. The result may be negated. */
  private someRelated(state: SymStore, test: (abstract: SymStore) => SmtTerm): SmtTerm {
    const paths = allChoicePaths((chooser) => this.related(state, chooser));
    return any(
      paths
        .filter(({ result }) => result.exists !== FALSE)
        .map(({ variables, result }) => exists(variables, and(result.exists, test(result.state)))),
    );
  }

  private related(state: SymStore, chooser: Chooser): RelatedState {
    const { concrete } = this;
    const { translator } = concrete;
    const { body, where } = this.refinement;
    // The abstract state starts without values. A run of the body that leaves a location unset fails.
    const blank: SymStore = () => NEVER;
    const run = new SymExecution(translator, chooser, blank).execute(body, concrete.frame(state));
    const writes = new SymWrites(translator, blank, run.writes);
    const unset = this.variables.map((variable) =>
      someLocation(this.concrete.translator, variable, (args) => not(writes.isWritten(variable, args))),
    );
    const kept = where && translator.condition(where, concrete.frame(state, { abstract: writes.after }));
    const fault = or(writes.clash(), writes.outOfType(), ...unset, kept?.error ?? FALSE);
    return {
      state: writes.after,
      exists: and(run.alive, not(fault), kept?.value ?? TRUE),
      fails: or(run.errs, and(run.alive, fault)),
    };
  }
}
