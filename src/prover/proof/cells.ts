/** Decides the cells of the table. */
import type { DecideOptions, Decision, Prover } from "./prover.js";
import type { Cell } from "./result.js";
import type { CellTask } from "./table.js";

export async function decideCell(
  prover: Prover,
  { obligations, combined }: CellTask,
  options: DecideOptions,
): Promise<Decision> {
  let together: Decision = { kind: "holds", trivial: true };
  for (const obligation of obligations) {
    const decision = await prover.decide(obligation, { ...options, combined });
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
export async function provable<G extends Goal>(prover: Prover, goals: readonly G[]): Promise<G[]> {
  const failed = new Set<G>();
  await prover.queries.forEach(cellsOf(goals), async ({ goal, task }) => {
    const isNeeded = (): boolean => !failed.has(goal);
    if (isNeeded() && !(await proves(prover, task, goal.effort, isNeeded))) failed.add(goal);
  });
  return goals.filter((goal) => !failed.has(goal));
}

export function areProvable(prover: Prover, goals: readonly Goal[]): Promise<boolean> {
  return prover.queries.every(cellsOf(goals), ({ goal, task }, isNeeded) =>
    proves(prover, task, goal.effort, isNeeded),
  );
}

function cellsOf<G extends Goal>(goals: readonly G[]): { goal: G; task: CellTask }[] {
  return goals.flatMap((goal) => goal.tasks.map((task) => ({ goal, task })));
}

async function proves(
  prover: Prover,
  task: CellTask,
  effort: number,
  isNeeded: () => boolean,
): Promise<boolean> {
  return (await decideCell(prover, task, { proofOnly: true, effort, isNeeded })).kind === "holds";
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
