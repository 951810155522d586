/**
 * A generalised Büchi automaton with its acceptance on moves, after Couvreur, "On-the-fly Verification of Linear
 * Temporal Logic" (1999). A state is a set of formulas that must hold. Moves are made only for the valuations of the
 * atoms that occur, so no move has a condition.
 */
import { Words, type Budget } from "../explorer/graph/budget.js";
import { Halt } from "../explorer/system.js";
import { apply, type Formula, partsOf } from "./formula.js";
import { newWords, type Structure } from "./structure.js";

const MAX_EVENTUALITIES = 32;
const MAX_STATES = 4096;
const MAX_MOVES = 1024;

/** The automaton starts in state 0, and accepts a run on which no eventuality (an `until`) is postponed for ever. */
export interface Automaton {
  readonly size: number;
  /** For each state of the structure, the number of its valuation. */
  readonly letters: Int32Array;
  /** With `row = letter * size + state`, the moves are those from `first[row]` up to `first[row + 1]`. */
  readonly first: Int32Array;
  readonly targets: Int32Array;
  /** For each move, a bit for each `until` that the move postpones. */
  readonly postponed: Int32Array;
  /** The state with no formula left to satisfy, from which every run is accepted. Absent if it is unreachable. */
  readonly fulfilled?: number;
}

/** Accepts the runs that stay within the set. */
export function automatonWithin(within: Uint8Array, budget: Budget): Automaton {
  const letters = newWords(budget, within.length);
  letters.set(within);
  const only = Int32Array.of(0);
  return { size: 1, letters, first: Int32Array.of(0, 0, 1), targets: only, postponed: only };
}

/** Accepts the runs on which the formula is false. */
export function automatonOfNegation(formula: Formula, structure: Structure, budget: Budget): Automaton {
  const { letters, examples } = lettersOf(formula, structure, budget);
  const tableau = new Tableau(structure, budget);
  const states = [1n << BigInt(tableau.normal(formula, false))];
  const numbers = new Map([[states[0], 0]]);
  const rows: Move[][][] = [];
  for (const state of states) {
    const row = examples.map((example) => tableau.movesFrom(state, example));
    for (const { next } of row.flat()) if (!numbers.has(next)) numbers.set(next, states.push(next) - 1);
    if (states.length > MAX_STATES) tooLarge(`its automaton has more than ${MAX_STATES} states`);
    budget.charge(64 * (row.length + row.flat().length));
    rows.push(row);
  }
  const [first, targets, postponed] = [0, 1, 2].map(() => new Words(budget));
  examples.forEach((_, letter) => {
    for (const row of rows) {
      first.push(targets.length);
      for (const move of row[letter]) {
        targets.push(numbers.get(move.next) as number);
        postponed.push(move.postponed);
      }
    }
  });
  first.push(targets.length);
  return {
    size: states.length,
    letters,
    first: first.items.subarray(0, first.length),
    targets: targets.items,
    postponed: postponed.items,
    fulfilled: numbers.get(0n),
  };
}

function tooLarge(why: string): never {
  throw new Halt("limit", `the formula is too large: ${why}`);
}

/** Numbers the valuations of the formula's atoms, and gives a state with each. */
function lettersOf(
  formula: Formula,
  { size, atoms }: Structure,
  budget: Budget,
): { letters: Int32Array; examples: number[] } {
  const letters = newWords(budget, size);
  let examples = [0];
  for (const atom of new Set(partsOf(formula).flatMap((part) => (part.op === "atom" ? part.atom : [])))) {
    budget.poll();
    const truth = atoms[atom];
    const split = new Int32Array(2 * examples.length).fill(-1);
    examples = [];
    for (let state = 0; state < size; state++) {
      const key = 2 * letters[state] + truth[state];
      if (split[key] < 0) split[key] = examples.push(state) - 1;
      letters[state] = split[key];
    }
  }
  return { letters, examples };
}

/** A formula in negation normal form, whose operands are the numbers of others. */
type Normal =
  | { readonly op: "atom"; readonly atom: number; readonly truth: boolean }
  | { readonly op: "and" | "or" | "next" | "until" | "release"; readonly operands: readonly number[] };

interface Move {
  /** A bit for each formula that must hold in the next state. */
  readonly next: bigint;
  readonly postponed: number;
}

const UNCONSTRAINED: Move[] = [{ next: 0n, postponed: 0 }];

