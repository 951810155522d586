/**
 * The obligations of a data refinement, as terms that are true where they fail. They mirror `ReferenceDataRefinement`.
 * No result may be negated.
 */
import type { DataRefinement } from "../../../asm/core/data-refinement.js";
import type { Rule, Variable } from "../../../asm/core/model.js";
import { pairOf, ruleOf } from "../../../refinement/data/pairing.js";
import { queuedStepIn } from "../../../refinement/data/reference.js";
import { and, FALSE, not, or, type SmtTerm, TRUE } from "../../smt/term.js";
import { type RelatedState, SymRelation } from "../simulation/relation.js";
import { inSecondForm, Witnesses } from "../simulation/witnesses.js";
import { SOLVER_CHOOSES, someChoices } from "../steps/choices.js";
import type { Footprint } from "../steps/footprint.js";
import type { SymMachine, SymStep } from "../steps/machine.js";
import type { SymStore } from "../steps/store.js";
import { tryTranslate, Untranslatable, withSpan } from "../untranslatable.js";
import { equal } from "../values/compare.js";
import type { SymOutcome, SymValue } from "../values/value.js";
import { type SymInput, SymOperation } from "./operation.js";
import { isPartial, type Partners, satisfying, SymPairing } from "./pairing.js";

/** A concrete rule with one input, in one state. */
export interface SymCall {
  readonly rule: Rule;
  readonly input: SymInput;
  readonly state: SymStore;
}

/** Finalisation needs a related state, and that the related states satisfy `finally` and give the global state. */
export type Aspect = "relation" | "finally" | "global state";

/** What a concrete step leads to. */
interface StepResult {
  readonly state: SymStore;
  readonly output: SymValue;
  readonly footprint: Footprint;
}

/** A step that is wanted of an abstract operation. */
interface WantedStep {
  readonly source: SymStore;
  readonly input: SymInput;
  readonly target: SymStore;
  readonly accepts: (output: SymValue) => SmtTerm;
}

export class SymDataRefinement {
  private readonly relation: SymRelation;
  private readonly isBackward: boolean;

  constructor(
    private readonly concrete: SymMachine,
    private readonly refinement: DataRefinement,
  ) {
    const { direction, relation } = refinement;
    const queued = queuedStepIn(concrete.machine) ?? queuedStepIn(relation.abstract);
    if (queued) throw new Untranslatable(queued, "an operation of several steps");
    this.relation = new SymRelation(concrete, { ...relation, direction });
    this.isBackward = direction === "backward";
  }

  pairing(rule: Rule): SymPairing {
    const { concrete, refinement } = this;
    return new SymPairing(concrete.translator, pairOf(refinement, rule), refinement.direction);
  }

  breaksInitialisation(start: SymStore): SmtTerm {
    const { relation } = this;
    return or(relation.breaksInitialisation(start), this.isBackward ? FALSE : not(relation.isRelated(start)));
  }

  /** An error in the relation, in `finally` or on the abstract side of the global state also breaks finalisation. */
  breaksFinalisation(state: SymStore, aspect: Aspect): SmtTerm {
    switch (aspect) {
      case "relation":
        return this.relation.breaksTotality(state);
      case "finally":
        return this.relation.breaksFinalisation(state);
      case "global state":
        return this.breaksGlobalState(state);
    }
  }

  breaksFinalisationTotality(state: SymStore): SmtTerm {
    const globals = this.globalStates(state);
    return globals ? isPartial(globals) : FALSE;
  }

  breaksApplicability(call: SymCall): SmtTerm {
    const { rule, input, state } = call;
    if (rule.disturbs) return FALSE;
    const witnesses = new Witnesses(this.concrete.translator);
    const applies = withSpan(rule.span, () =>
      witnesses.some((chooser) => this.ours(rule).applies(state, input, chooser)),
    );
    if (applies === TRUE) return FALSE;
    const { related, exists } = this.applicableCall(call);
    return and(not(applies), exists, this.isBackward ? this.allApply(call, witnesses, related) : TRUE);
  }

