/** Keeps the clauses of proposed invariants that are inductive together with the given ones, as Houdini does. */
import type { Condition } from "../../asm/core/model.js";
import { Batches } from "../proof/batches.js";
import { type Goal, provable } from "../proof/cells.js";
import type { Prover } from "../proof/prover.js";
import { type Invariant, rowsOf, type TaskRow, translationProbeOf, withClauses } from "../proof/table.js";

const EFFORT = 8_000_000;

interface Survivors {
  readonly invariants: readonly Invariant[];
  /** Such as `EtherOk (B-10)`. */
  readonly dropped: readonly string[];
}

export async function survivorsOf(
  prover: Prover,
  proposed: readonly Condition[],
  given: readonly Condition[],
  induction: number,
): Promise<Survivors> {
  const dropped = new Set<string>();
  let invariants = proposed.map((one): Invariant => ({ ...one, kind: "invariant" }));
  const clausesUnder = (assumed: readonly Condition[]): (TaskRow & Goal)[][] =>
    invariants.map((invariant) =>
      rowsOf(prover.machine, invariant, assumed, induction).map((row) => ({ ...row, effort: EFFORT })),
    );
  const keep = (clauses: readonly TaskRow[][], isKept: (invariant: number, row: number) => boolean): void => {
    invariants = invariants.flatMap((invariant, i) => {
      const kept = clauses[i].map((_, row) => isKept(i, row));
      for (const { comment, position } of clauses[i].filter((_, row) => !kept[row]))
        dropped.add(`${invariant.name} (${comment ?? `line ${position.line}`})`);
      return withClauses(invariant, (row) => kept[row]) ?? [];
    });
  };
  const translates = (some: readonly Condition[]): boolean =>
    prover.whyUntranslatable(translationProbeOf(prover.machine, some)) === undefined;

  // Every query assumes every clause, so one that has no translation would take the others with it.
  if (!translates(invariants))
    keep(clausesUnder([]), (i, row) =>
      translates([withClauses(invariants[i], (other) => other === row) as Invariant]),
    );
  for (;;) {
    const clauses = clausesUnder([...given, ...invariants]);
    const batches = new Batches(clauses.map((rows) => rows.flatMap(({ tasks }) => tasks)));
    const proved = new Set(await provable(prover, clauses.flat(), batches));
    if (clauses.flat().every((clause) => proved.has(clause))) return { invariants, dropped: [...dropped] };
    keep(clauses, (i, row) => proved.has(clauses[i][row]));
  }
}
