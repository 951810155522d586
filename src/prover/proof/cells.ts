/** Decides the cells of the table. */
import { Batches } from "./batches.js";
import type { DecideOptions, Decision, Prover } from "./prover.js";
import type { Cell } from "./result.js";
import type { CellTask } from "./table.js";

export async function decideCell(
  prover: Prover,
  { obligations }: CellTask,
  options: DecideOptions,
): Promise<Decision> {
  let together: Decision = { kind: "holds", trivial: true };
  for (const obligation of obligations) {
    const decision = await prover.decide(obligation, options);
    if (decision.kind === "violated") return decision;
    if (together.kind === "holds" && (decision.kind === "unknown" || !decision.trivial)) together = decision;
  }
  return together;
}

/** Cells that are wanted only if all of them hold, and the most effort for one of their queries. */
export interface Goal {
  readonly tasks: readonly CellTask[];
  readonly effort: number;
}

/** Those of the goals whose cells are all proved. No counterexample is looked for. */
export async function provable<G extends Goal>(
  prover: Prover,
  goals: readonly G[],
  batches = new Batches(goals.map(({ tasks }) => tasks)),
): Promise<G[]> {
  const failed = new Set<G>();
  const cells = goals.flatMap((goal) => goal.tasks.map((task) => ({ goal, task })));
  await prover.queries.forEach(cells, async ({ goal, task }) => {
    const isNeeded = (): boolean => !failed.has(goal);
    const options = { proofOnly: true, effort: goal.effort, batches, isNeeded };
    if (isNeeded() && (await decideCell(prover, task, options)).kind !== "holds") failed.add(goal);
  });
  return goals.filter((goal) => !failed.has(goal));
}

export function cellOf({ at, rule }: CellTask, decision: Decision): Cell {
  const place = { at, ...(rule !== undefined && { rule }) };
  if (decision.kind === "unknown") return { ...place, verdict: "inconclusive", reason: decision.reason };
  return {
    ...place,
    verdict: decision.kind,
    ...(decision.kind === "holds" && decision.trivial && { trivial: true }),
  };
}