  breaksCorrectness(call: SymCall, step: SymStep): SmtTerm {
    const result = {
      state: this.concrete.resetTransients(step.after),
      output: this.outputOf(call, step.after),
      footprint: step.footprint,
    };
    return this.isBackward ? this.backward(call, result) : this.forward(call, result);
  }

  /** `ending` is the state after the call's step, with its transient variables not yet reset. */
  outputOf({ rule, input, state }: SymCall, ending: SymStore): SymValue {
    return this.ours(rule).output(state, input, ending).value;
  }

  abstractStartFails(): SmtTerm {
    return this.relation.abstract.start().fails;
  }

  concreteCallFails({ rule, input, state }: SymCall): SmtTerm {
    return this.ours(rule).fails(state, input);
  }

  /** Some abstract call that is related to this call has an error. */
  abstractCallFails(call: SymCall): SmtTerm {
    const { rule, state } = call;
    const [related, partner] = [this.relation.one(state), this.inputPartners(call).one()];
    return and(related.exists, partner.guard, this.theirs(rule).fails(related.state, partner.values));
  }

  /** Some state and output that are related to the step's result come from no related abstract call. */
  private backward(call: SymCall, result: StepResult): SmtTerm {
    const { relation } = this;
    const partners = this.inputPartners(call);
    const target = relation.one(result.state);
    const wanted = this.pairing(call.rule).outputPartners(result.output).one();
    const accepts = (output: SymValue): SmtTerm => equal(output, wanted.values[0]);
    const leadsThere = (source: SymStore, witnesses: Witnesses): SmtTerm =>
      partners.some((input) =>
        this.hasStep(call.rule, { source, input, target: target.state, accepts }, witnesses),
      );
    const isMatched = this.someRelated(call.state, leadsThere, result.footprint, target);
    const witnesses = new Witnesses(this.concrete.translator, result.footprint);
    const isObliged = and(partners.one().guard, this.allApply(call, witnesses, target));
    return and(isObliged, target.exists, wanted.guard, not(isMatched));
  }

  /** Some related abstract call is applicable, and has no step to a state and output that are related to the step's. */
  private forward(call: SymCall, result: StepResult): SmtTerm {
    const { related, input, exists } = this.applicableCall(call);
    const accepts = (output: SymValue): SmtTerm =>
      this.pairing(call.rule).areRelatedOutputs(result.output, output);
    const isReached = (target: SymStore, witnesses: Witnesses): SmtTerm =>
      this.hasStep(call.rule, { source: related.state, input, target, accepts }, witnesses);
    return and(exists, not(this.someRelated(result.state, isReached, result.footprint, related)));
  }

  /**
   * Some related state passes the test, which may be proved but not assumed. An operation that is made of several parts
   * stores many values, and each doubles the candidates for a set. So those that the step is given or reads come first.
   */
  private someRelated(
    state: SymStore,
    test: (abstract: SymStore, witnesses: Witnesses) => SmtTerm,
    footprint: Footprint,
    near: RelatedState,
  ): SmtTerm {
    const { translator } = this.concrete;
    const among = (witnesses: Witnesses): SmtTerm =>
      this.relation.some(state, (abstract) => test(abstract, witnesses), witnesses, near);
    const few = new Witnesses(translator, { ...footprint, writes: [], choices: [] });
    return few.areExact
      ? among(few)
      : or(among(few), inSecondForm(among(new Witnesses(translator, footprint))));
  }

