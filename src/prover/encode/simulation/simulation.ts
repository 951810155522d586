/** The obligations of a simulation, as terms that are true where they fail. */
import type { Refinement, Rule } from "../../../asm/core/model.js";
import { all, and, any, FALSE, not, or, type SmtTerm } from "../../smt/term.js";
import type { Footprint } from "../steps/footprint.js";
import type { SymMachine, SymStep } from "../steps/machine.js";
import type { SymStore } from "../steps/store.js";
import { Untranslatable, withSpan } from "../untranslatable.js";
import type { SimulationObligation } from "./obligations.js";
import { SymRelation } from "./relation.js";
import { Witnesses } from "./witnesses.js";

/** The abstract runs of a diagram are written out, and their number is exponential in their length. */
const MAX_ABSTRACT_STEPS = 3;
/** If candidates would give more runs of several steps than this, those runs are left to the quantifiers. */
const MAX_CANDIDATE_RUNS = 150;

export class SymSimulation {
  private readonly relation: SymRelation;
  /** Witnesses that take no candidates from a step. */
  private readonly quantified: Witnesses;

  constructor(
    private readonly concrete: SymMachine,
    private readonly refinement: Refinement,
  ) {
    const { span } = refinement;
    if (!refinement.mayDiverge) throw new Untranslatable(span, "the absence of divergence");
    if (refinement.keepsFairness) throw new Untranslatable(span, "a refinement 'with fairness'");
    this.relation = new SymRelation(concrete, refinement);
    this.quantified = new Witnesses(concrete.translator);
  }

  /** The run through `states` breaks the obligation. Its steps lie within the `footprints`. */
  breaks(
    part: SimulationObligation["part"],
    states: readonly SymStore[],
    footprints: readonly Footprint[],
  ): SmtTerm {
    const { relation } = this;
    const [first, last] = [states[0], states[states.length - 1]];
    const mayBeUnrelated = this.refinement.concreteSteps > 1;
    const isDiagram = all(states.slice(1, -1).map((state) => not(relation.isRelated(state))));
    switch (part) {
      case "initialisation":
        return or(
          relation.breaksInitialisation(first),
          mayBeUnrelated ? not(relation.isRelated(first)) : FALSE,
        );
      case "totality":
        if (states.length > 1) return and(isDiagram, this.isStuck(first, last, states.length - 1));
        return mayBeUnrelated ? relation.one(first).fails : relation.breaksTotality(first);
      case "correctness":
        return and(isDiagram, this.isUnmatched(first, last, footprints));
      case "finalisation":
        return relation.breaksFinalisation(first);
    }
  }

  /** A diagram that began in `first` and has taken `steps` steps can neither end in `last` nor go on. */
  private isStuck(first: SymStore, last: SymStore, steps: number): SmtTerm {
    const { concrete, relation } = this;
    const hasOutcome = (rule: Rule): SmtTerm =>
      this.quantified.some((chooser) => {
        const { exists, fails } = concrete.fire(rule, last, chooser);
        return chooser.isExact ? or(exists, fails) : exists;
      });
    const goesOn =
      steps < this.refinement.concreteSteps ? any(concrete.machine.rules.map(hasOutcome)) : FALSE;
    return and(relation.one(first).exists, not(relation.isRelated(last)), not(goesOn));
  }

  /** Both states have related ones, and the abstract machine cannot match the way from one to the other. */
  private isUnmatched(before: SymStore, after: SymStore, footprints: readonly Footprint[]): SmtTerm {
    const { relation } = this;
    const isForward = this.refinement.direction === "forward";
    const witnesses = new Witnesses(this.concrete.translator, ...footprints);
    const given = relation.one(isForward ? before : after);
    const other = isForward ? after : before;
    const joins = (state: SymStore): SmtTerm =>
      isForward ? this.reaches(given.state, state, witnesses) : this.reaches(state, given.state, witnesses);
    // If the other end of the step has no related state, that is reported under totality instead.
    const { exists, existsUnlessFails } = relation.one(other);
    const isRelated = witnesses.areExact ? exists : existsUnlessFails;
    return and(given.exists, isRelated, not(relation.some(other, joins, witnesses, given)));
  }

  /** The abstract machine can get from `source` to `target` within the diagram. */
  private reaches(source: SymStore, target: SymStore, witnesses: Witnesses): SmtTerm {
    const { abstractSteps, span } = this.refinement;
    const { least, most } = abstractSteps;
    if (most > 1 && this.relation.abstract.lossy.length > 0)
      throw new Untranslatable(span, "several abstract steps that lose messages");
    if (most > MAX_ABSTRACT_STEPS)
      throw new Untranslatable(span, `more than ${MAX_ABSTRACT_STEPS} abstract steps`);
    let firstSteps = 0;
    if (most > 1 && !witnesses.areExact) this.someStep(source, witnesses, () => (firstSteps++, FALSE));
    const lengths = Array.from({ length: most - least + 1 }, (_, i) => least + i);
    return any(
      lengths.map((steps) => {
        if (steps === 0) return witnesses.splitAtStep(this.relation.same(source, target));
        const areTooMany = steps > 1 && firstSteps ** steps > MAX_CANDIDATE_RUNS;
        return this.takes(steps, source, target, areTooMany ? this.quantified : witnesses);
      }),
    );
  }

  /** The abstract machine can get from `source` to `target` in exactly so many steps, which is at least one. */
  private takes(steps: number, source: SymStore, target: SymStore, witnesses: Witnesses): SmtTerm {
    const { relation } = this;
    const { abstract } = relation;
    return this.someStep(source, witnesses, (after) =>
      steps > 1
        ? and(abstract.bounds(after).within, this.takes(steps - 1, after, target, witnesses))
        : and(
            witnesses.splitAtStep(relation.same(after, target, abstract.lossy)),
            abstract.bounds(target).within,
          ),
    );
  }

  /** Some abstract step leads to a state that passes `test`, before messages are lost and bounds are applied. */
  private someStep(source: SymStore, witnesses: Witnesses, test: (after: SymStore) => SmtTerm): SmtTerm {
    const { abstract } = this.relation;
    const passes = ({ exists, after }: SymStep): SmtTerm =>
      exists === FALSE ? FALSE : and(exists, test(abstract.resetTransients(after)));
    return any(
      abstract.machine.rules.map((rule) =>
        withSpan(rule.span, () => witnesses.some((chooser) => passes(abstract.fire(rule, source, chooser)))),
      ),
    );
  }
}
