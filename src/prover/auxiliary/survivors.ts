/** Keeps the clauses of proposed invariants that are inductive together with the given ones, as Houdini does. */
import type { Condition } from "../../asm/core/model.js";
import { Batches } from "../proof/batches.js";
import { provable } from "../proof/cells.js";
import type { Prover } from "../proof/prover.js";
import { type Invariant, rowsOf, withClauses } from "../proof/table.js";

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
  for (;;) {
    const assumed = [...given, ...invariants];
    const clauses = invariants.map((invariant) =>
      rowsOf(prover.machine, invariant, assumed, induction).map((row) => ({ ...row, effort: EFFORT })),
    );
    const batches = new Batches(clauses.map((rows) => rows.flatMap(({ tasks }) => tasks)));
    const proved = new Set(await provable(prover, clauses.flat(), batches));
    if (clauses.flat().every((clause) => proved.has(clause))) return { invariants, dropped: [...dropped] };
    invariants = invariants.flatMap((invariant, i) => {
      for (const { comment, position } of clauses[i].filter((clause) => !proved.has(clause)))
        dropped.add(`${invariant.name} (${comment ?? `line ${position.line}`})`);
      return withClauses(invariant, (index) => proved.has(clauses[i][index])) ?? [];
    });
  }
}
