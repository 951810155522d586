/** The correctness of a simulation whose diagrams have one concrete step. */
import type { Refinement } from "../../../asm/core/model.js";
import { and, any, FALSE, not, or, type SmtTerm } from "../../smt/term.js";
import type { Footprint } from "../steps/footprint.js";
import type { SymMachine, SymStep } from "../steps/machine.js";
import type { SymStore } from "../steps/store.js";
import { Untranslatable, withSpan } from "../untranslatable.js";
import { SymRelation } from "./relation.js";
import { Witnesses } from "./witnesses.js";

/** The abstract runs of a diagram are written out, and their number is exponential in their length. */
const MAX_ABSTRACT_STEPS = 3;

export class SymSimulation {
  readonly relation: SymRelation;

  constructor(
    private readonly concrete: SymMachine,
    private readonly refinement: Refinement,
  ) {
    const { span } = refinement;
    if (refinement.concreteSteps > 1) throw new Untranslatable(span, "a diagram of several concrete steps");
    if (!refinement.mayDiverge) throw new Untranslatable(span, "the absence of divergence");
    this.relation = new SymRelation(concrete, refinement);
  }

  /** The abstract machine cannot match the step from `before` to `after`, whose footprint this is. */
  breaksCorrectness(before: SymStore, after: SymStore, footprint: Footprint): SmtTerm {
    const { relation } = this;
    const isForward = this.refinement.direction === "forward";
    const witnesses = new Witnesses(this.concrete.translator, footprint);
    const given = relation.one(isForward ? before : after);
    const other = isForward ? after : before;
    const joins = (state: SymStore): SmtTerm =>
      isForward ? this.reaches(given.state, state, witnesses) : this.reaches(state, given.state, witnesses);
    // If the other end of the step has no related state, that is reported under totality instead.
    const { exists, existsUnlessFails } = relation.one(other);
    const isRelated = witnesses.areExact ? exists : existsUnlessFails;
    return and(given.exists, isRelated, not(relation.some(other, joins, witnesses, given)));
  }

  /** The abstract machine, having taken `steps` steps, can get from `source` to `target` within the diagram. */
  private reaches(source: SymStore, target: SymStore, witnesses: Witnesses, steps = 0): SmtTerm {
    const { relation } = this;
    const { abstract } = relation;
    const { abstractSteps, span } = this.refinement;
    const { least, most } = abstractSteps;
    const stays = steps === 0 && least === 0 ? relation.same(source, target) : FALSE;
    if (steps === most) return stays;
    const goesOn = steps + 1 < most;
    if (goesOn && abstract.lossy.length > 0)
      throw new Untranslatable(span, "several abstract steps that lose messages");
    if (most > MAX_ABSTRACT_STEPS)
      throw new Untranslatable(span, `more than ${MAX_ABSTRACT_STEPS} abstract steps`);
    const leadsOn = (step: SymStep): SmtTerm => {
      if (step.exists === FALSE) return FALSE;
      const after = abstract.resetTransients(step.after);
      const arrives =
        steps + 1 < least
          ? FALSE
          : and(relation.same(after, target, abstract.lossy), abstract.bounds(target).within);
      const passes = goesOn
        ? and(abstract.bounds(after).within, this.reaches(after, target, witnesses, steps + 1))
        : FALSE;
      return and(step.exists, or(arrives, passes));
    };
    const moves = abstract.machine.rules.map((rule) =>
      withSpan(rule.span, () => witnesses.some((chooser) => leadsOn(abstract.fire(rule, source, chooser)))),
    );
    return any([stays, ...moves]);
  }
}
