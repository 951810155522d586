import { changesBetween, type Path } from "../result/changes.js";
import type { PartialResult, SearchStatus } from "../result/verdicts.js";

/** `changed` leads to all that differs from the last partial result. Without it, anything may. */
export type PartialListener<Partial> = (partial: Partial, changed?: readonly Path[]) => void;

/** Reports a check so far, machine by machine, at a cost that does not grow with what was reported before. */
export class PartialResults {
  readonly current: PartialResult;
  /** A search adds to its array of levels in place, so the number that were reported is kept here. */
  private readonly reportedLevels: number[];

  constructor(
    header: Omit<PartialResult, "machines">,
    private readonly machines: SearchStatus[],
    private readonly listener?: PartialListener<PartialResult>,
  ) {
    this.current = { ...header, machines };
    this.reportedLevels = machines.map(({ levels }) => levels.length);
    listener?.(this.current);
  }

  update(index: number, status: SearchStatus): void {
    const before = this.machines[index];
    const at = ["machines", index];
    const from = this.reportedLevels[index];
    this.machines[index] = status;
    this.reportedLevels[index] = status.levels.length;
    const fields = Object.keys({ ...before, ...status }) as (keyof SearchStatus)[];
    const changed = fields.flatMap((field) =>
      // A search that starts again has fewer levels than before.
      field === "levels" && from <= status.levels.length
        ? [[...at, field, { from }]]
        : changesBetween(before[field], status[field], 1, [...at, field]),
    );
    this.listener?.(this.current, changed);
  }
}
