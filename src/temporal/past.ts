/**
 * Takes the past operators out of a formula. Each becomes an atom of a larger structure, whose states remember its
 * truth. A future formula inside one is guessed in each state, and only the runs that guess right count.
 */
import type { Budget } from "../explorer/graph/budget.js";
import { Halt } from "../explorer/system.js";
import { apply, type Formula, isPast, LINEAR, partsOf } from "./formula.js";
import type { StateSet, Structure } from "./structure.js";
import { type Memory, notUnfolded, unfold, type Unfolded } from "./unfolding.js";

const MAX_BITS = 22;
const MAX_GUESSES = 8;

/** A structure and a formula without past operators, which have the same verdict as the given ones. */
export interface PastFreeProblem extends Unfolded {
  readonly formula: Formula;
}

export function withoutPast(given: Structure, root: Formula, budget: Budget): PastFreeProblem {
  if (!partsOf(root).some(isPast)) return { ...notUnfolded(given), formula: root };
  const history = new HistoryBits(given.atoms);
  const rewritten = history.rewrite(root);
  const formula =
    history.guesses.length === 0
      ? rewritten
      : apply("implies", apply("always", apply("and", ...history.guesses)), rewritten);
  const memory: Memory = {
    ways: 2 ** history.guesses.length,
    atStart: (state, guess) => history.after(-1, 0, state, guess),
    after: (bits, from, step, guess) => history.after(from, bits, given.targets[step], guess),
    atoms(where) {
      const atoms: StateSet[] = [];
      for (const part of partsOf(formula))
        if (part.op === "atom") atoms[part.atom] ??= where((state, bits) => history.truth(part, state, bits));
      return atoms;
    },
  };
  return { ...unfold(given, memory, budget), formula };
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
