/** Fair CTL by labelling, after Clarke, Emerson and Sistla, "Automatic Verification of Finite-State Concurrent Systems Using Temporal Logic Specifications" (1986). */
import type { Budget } from "../explorer/graph/budget.js";
import { SearchTree, type GraphRun } from "../explorer/graph/graph.js";
import { automatonWithin } from "./automaton.js";
import { type FairnessMasks, fairnessMasksOf } from "./fairness.js";
import { apply, conjunctsOf, type Formula } from "./formula.js";
import { lassoFrom } from "./lasso.js";
import { Product } from "./product.js";
import { withoutStepAtoms } from "./step-atoms.js";
import {
  type TemporalAnswer,
  type Frontier,
  newSet,
  newWords,
  POLL_MASK,
  scratchBudget,
  type StateSet,
  type Structure,
} from "./structure.js";

/** What is unknown about the machine's runs, when a structure holds only some of them. */
export interface Uncertainty extends Partial<Frontier> {
  /** The same structure under weaker fairness. A loop that is fair only there may or may not stand for a fair run. */
  readonly lenient?: Structure;
}

/**
 * Whether the formula holds in every start state that has a fair run. A counterexample follows the formula's
 * negation for as long as one run can show it, which may be no step at all. With uncertainty the labelling has three
 * values, after Bruns and Godefroid, "Model Checking Partial State Spaces with 3-Valued Temporal Logics" (1999).
 */
export function checkCtl(
  given: Structure,
  formula: Formula,
  budget: Budget,
  { viable, open, lenient }: Uncertainty = {},
): TemporalAnswer {
  const { structure, original, lifted, like } = withoutStepAtoms(given, formula, budget);
  const uncertainty = {
    viable: viable && lifted(viable),
    open: open && lifted(open),
    lenient: lenient && like(lenient),
  };
  const labeller = new Labeller(structure, uncertainty, budget);
  const { sure, possible } = labeller;
  const starts = [...Array(structure.starts).keys()].filter((state) => possible.fair[state]);
  if (starts.length === 0) return { verdict: "vacuous" };
  const root = labeller.label(formula, possible);
  const failing = starts.filter((state) => sure.fair[state] && !root.states[state]);
  if (failing.length > 0) {
    const first = labeller.explain(root, failing);
    let run = first;
    for (const conjunct of conjunctsOf(formula)) {
      const part = labeller.label(conjunct, possible);
      const from = failing.filter((state) => !part.states[state]);
      if (part === root || from.length === 0 || !hasRun(part, false)) continue;
      const other = labeller.explain(part, from);
      if (other.steps.length < run.steps.length) run = other;
    }
    return { verdict: "violated", run: original(run), first: original(first) };
  }
  const { states } = labeller.label(formula, sure);
  return { verdict: starts.every((state) => states[state]) ? "holds" : "unknown" };
}

/** An under-approximation (the runs that the machine surely has) or an over-approximation (those it may have). */
interface Approximation {
  readonly masks: readonly FairnessMasks[];
  /** The states whose successors are unknown, so that every continuation counts as possible. */
  readonly open?: StateSet;
  /** The states from which there is a fair run. */
  readonly fair: StateSet;
  readonly labelled: Map<Formula, Labelled>;
}

/** A formula over the fewest operators, with the states that satisfy it. */
interface Labelled {
  readonly op: "atom" | "not" | "and" | "or" | "EX" | "EU" | "EG";
  readonly operands: readonly Labelled[];
  readonly states: StateSet;
}

class Labeller {
  /** `sure` and `possible` are the same object if there is no uncertainty. */
  readonly sure: Approximation;
  readonly possible: Approximation;
  private readonly withScratch;
  /** The reversed steps: the predecessors of state `s` are `sources` from `firstSource[s]` up to `firstSource[s + 1]`. */
  private readonly firstSource: Int32Array;
  private readonly sources: Int32Array;
  private readonly queue: Int32Array;

