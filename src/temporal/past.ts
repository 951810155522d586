/**
 * Takes the past operators out of a formula. Each becomes an atom of a larger structure, whose states remember its
 * truth. A future formula inside one is guessed in each state, and only the runs that guess right count.
 */
import { Words, type Budget } from "../explorer/graph/budget.js";
import type { GraphRun } from "../explorer/graph/graph.js";
import { Halt } from "../explorer/system.js";
import { apply, type Formula, isPast, LINEAR, partsOf } from "./formula.js";
import { newSet, POLL_MASK, type StateSet, type Structure } from "./structure.js";

const MAX_BITS = 22;
const MAX_GUESSES = 8;
/** What a `Map` can hold. */
const MAX_STATES = 2 ** 24 - 1;

/** A structure and a formula without past operators, which have the same verdict as the given ones. */
export interface PastFreeProblem {
  readonly structure: Structure;
  readonly formula: Formula;
  /** The same run in the structure that was given. */
  original(run: GraphRun): GraphRun;
  /** The state of the given structure that a state stands for. */
  origin(state: number): number;
}

export function withoutPast(given: Structure, root: Formula, budget: Budget): PastFreeProblem {
  if (!partsOf(root).some(isPast))
    return { structure: given, formula: root, original: (run) => run, origin: (state) => state };
  const history = new HistoryBits(given.atoms);
  const rewritten = history.rewrite(root);
  const formula =
    history.guesses.length === 0
      ? rewritten
      : apply("implies", apply("always", apply("and", ...history.guesses)), rewritten);

  const [origins, bits, first, targets, labels, steps] = Array.from({ length: 6 }, () => new Words(budget));
  const numbers = new Map<number, number>();
  const numberOf = (state: number, remembered: number): number => {
    const key = state * 2 ** MAX_BITS + remembered;
    const known = numbers.get(key);
    if (known !== undefined) return known;
    if (origins.length === MAX_STATES) tooLarge("with what it remembers, the machine has over 2^24 states");
    if ((origins.length & POLL_MASK) === 0) budget.charge(48 * (POLL_MASK + 1));
    numbers.set(key, origins.length);
    bits.push(remembered);
    origins.push(state);
    return origins.length - 1;
  };
  const ways = 2 ** history.guesses.length;
  for (let state = 0; state < given.starts; state++)
    for (let guess = 0; guess < ways; guess++) numberOf(state, history.after(-1, 0, state, guess));
  const starts = origins.length;
  for (let at = 0; at < origins.length; at++) {
    if ((at & POLL_MASK) === 0) budget.poll(POLL_MASK + 1);
    first.push(targets.length);
    const state = origins.items[at];
    for (let step = given.first[state]; step < given.first[state + 1]; step++) {
      for (let guess = 0; guess < ways; guess++) {
        const target = given.targets[step];
        targets.push(numberOf(target, history.after(state, bits.items[at], target, guess)));
        labels.push(given.labels[step]);
        steps.push(step);
      }
    }
  }
  first.push(targets.length);

  const size = origins.length;
  const { failing } = given;
  const where = (test: (at: number) => number): StateSet => newSet(budget, size).map((_, at) => test(at));
  const lifted = (set: StateSet): StateSet => where((at) => set[origins.items[at]]);
  const atoms: StateSet[] = [];
  for (const part of partsOf(formula))
    if (part.op === "atom")
      atoms[part.atom] ??= where((at) => Number(history.truth(part, origins.items[at], bits.items[at])));
  const fairness = given.fairness.map((one) =>
    "labels" in one
      ? one
      : { ...one, states: lifted(one.states), ...("given" in one && { given: lifted(one.given) }) },
  );
  return {
    structure: {
      size,
      starts,
      first: first.items,
      targets: targets.items,
      labels: labels.items,
      labelCount: given.labelCount,
      atoms,
      fairness,
      failing: failing && ((state) => failing(origins.items[state])),
    },
    formula,
    origin: (state) => origins.items[state],
    original: (run) => ({
      ...run,
      start: origins.items[run.start],
      steps: run.steps.map((step) => steps.items[step]),
    }),
  };
}

function tooLarge(why: string): never {
  throw new Halt("limit", `the formula is too large: ${why}`);
}

/**
 * Gives one bit to each past formula and each guess, later than the bits that it depends on. Bit `i` is the atom
 * that comes `i` places after the atoms of the structure.
 */
class HistoryBits {
  /** For each guess, the formula that says that it is right. */
  readonly guesses: Formula[] = [];
  /** The operands of a past formula have no temporal operator. */
  private readonly bits: (Formula | "guess")[] = [];
  private readonly known = new Map<string, Formula>();

  constructor(private readonly atoms: readonly StateSet[]) {}

  rewrite(formula: Formula): Formula {
    if (formula.op === "atom") return formula;
    const operands = formula.operands.map((operand) => this.rewrite(operand));
    if (!isPast(formula)) return { ...formula, operands };
    const hasFuture = (operand: Formula): boolean =>
      partsOf(operand).some(({ op }) => LINEAR.some((future) => future === op));
    return this.atomFor({
      ...formula,
      operands: operands.map((operand) => (hasFuture(operand) ? this.atomFor(operand) : operand)),
    });
  }

  /** The bits in state `to`, after a step from `from`, which is -1 at the start of a run. */
  after(from: number, before: number, to: number, guesses: number): number {
    let bits = 0;
    this.bits.forEach((bit, i) => {
      let truth: boolean;
      if (bit === "guess") {
        truth = (guesses & 1) === 1;
        guesses >>= 1;
      } else {
        const [p, q] = (bit as Formula & { operands: Formula[] }).operands;
        if (bit.op === "previous") truth = from >= 0 && this.truth(p, from, before);
        else truth = this.truth(q, to, bits) || (((before >> i) & 1) === 1 && this.truth(p, to, bits));
      }
      bits |= Number(truth) << i;
    });
    return bits;
  }

  truth(formula: Formula, state: number, bits: number): boolean {
    if (formula.op === "atom") {
      const bit = formula.atom - this.atoms.length;
      return (bit < 0 ? this.atoms[formula.atom][state] : (bits >> bit) & 1) === 1;
    }
    const holds = (operand: Formula): boolean => this.truth(operand, state, bits);
    const { op, operands } = formula;
    if (op === "and" || op === "or") return op === "and" ? operands.every(holds) : operands.some(holds);
    if (op === "iff") return holds(operands[0]) === holds(operands[1]);
    return !holds(operands[0]) || (op === "implies" && holds(operands[1]));
  }

  private atomFor(formula: Formula): Formula {
    const key = JSON.stringify(formula);
    const known = this.known.get(key);
    if (known) return known;
    const atom: Formula = { op: "atom", atom: this.atoms.length + this.bits.length };
    this.known.set(key, atom);
    if (this.bits.push(isPast(formula) ? formula : "guess") > MAX_BITS)
      tooLarge(`it has more than ${MAX_BITS} past operators`);
    if (!isPast(formula) && this.guesses.push(apply("iff", atom, formula)) > MAX_GUESSES)
      tooLarge(`it has more than ${MAX_GUESSES} future formulas inside past ones`);
    return atom;
  }
}
