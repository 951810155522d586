/** Fair CTL by labelling, after Clarke, Emerson and Sistla, "Automatic Verification of Finite-State Concurrent Systems Using Temporal Logic Specifications" (1986). */
import type { Budget } from "../explorer/graph/state-graph.js";
import { staying } from "./automaton.js";
import { type Demands, demandsOf } from "./fairness.js";
import { apply, conjunctsOf, type Formula } from "./formula.js";
import { lassoFrom } from "./lasso.js";
import { Product } from "./product.js";
import {
  type TemporalAnswer,
  type Frontier,
  newSet,
  newWords,
  POLL_MASK,
  reusing,
  type GraphRun,
  type StateSet,
  type Structure,
} from "./structure.js";

/** What a structure leaves in doubt about its machine. */
export interface Doubts extends Partial<Frontier> {
  /** The same structure under weaker fairness. A loop that is fair only there may or may not stand for a fair run. */
  readonly lenient?: Structure;
}

/**
 * Whether the formula holds in every start state that has a fair run. A counterexample follows the formula's
 * negation for as long as one run can show it, which may be no step at all. With doubts the labelling has three
 * values, after Bruns and Godefroid, "Model Checking Partial State Spaces with 3-Valued Temporal Logics" (1999).
 */
export function checkCtl(
  structure: Structure,
  formula: Formula,
  budget: Budget,
  doubts: Doubts = {},
): TemporalAnswer {
  const labeller = new Labeller(structure, doubts, budget);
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
    return { verdict: "violated", run, first };
  }
  const { states } = labeller.label(formula, sure);
  return { verdict: starts.every((state) => states[state]) ? "holds" : "unknown" };
}

/** One of two ways to read a structure: for the runs that its machine surely has, or for those that it may have. */
interface Reading {
  readonly demands: readonly Demands[];
  /** The states from which any run at all is taken to go on. */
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
  /** They are one object if nothing is in doubt. */
  readonly sure: Reading;
  readonly possible: Reading;
  private readonly briefly;
  /** The steps backwards, laid out as the structure's are. */
  private readonly firstSource: Int32Array;
  private readonly sources: Int32Array;
  private readonly queue: Int32Array;

  constructor(
    private readonly structure: Structure,
    { viable, open, lenient }: Doubts,
    private readonly budget: Budget,
  ) {
    const { size, first, targets } = structure;
    this.briefly = reusing(budget);
    this.queue = newWords(budget, size);
    const ends = (this.firstSource = newWords(budget, size + 1));
    this.sources = newWords(budget, first[size]);
    for (let step = 0; step < first[size]; step++) ends[targets[step]]++;
    for (let state = 0; state < size; state++) ends[state + 1] += ends[state];
    for (let state = 0; state < size; state++) {
      if ((state & POLL_MASK) === 0) budget.poll();
      for (let step = first[state]; step < first[state + 1]; step++)
        this.sources[--ends[targets[step]]] = state;
    }
    const all = this.where(() => true);
    const reading = (runs: Pick<Reading, "demands" | "open">): Reading => {
      const fair = this.forever(all, runs);
      if (viable) for (let state = 0; state < size; state++) fair[state] |= viable[state];
      return { ...runs, fair, labelled: new Map() };
    };
    this.sure = reading({ demands: demandsOf(structure, budget) });
    const demands = lenient ? demandsOf(lenient, budget) : this.sure.demands;
    this.possible = open || lenient ? reading({ demands, open }) : this.sure;
  }

  label(formula: Formula, reading: Reading): Labelled {
    const labelled = reading.labelled.get(formula) ?? this.compute(formula, reading);
    reading.labelled.set(formula, labelled);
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
        const run = this.briefly((lent) =>
          lassoFrom(this.productWithin(p.states, this.sure.demands, lent), from),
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

  private compute(formula: Formula, reading: Reading): Labelled {
    if (formula.op === "atom")
      return { op: "atom", operands: [], states: this.structure.atoms[formula.atom] };
    const [p, q] = formula.operands;
    const not = (operand: Formula): Formula => apply("not", operand);
    const label = (same: Formula): Labelled => this.label(same, reading);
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
        const opposite = reading === this.sure ? this.possible : this.sure;
        const inner = formula.op === "not" ? opposite : reading;
        const operands = formula.operands.map((operand) => this.label(operand, inner));
        const sets = operands.map(({ states }) => states);
        return { op: formula.op, operands, states: this.statesOf(formula.op, sets, reading) };
      }
      default:
        throw new Error(`internal error: ${formula.op} in a formula of CTL`);
    }
  }

  private statesOf(
    op: Exclude<Labelled["op"], "atom">,
    sets: readonly StateSet[],
    reading: Reading,
  ): StateSet {
    const [p, q] = sets;
    const { fair, open } = reading;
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
        return this.spread(
          this.where((state) => (q[state] & fair[state]) === 1 || (p[state] === 1 && open?.[state] === 1)),
          p,
        );
      case "EG":
        return this.forever(p, reading);
    }
  }

  private where(test: (state: number) => boolean): StateSet {
    const set = newSet(this.budget, this.structure.size);
    for (let state = 0; state < set.length; state++) {
      if ((state & POLL_MASK) === 0) this.budget.poll();
      set[state] = test(state) ? 1 : 0;
    }
    return set;
  }

  private productWithin(within: StateSet, demands: readonly Demands[], lent: Budget): Product {
    return new Product(this.structure, staying(within, lent), demands, this.structure.size, lent);
  }

  private forever(within: StateSet, { demands, open }: Pick<Reading, "demands" | "open">): StateSet {
    return this.briefly((lent) => {
      const { regions } = this.productWithin(within, demands, lent);
      return this.spread(
        this.where((state) => regions[state] < 0 || (within[state] === 1 && open?.[state] === 1)),
        within,
      );
    });
  }

  /** Adds to `set` the states that reach it through `within`. */
  private spread(set: StateSet, within: StateSet): StateSet {
    const { queue, firstSource, sources } = this;
    let end = 0;
    for (let state = 0; state < set.length; state++) if (set[state]) queue[end++] = state;
    for (let at = 0; at < end; at++) {
      if ((at & POLL_MASK) === 0) this.budget.poll();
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
    const { queue } = this;
    return this.briefly((lent) => {
      const [parents, via] = [newWords(lent, size).fill(-1), newWords(lent, size)];
      let [at, end] = [0, 0];
      for (const state of from) parents[state] = queue[end++] = state;
      for (; !(goal[queue[at]] & this.sure.fair[queue[at]]); at++) {
        if (at >= end) throw new Error("internal error: a state that satisfies EU has no path");
        if ((at & POLL_MASK) === 0) lent.poll();
        const state = queue[at];
        for (let step = first[state]; within[state] && step < first[state + 1]; step++) {
          if (parents[targets[step]] >= 0) continue;
          parents[targets[step]] = state;
          via[targets[step]] = step;
          queue[end++] = targets[step];
        }
      }
      const steps: number[] = [];
      let start = queue[at];
      for (; parents[start] !== start; start = parents[start]) steps.push(via[start]);
      return { start, steps: steps.reverse() };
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
