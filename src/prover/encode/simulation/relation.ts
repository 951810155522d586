/** The relation of a refinement as terms, and the obligations about a single concrete state: each term is true where one fails. */
import { withClauseErrorsFailing } from "../../../asm/core/contract-checks.js";
import type { Refinement, Variable } from "../../../asm/core/model.js";
import { all, and, FALSE, not, or, type SmtTerm, TRUE } from "../../smt/term.js";
import { type Chooser, type MadeChoice, SOLVER_CHOOSES } from "../steps/choices.js";
import { SymExecution } from "../steps/executor.js";
import { SymMachine } from "../steps/machine.js";
import { someLocation, type SymStore } from "../steps/store.js";
import { SymWrites } from "../steps/writes.js";
import { Untranslatable } from "../untranslatable.js";
import { intersection } from "../values/collections.js";
import { equal } from "../values/compare.js";
import { NEVER, type SymOutcome } from "../values/value.js";
import { Witnesses } from "./witnesses.js";

/** An abstract state that one run of the relation's body produces, and whether that run succeeds or fails. */
export interface RelatedState {
  readonly state: SymStore;
  readonly exists: SmtTerm;
  readonly fails: SmtTerm;
  /** The same as `exists` where the run does not fail, and far smaller. */
  readonly existsUnlessFails: SmtTerm;
  readonly choices: readonly MadeChoice[];
}

export class SymRelation {
  readonly abstract: SymMachine;
  /** The abstract variables that persist between steps. */
  private readonly variables: readonly Variable[];

  constructor(
    private readonly concrete: SymMachine,
    private readonly refinement: Refinement,
  ) {
    const { abstract, span } = refinement;
    if (abstract.attacker) throw new Untranslatable(span, "an abstract attacker's deductions");
    this.abstract = new SymMachine(concrete.translator, withClauseErrorsFailing(abstract));
    this.variables = abstract.variables.filter(({ transient }) => !transient);
  }

  /** A related state that the solver picks. The result must not be negated. */
  one(state: SymStore): RelatedState {
    return this.related(state, SOLVER_CHOOSES);
  }

  /**
   * Some related state passes `test`. The result may only be proved, and only for a state that totality covers: it takes
   * for granted that no run of the body fails. `near` is a state that is related at the other end of the step.
   */
  some(
    state: SymStore,
    test: (abstract: SymStore) => SmtTerm,
    witnesses = new Witnesses(this.concrete.translator),
    near?: RelatedState,
  ): SmtTerm {
    return witnesses.some((chooser) => {
      const related = this.related(state, chooser);
      if (related.exists === FALSE) return FALSE;
      if (witnesses.areExact) return and(related.exists, test(related.state));
      return or(related.fails, and(related.existsUnlessFails, test(related.state)));
    }, near?.choices);
  }

  /** The states are equal, except that `b` may have lost messages of the `lossy` channels. */
  same(a: SymStore, b: SymStore, lossy: readonly Variable[] = []): SmtTerm {
    const differs = (variable: Variable): SmtTerm =>
      someLocation(this.concrete.translator, variable, (args) => {
        const [mine, other] = [a(variable, args), b(variable, args)];
        return not(equal(lossy.includes(variable) ? intersection(mine, other) : mine, other));
      });
    return all(this.variables.map((variable) => not(differs(variable))));
  }

  /** No abstract state is related to `state`, or the relation's body has an error. */
  breaksTotality(state: SymStore): SmtTerm {
    return or(this.one(state).fails, not(this.isRelated(state)));
  }

  /** Some abstract state is related to `state`. Like `some`, this may only be proved, and relies on totality. */
  isRelated(state: SymStore): SmtTerm {
    return new Witnesses(this.concrete.translator).some(
      (chooser) => this.related(state, chooser).existsUnlessFails,
    );
  }

  breaksInitialisation(start: SymStore): SmtTerm {
    const witnesses = new Witnesses(this.concrete.translator);
    const isStart = (state: SymStore): SmtTerm =>
      witnesses.some((chooser) => {
        const { exists, after } = this.abstract.start(chooser, state);
        return and(exists, this.same(after, state));
      });
    return this.breaks(start, this.one(start), isStart, !this.isForward);
  }

  /** An error in `finally`, for any related state, also breaks finalisation. */
  breaksFinalisation(state: SymStore): SmtTerm {
    const { concrete } = this;
    const condition = this.refinement.finally;
    if (condition === undefined) return FALSE;
    const test = (abstract: SymStore): SymOutcome<SmtTerm> =>
      concrete.translator.condition(condition, concrete.frame(state, { abstract }));
    const one = this.one(state);
    const isBroken = this.breaks(state, one, (abstract) => test(abstract).value, this.isForward);
    return or(and(one.exists, test(one.state).error), isBroken);
  }

  private get isForward(): boolean {
    return this.refinement.direction === "forward";
  }

  /** With `needsAll`, `one` fails `test`. Without it, `one` exists and all related states fail. */
  private breaks(
    state: SymStore,
    one: RelatedState,
    test: (abstract: SymStore) => SmtTerm,
    needsAll: boolean,
  ): SmtTerm {
    return and(one.exists, not(needsAll ? test(one.state) : this.some(state, test)));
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
      someLocation(translator, variable, (args) => not(writes.isWritten(variable, args))),
    );
    const kept = where && translator.condition(where, concrete.frame(state, { abstract: writes.after }));
    const fault = or(writes.clash(), writes.outOfType(), ...unset, kept?.error ?? FALSE);
    const isKept = kept?.value ?? TRUE;
    return {
      state: writes.after,
      exists: and(run.alive, isKept, not(fault)),
      fails: or(run.errs, and(run.alive, fault)),
      existsUnlessFails: and(run.permitted, isKept),
      choices: run.choices,
    };
  }
}