/** Numbers formulas in negation normal form, and expands each into the moves that satisfy it in a state. */
class Tableau {
  private readonly formulas: Normal[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly eventualities = new Map<number, number>();
  private readonly normals = [new Map<Formula, number>(), new Map<Formula, number>()];
  private readonly moves = new Map<string, Move[]>();

  constructor(
    private readonly structure: Structure,
    private readonly budget: Budget,
  ) {}

  /** The number of the formula that says that this one has the value `truth`. */
  normal(formula: Formula, truth: boolean): number {
    const known = this.normals[Number(truth)];
    const number = known.get(formula) ?? this.normalise(formula, truth);
    known.set(formula, number);
    return number;
  }

  movesFrom(obligations: bigint, state: number): Move[] {
    let moves = UNCONSTRAINED;
    for (let i = 0, rest = obligations; rest !== 0n; i++, rest >>= 1n) {
      if (rest & 1n) moves = this.both(moves, this.movesOf(i, state));
    }
    return moves;
  }

  private normalise(formula: Formula, truth: boolean): number {
    if (formula.op === "atom") return this.intern({ ...formula, truth });
    const [p, q] = formula.operands;
    const as = (op: Exclude<Normal["op"], "atom">, operands = formula.operands): number =>
      this.intern({ op, operands: operands.map((operand) => this.normal(operand, truth)) });
    switch (formula.op) {
      case "not":
        return this.normal(p, !truth);
      case "and":
      case "or":
        return as((formula.op === "and") === truth ? "and" : "or");
      case "implies":
        return this.normal(apply("or", apply("not", p), q), truth);
      case "iff":
        return this.normal(apply("and", apply("implies", p, q), apply("implies", q, p)), truth);
      case "next":
        return as("next");
      case "until":
        return as(truth ? "until" : "release");
      case "eventually":
        return as(truth ? "until" : "release", [apply("and"), p]);
      case "always":
        return as(truth ? "release" : "until", [apply("or"), p]);
      case "leadsto":
        return this.normal(apply("always", apply("implies", p, apply("eventually", q))), truth);
      default:
        throw new Error(`internal error: ${formula.op} in a formula of LTL`);
    }
  }

  private intern(formula: Normal): number {
    const key = JSON.stringify(formula);
    const known = this.numbers.get(key);
    if (known !== undefined) return known;
    const number = this.formulas.push(formula) - 1;
    this.numbers.set(key, number);
    if (formula.op === "until") this.eventualities.set(number, 1 << this.eventualities.size);
    if (this.eventualities.size > MAX_EVENTUALITIES)
      tooLarge(`its negation has more than ${MAX_EVENTUALITIES} eventualities`);
    return number;
  }

  private movesOf(number: number, state: number): Move[] {
    const key = `${number} ${state}`;
    let moves = this.moves.get(key);
    if (moves === undefined) {
      this.moves.set(key, (moves = this.expand(number, state)));
      this.budget.charge(64 * (1 + moves.length));
    }
    return moves;
  }

  private expand(number: number, state: number): Move[] {
    const formula = this.formulas[number];
    if (formula.op === "atom")
      return this.structure.atoms[formula.atom][state] === Number(formula.truth) ? UNCONSTRAINED : [];
    if (formula.op === "next") return [{ next: 1n << BigInt(formula.operands[0]), postponed: 0 }];
    const parts = formula.operands.map((operand) => this.movesOf(operand, state));
    const later = [{ next: 1n << BigInt(number), postponed: this.eventualities.get(number) ?? 0 }];
    switch (formula.op) {
      case "and":
        return parts.reduce((a, b) => this.both(a, b), UNCONSTRAINED);
      case "or":
        return this.weakest(parts.flat());
      case "until":
        return this.weakest([...parts[1], ...this.both(parts[0], later)]);
      case "release":
        return this.both(parts[1], [...parts[0], ...later]);
    }
  }

  private both(left: Move[], right: Move[]): Move[] {
    return this.weakest(
      left.flatMap((a) =>
        right.map((b) => ({ next: a.next | b.next, postponed: a.postponed | b.postponed })),
      ),
    );
  }

  /** Drops each move that another subsumes, by requiring no more of the next state and postponing no more. */
  private weakest(moves: Move[]): Move[] {
    const covers = (a: Move, b: Move): boolean =>
      (a.postponed & ~b.postponed) === 0 && (a.next & b.next) === a.next;
    let kept: Move[] = [];
    for (const move of moves) {
      this.budget.poll();
      if (kept.some((other) => covers(other, move))) continue;
      kept = [...kept.filter((other) => !covers(move, other)), move];
      if (kept.length > MAX_MOVES) tooLarge(`a state of its automaton has more than ${MAX_MOVES} moves`);
    }
    return kept;
  }
}