  constructor(
    private readonly structure: Structure,
    { viable, open, lenient }: Uncertainty,
    private readonly budget: Budget,
  ) {
    const { size, first, targets } = structure;
    this.withScratch = scratchBudget(budget);
    this.queue = newWords(budget, size);
    const ends = (this.firstSource = newWords(budget, size + 1));
    this.sources = newWords(budget, first[size]);
    for (let step = 0; step < first[size]; step++) ends[targets[step]]++;
    for (let state = 0; state < size; state++) ends[state + 1] += ends[state];
    for (let state = 0; state < size; state++) {
      if ((state & POLL_MASK) === 0) budget.poll(POLL_MASK + 1);
      for (let step = first[state]; step < first[state + 1]; step++)
        this.sources[--ends[targets[step]]] = state;
    }
    const all = this.where(() => true);
    const approximation = (runs: Pick<Approximation, "masks" | "open">): Approximation => {
      const fair = this.withFairRunWithin(all, runs);
      if (viable) for (let state = 0; state < size; state++) fair[state] |= viable[state];
      return { ...runs, fair, labelled: new Map() };
    };
    this.sure = approximation({ masks: fairnessMasksOf(structure, budget) });
    const masks = lenient ? fairnessMasksOf(lenient, budget) : this.sure.masks;
    this.possible = open || lenient ? approximation({ masks, open }) : this.sure;
  }

  label(formula: Formula, approximation: Approximation): Labelled {
    const labelled = approximation.labelled.get(formula) ?? this.compute(formula, approximation);
    approximation.labelled.set(formula, labelled);
    return labelled;
  }

  /** A run from one of the states, in all of which the formula is surely false. */
  explain(root: Labelled, failing: readonly number[]): GraphRun {
    let [part, truth, from, start] = [root, false, failing, failing[0]];
    let steps: number[] = [];
    const extend = (run: GraphRun): void => {
      if (steps.length === 0) start = run.start;
      steps = [...steps, ...run.steps];
      from = [steps.length === 0 ? start : this.structure.targets[steps[steps.length - 1]]];
    };
    for (;;) {
      const [p, q] = part.operands;
      if (part.op === "not") {
        [part, truth] = [p, !truth];
      } else if (part.op === "and" || part.op === "or") {
        const agrees = (operand: Labelled, state: number): boolean => operand.states[state] === Number(truth);
        const cause = part.operands.find((operand) => agrees(operand, from[0]) && hasRun(operand, truth));
        if (cause === undefined) break;
        [part, from] = [cause, from.filter((state) => agrees(cause, state))];
      } else if (part.op === "atom" || !truth) {
        break;
      } else if (part.op === "EG") {
        const run = this.withScratch((scratch) =>
          lassoFrom(this.productWithin(p.states, this.sure.masks, scratch), from),
        );
        const loop = steps.length + run.loop;
        extend(run);
        return { start, steps, loop };
      } else {
        extend(part.op === "EX" ? this.stepTo(from[0], p.states) : this.pathTo(from, p.states, q.states));
        part = q ?? p;
      }
    }
    return { start: steps.length === 0 ? from[0] : start, steps };
  }

  private compute(formula: Formula, approximation: Approximation): Labelled {
    if (formula.op === "atom")
      return { op: "atom", operands: [], states: this.structure.atoms[formula.atom] };
    const [p, q] = formula.operands;
    const not = (operand: Formula): Formula => apply("not", operand);
    const label = (same: Formula): Labelled => this.label(same, approximation);
    switch (formula.op) {
      case "implies":
        return label(apply("or", not(p), q));
      case "iff":
        return label(apply("and", apply("implies", p, q), apply("implies", q, p)));
      case "EF":
        return label(apply("EU", apply("and"), p));
      case "AX":
        return label(not(apply("EX", not(p))));
      case "AF":
        return label(not(apply("EG", not(p))));
      case "AG":
        return label(not(apply("EF", not(p))));
      case "AU":
        return label(not(apply("or", apply("EU", not(q), not(apply("or", p, q))), apply("EG", not(q)))));
      case "not":
      case "and":
      case "or":
      case "EX":
      case "EU":
      case "EG": {
        // A negation is surely true where its operand is not possibly true, and the other way round.
        const opposite = approximation === this.sure ? this.possible : this.sure;
        const inner = formula.op === "not" ? opposite : approximation;
        const operands = formula.operands.map((operand) => this.label(operand, inner));
        const sets = operands.map(({ states }) => states);
        return { op: formula.op, operands, states: this.statesOf(formula.op, sets, approximation) };
      }
      default:
        throw new Error(`internal error: ${formula.op} in a formula of CTL`);
    }
  }

