/** The obligations of a simulation whose diagrams have one concrete step, as terms that are true where they fail. */
import type { Refinement, Variable } from "../../asm/core/model.js";
import { exists } from "../smt/quantifiers.js";
import { all, and, any, FALSE, not, or, type SmtTerm, TRUE } from "../smt/term.js";
import { equal, intersection, NEVER, type SymOutcome, Untranslatable } from "./values/index.js";
import { someLocation, type SymStore } from "./steps/store.js";
import { allWays, type Chooser, UNKNOWNS } from "./steps/choices.js";
import { SymExecution } from "./steps/executor.js";
import { SymbolicMachine } from "./steps/machine.js";
import { SymWrites } from "./steps/writes.js";

/** The abstract runs of a diagram are written out, and their number is exponential in their length. */
const MAX_ABSTRACT_STEPS = 3;

/** A run of the relation's body. */
interface Related {
  readonly state: SymStore;
  readonly exists: SmtTerm;
  readonly fails: SmtTerm;
}

export class SymbolicSimulation {
  private readonly abstract: SymbolicMachine;
  private readonly isForward: boolean;
  /** The abstract variables that hold something. */
  private readonly variables: readonly Variable[];

  constructor(
    private readonly concrete: SymbolicMachine,
    private readonly refinement: Refinement,
  ) {
    const { abstract, span } = refinement;
    if (refinement.concreteSteps > 1) throw new Untranslatable(span, "a diagram of several concrete steps");
    if (!refinement.mayDiverge) throw new Untranslatable(span, "the absence of divergence");
    if (abstract.attacker) throw new Untranslatable(span, "an abstract attacker's deductions");
    this.abstract = new SymbolicMachine(concrete.translator, abstract);
    this.isForward = refinement.direction === "forward";
    this.variables = abstract.variables.filter(({ transient }) => !transient);
  }

  /** No state is related, or the body has an error. */
  breaksTotality(state: SymStore): SmtTerm {
    return or(this.oneRelated(state).fails, not(this.someRelated(state, () => TRUE)));
  }

  breaksInitialisation(start: SymStore): SmtTerm {
    const starts = allWays((chooser) => this.abstract.start(chooser));
    const isStart = (state: SymStore): SmtTerm =>
      any(
        starts.map(({ variables, result }) =>
          exists(variables, and(result.exists, this.same(result.after, state))),
        ),
      );
    return this.breaks(start, isStart, !this.isForward);
  }

  /** An error in `finally` counts, for whichever related state. */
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
    const obliged = this.oneRelated(this.isForward ? before : after);
    const other = this.isForward ? after : before;
    const isMatched = this.someRelated(other, (state) =>
      this.isForward ? this.joins(obliged.state, state, 0) : this.joins(state, obliged.state, 0),
    );
    // An end without a related state breaks totality instead.
    return and(obliged.exists, this.oneRelated(other).exists, not(isMatched));
  }

  /** Not all related states meet `test`, or, without `needsAll`, there are some and none does. */
  private breaks(state: SymStore, test: (abstract: SymStore) => SmtTerm, needsAll: boolean): SmtTerm {
    const one = this.oneRelated(state);
    return and(one.exists, not(needsAll ? test(one.state) : this.someRelated(state, test)));
  }

  /** The abstract machine, having taken `steps` steps, can get from `source` to `target` within the diagram. */
  private joins(source: SymStore, target: SymStore, steps: number): SmtTerm {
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
      const after = abstract.settled(step.after);
      const arrives =
        steps + 1 < least
          ? FALSE
          : and(this.same(after, target, abstract.lossy), abstract.bounds(target).within);
      const passes = goesOn
        ? and(abstract.bounds(after).within, this.joins(after, target, steps + 1))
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

  private oneRelated(state: SymStore): Related {
    return this.related(state, UNKNOWNS);
  }

  private someRelated(state: SymStore, test: (abstract: SymStore) => SmtTerm): SmtTerm {
    const ways = allWays((chooser) => this.related(state, chooser));
    return any(
      ways
        .filter(({ result }) => result.exists !== FALSE)
        .map(({ variables, result }) => exists(variables, and(result.exists, test(result.state)))),
    );
  }

  private related(state: SymStore, chooser: Chooser): Related {
    const { concrete } = this;
    const { translator } = concrete;
    const { body, where } = this.refinement;
    // A run that leaves any of this in place fails.
    const blank: SymStore = () => NEVER;
    const run = new SymExecution(translator, chooser, blank).execute(body, concrete.frame(state));
    const writes = new SymWrites(translator, blank, run.writes);
    const unset = this.variables.map((variable) =>
      someLocation(this.concrete.translator, variable, (args) => not(writes.hits(variable, args))),
    );
    const kept = where && translator.condition(where, concrete.frame(state, { abstract: writes.after }));
    const fault = or(writes.clash(), writes.misfit(), ...unset, kept?.error ?? FALSE);
    return {
      state: writes.after,
      exists: and(run.alive, not(fault), kept?.value ?? TRUE),
      fails: or(run.errs, and(run.alive, fault)),
    };
  }
}