  /** The abstract partner of `rule` has this step. The result may be proved, but not assumed. */
  private hasStep(rule: Rule, { source, input, target, accepts }: WantedStep, witnesses: Witnesses): SmtTerm {
    const { relation } = this;
    const theirs = this.theirs(rule);
    const { machine, rule: partner } = theirs;
    const gives = (ending: SymStore): SmtTerm => accepts(theirs.output(source, input, ending).value);
    const isTarget = (state: SymStore, lossy?: readonly Variable[]): SmtTerm =>
      witnesses.splitAtStep(relation.same(state, target, lossy));
    if (partner === undefined) return and(isTarget(source), gives(source));
    const arrives = ({ exists, after }: SymStep): SmtTerm => {
      if (exists === FALSE) return FALSE;
      // The output is read once messages are lost, and `target` says which are left.
      const ending: SymStore = (variable, args) =>
        (machine.lossy.includes(variable) ? target : after)(variable, args);
      return and(exists, isTarget(after, machine.lossy), gives(ending));
    };
    const hasRun = withSpan(partner.span, () =>
      witnesses.some((chooser) => arrives(machine.fire(partner, source, chooser, input))),
    );
    return and(hasRun, machine.bounds(target).within);
  }

  /** A related abstract state and input for which the abstract operation is applicable. The solver picks them. */
  private applicableCall(call: SymCall): { related: RelatedState; input: SymInput; exists: SmtTerm } {
    const [related, { values: input, guard }] = [
      this.relation.one(call.state),
      this.inputPartners(call).one(),
    ];
    const applies = this.theirs(call.rule).applies(related.state, input, SOLVER_CHOOSES);
    return { related, input, exists: and(related.exists, guard, applies) };
  }

  /**
   * The abstract operation is applicable for every related state and input. The result may be assumed, but not proved:
   * at an open size it may speak only of the states that are like `near`, or of none.
   */
  private allApply(call: SymCall, witnesses: Witnesses, near: RelatedState): SmtTerm {
    const [theirs, partners] = [this.theirs(call.rule), this.inputPartners(call)];
    const refuses = (state: SymStore): SmtTerm =>
      partners.some((input) => not(someChoices((chooser) => theirs.applies(state, input, chooser))));
    // An operation that is total needs no further related state in the query.
    const inOne = tryTranslate(() => refuses(this.relation.one(call.state).state));
    if (inOne === FALSE || inOne instanceof Untranslatable) return TRUE;
    return not(this.relation.some(call.state, refuses, witnesses, near));
  }

  private breaksGlobalState(state: SymStore): SmtTerm {
    const { concrete, relation } = this;
    const { translator } = concrete;
    const { globalState: global, relation: declared } = this.refinement;
    const given = this.globalStates(state)?.one();
    if (global === undefined || given === undefined) return FALSE;
    const gives = (abstract: SymStore): SymOutcome<SmtTerm> => {
      const frame = relation.abstract.frame(abstract, { abstract }).bind(global.local, given.values[0]);
      return translator.condition(global.abstract, frame);
    };
    const agrees = (abstract: SymStore): SmtTerm =>
      declared.finally ? translator.holds(declared.finally, concrete.frame(state, { abstract })) : TRUE;
    const one = relation.one(state);
    const { value, error } = gives(one.state);
    const suffices = this.isBackward
      ? relation.some(state, (abstract) => and(gives(abstract).value, agrees(abstract)))
      : value;
    return and(given.guard, one.exists, or(error, not(suffices)));
  }

  private globalStates(state: SymStore): Partners | undefined {
    const { concrete } = this;
    const { globalState: global } = this.refinement;
    if (global === undefined) return undefined;
    return satisfying(concrete.translator, [global.local], ([value]) =>
      concrete.translator.condition(global.concrete, concrete.frame(state).bind(global.local, value)),
    );
  }

  private inputPartners({ rule, input }: SymCall): Partners {
    return this.pairing(rule).inputPartners(input);
  }

  private ours(rule: Rule): SymOperation {
    return new SymOperation(this.concrete, pairOf(this.refinement, rule).concrete, rule);
  }

  /** The abstract operation that is paired with a concrete rule. */
  private theirs(rule: Rule): SymOperation {
    const { abstract } = this.relation;
    const operation = pairOf(this.refinement, rule).abstract;
    return new SymOperation(abstract, operation, ruleOf(operation, abstract.machine));
  }
}