  private statesOf(
    op: Exclude<Labelled["op"], "atom">,
    sets: readonly StateSet[],
    approximation: Approximation,
  ): StateSet {
    const [p, q] = sets;
    const { fair, open } = approximation;
    switch (op) {
      case "not":
        return this.where((state) => !p[state]);
      case "and":
        return this.where((state) => sets.every((set) => set[state]));
      case "or":
        return this.where((state) => sets.some((set) => set[state]));
      case "EX":
        return this.where((state) => open?.[state] === 1 || this.stepInto(state, p, fair) >= 0);
      case "EU":
        return this.reachBackwards(
          this.where((state) => (q[state] & fair[state]) === 1 || (p[state] === 1 && open?.[state] === 1)),
          p,
        );
      case "EG":
        return this.withFairRunWithin(p, approximation);
    }
  }

  private where(test: (state: number) => boolean): StateSet {
    const set = newSet(this.budget, this.structure.size);
    for (let state = 0; state < set.length; state++) {
      if ((state & POLL_MASK) === 0) this.budget.poll(POLL_MASK + 1);
      set[state] = test(state) ? 1 : 0;
    }
    return set;
  }

  private productWithin(within: StateSet, masks: readonly FairnessMasks[], scratch: Budget): Product {
    return new Product(this.structure, automatonWithin(within, scratch), masks, this.structure.size, scratch);
  }

  private withFairRunWithin(
    within: StateSet,
    { masks, open }: Pick<Approximation, "masks" | "open">,
  ): StateSet {
    return this.withScratch((scratch) => {
      const { components } = this.productWithin(within, masks, scratch);
      return this.reachBackwards(
        this.where((state) => components[state] < 0 || (within[state] === 1 && open?.[state] === 1)),
        within,
      );
    });
  }

  /** Adds to `set` the states that reach it through `within`. */
  private reachBackwards(set: StateSet, within: StateSet): StateSet {
    const { queue, firstSource, sources } = this;
    let end = 0;
    for (let state = 0; state < set.length; state++) if (set[state]) queue[end++] = state;
    for (let at = 0; at < end; at++) {
      if ((at & POLL_MASK) === 0) this.budget.poll(POLL_MASK + 1);
      for (let i = firstSource[queue[at]]; i < firstSource[queue[at] + 1]; i++) {
        if (set[sources[i]] || !within[sources[i]]) continue;
        set[sources[i]] = 1;
        queue[end++] = sources[i];
      }
    }
    return set;
  }

  /** A step to a fair state of the set, or -1. */
  private stepInto(state: number, set: StateSet, fair: StateSet): number {
    const { first, targets } = this.structure;
    for (let step = first[state]; step < first[state + 1]; step++) {
      if (set[targets[step]] & fair[targets[step]]) return step;
    }
    return -1;
  }

  private stepTo(start: number, goal: StateSet): GraphRun {
    return { start, steps: [this.stepInto(start, goal, this.sure.fair)] };
  }

  /** A shortest path through `within` to a fair state of `goal`. There must be one. */
  private pathTo(from: readonly number[], within: StateSet, goal: StateSet): GraphRun {
    const { size, first, targets } = this.structure;
    return this.withScratch((scratch) => {
      const [tree, isMet] = [new SearchTree(scratch), newSet(scratch, size)];
      const meet = (state: number, parent?: number, step?: number): void => {
        if (isMet[state] === 0) tree.add(state, parent, step);
        isMet[state] = 1;
      };
      for (const state of from) meet(state);
      for (let node = 0; node < tree.size; node++) {
        if ((node & POLL_MASK) === 0) scratch.poll(POLL_MASK + 1);
        const state = tree.states.items[node];
        if (goal[state] & this.sure.fair[state]) return tree.runTo(node);
        if (!within[state]) continue;
        for (let step = first[state]; step < first[state + 1]; step++) meet(targets[step], node, step);
      }
      throw new Error("internal error: a state that satisfies EU has no path");
    });
  }
}

/** Whether a run may help to show that the formula has this value. */
function hasRun(
  formula: Labelled,
  truth: boolean,
  seen = [new Set<Labelled>(), new Set<Labelled>()],
): boolean {
  const { op, operands } = formula;
  if (op === "EX" || op === "EU" || op === "EG") return truth;
  if (seen[Number(truth)].has(formula)) return false;
  seen[Number(truth)].add(formula);
  return operands.some((operand) => hasRun(operand, op === "not" ? !truth : truth, seen));
}
