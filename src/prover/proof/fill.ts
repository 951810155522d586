/** Fills in the rows of the table. */
import type { Activity } from "../../check/progress.js";
import { wholeClauses } from "../../result/clauses.js";
import { Batches } from "./batches.js";
import { cellOf, decideCell } from "./cells.js";
import type { Prover } from "./prover.js";
import type { Cell } from "./result.js";
import { type PropertyStatus, recordFailure } from "./status.js";
import type { CellTask, TaskRow } from "./table.js";

export interface ProofListener {
  /** Called whenever `MachineProver.result` has changed. */
  onChange(): void;
  onActivity(activity: Activity): void;
  /** Called with each script of the table. `name` says which cell it belongs to. */
  readonly onScript?: (name: readonly string[], script: string) => void;
}

interface PropertyTable {
  readonly status: PropertyStatus;
  readonly rows: readonly TaskRow[];
  /** The most effort for one of its queries, if that is limited. */
  readonly effort?: number;
}

/** Decides the cells in any order, but adds the rows in the order of the table, and a clause's rows all at once. */
export async function fillRows(
  prover: Prover,
  tables: readonly PropertyTable[],
  listener: ProofListener,
): Promise<void> {
  const jobs = tables.flatMap(({ status, rows, effort }) =>
    rows.flatMap(({ tasks }, row) => tasks.map((task, column) => ({ status, task, effort, row, column }))),
  );
  const runs = tables.flatMap(({ status, rows }) => wholeClauses(rows).map((run) => ({ status, run })));
  const batches = new Batches(tables.map(({ rows }) => rows.flatMap(({ tasks }) => tasks)));
  const cells = new Map<CellTask, Cell>();
  let shown = 0;
  const showFinished = (): void => {
    for (; runs.at(shown)?.run.every(({ tasks }) => tasks.every((task) => cells.has(task))); shown++) {
      const { status, run } = runs[shown];
      const rows = run.map(({ tasks, ...label }) => ({
        ...label,
        cells: tasks.map((task) => cells.get(task) as Cell),
      }));
      status.result = { ...status.result, rows: [...status.result.rows, ...rows] };
      listener.onChange();
    }
    const property = runs.at(shown)?.status.result.name;
    listener.onActivity({ phase: "proving", property, done: cells.size, total: jobs.length });
  };
  showFinished();
  await prover.queries.forEach(jobs, async ({ status, task, effort, ...place }) => {
    const name = [prover.machine.name, status.result.name, `${place.row + 1}`, task.rule ?? task.at];
    const decision = await decideCell(prover, task, {
      batches,
      effort,
      proofOnly: status.result.auxiliary,
      onScript: listener.onScript?.bind(undefined, name),
    });
    cells.set(task, cellOf(task, decision));
    recordFailure(status, place, task, decision);
    if (decision.kind === "violated") listener.onChange();
    showFinished();
  });
}
