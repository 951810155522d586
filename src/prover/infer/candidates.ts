/** Clauses of the form `all(guards implies conclusion for ...)` that are true in a sample of states. */
import type { State } from "../../asm/core/value.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { cached } from "../cached.js";
import { type Atom, atomsOver, type Literal, literalText } from "./literals.js";
import { type CandidateScope, scopesOf } from "./scopes.js";
import { type CandidateTerm, termsOf } from "./terms.js";
import { TruthTable } from "./truth-table.js";

export interface Candidate {
  readonly scope: CandidateScope;
  readonly guards: readonly Literal[];
  readonly conclusion: Literal;
  readonly text: string;
}

const MAX_ROWS = 4000;
/** The most candidates for one scope and one number of guards. */
const MAX_CANDIDATES = 5000;

/**
 * Yields the candidates with at most one guard, then those with two. None follows from a candidate with fewer guards.
 */
export function* candidatesByGuards(
  interpreter: Interpreter,
  sample: readonly State[],
  isUsable: (term: CandidateTerm) => boolean,
): Generator<Candidate[]> {
  const { machine } = interpreter;
  const miners = scopesOf(machine).map((scope) => {
    const atoms = atomsOver(machine, termsOf(machine, scope).filter(isUsable));
    return new Miner(scope, atoms, new TruthTable(interpreter, scope, sample, MAX_ROWS));
  });
  for (const counts of [[0, 1], [2]])
    yield counts
      .flatMap((count) => miners.flatMap((miner) => miner.mine(count)))
      .sort((a, b) => a.text.length - b.text.length);
}

/** A test of whether a candidate is true in all these states. */
export function holdsIn(
  interpreter: Interpreter,
  states: readonly State[],
): (candidate: Candidate) => boolean {
  const tables = new Map<CandidateScope, TruthTable>();
  return ({ scope, guards, conclusion }) => {
    const table = cached(tables, scope, () => new TruthTable(interpreter, scope, states, MAX_ROWS));
    const rows = table.passing(guards);
    return rows !== undefined && table.isTrueIn(rows, conclusion);
  };
}

class Miner {
  /** Each literal stands next to its negation, so `position ^ 1` negates. */
  private readonly literals: readonly Literal[];
  /**
   * The true clauses found so far. They are stored as disjunctions, so that a clause and its contrapositive are one
   * entry.
   */
  private readonly known = new Set<string>();

  constructor(
    private readonly scope: CandidateScope,
    atoms: readonly Atom[],
    private readonly table: TruthTable,
  ) {
    this.literals = atoms.flatMap((atom) => [true, false].map((isPositive) => ({ atom, isPositive })));
  }

  mine(count: number): Candidate[] {
    const found: Candidate[] = [];
    for (const positions of this.guardLists(count)) {
      const guards = positions.map((position) => this.literals[position]);
      const rows = this.table.passing(guards);
      if (!rows) continue;
      const negated = positions.map((position) => position ^ 1);
      this.literals.forEach((conclusion, position) => {
        if (guards.some(({ atom }) => atom === conclusion.atom)) return;
        if (!this.table.isTrueIn(rows, conclusion) || this.isKnown([...negated, position])) return;
        this.known.add(keyOf([...negated, position]));
        if (this.fillsScope([...guards, conclusion]))
          found.push({ scope: this.scope, guards, conclusion, text: this.write(guards, conclusion) });
      });
      if (found.length >= MAX_CANDIDATES) break;
    }
    return found;
  }

  /** Positive guards come first, since they read best. */
  private *guardLists(count: number): Iterable<number[]> {
    const usable = [...this.literals.keys()]
      .filter((position) => this.literals[position].atom.canGuard)
      .sort((a, b) => (a & 1) - (b & 1));
    if (count === 0) yield [];
    for (const [i, first] of usable.entries()) {
      if (count === 1) yield [first];
      if (count !== 2) continue;
      // A second guard that follows from the first, or the other way round, adds nothing.
      for (const second of usable.slice(i + 1))
        if (!this.isKnown([first ^ 1, second]) && !this.isKnown([first, second ^ 1])) yield [first, second];
    }
  }

  private isKnown(clause: readonly number[]): boolean {
    return (
      this.known.has(keyOf(clause)) ||
      (clause.length > 1 && clause.some((left) => this.isKnown(clause.filter((other) => other !== left))))
    );
  }

  private fillsScope(literals: readonly Literal[]): boolean {
    return this.scope.needs.every((group) =>
      group.some((local) => literals.some(({ atom }) => atom.locals.has(local))),
    );
  }

  private write(guards: readonly Literal[], conclusion: Literal): string {
    const premise = guards.length === 0 ? "" : `${guards.map(literalText).join(" and ")} implies `;
    const body = premise + literalText(conclusion);
    return this.scope.text === "" ? body : `all(${body} ${this.scope.text})`;
  }
}

function keyOf(clause: readonly number[]): string {
  return [...clause].sort((a, b) => a - b).join();
}
