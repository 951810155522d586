/** Which rows of a property's proof are one clause to the reader. The text of the table shows such rows as one. */
import type { Position } from "./result.js";

interface Label {
  readonly clause: string;
  readonly comment?: string;
  readonly position: Position;
}

/** The rows that carry the same comment, or are the same text reached by several calls, in the order of their first rows. */
export function byClause<R extends Label>(rows: readonly R[]): R[][] {
  const groups = new Map<string, R[]>();
  for (const row of rows) {
    const { comment, clause, position } = row;
    const key = JSON.stringify(comment ?? [clause, position.file, position.line, position.column]);
    const group = groups.get(key);
    if (group) group.push(row);
    else groups.set(key, [row]);
  }
  return [...groups.values()];
}

/** The rows in runs, each as short as it can be without splitting a clause. */
export function wholeClauses<R extends Label>(rows: readonly R[]): R[][] {
  const lastRows = new Map(byClause(rows).map((group) => [group[0], group[group.length - 1]]));
  const awaited = new Set<R>();
  const runs: R[][] = [];
  for (const row of rows) {
    if (awaited.size === 0) runs.push([]);
    runs[runs.length - 1].push(row);
    const last = lastRows.get(row);
    if (last) awaited.add(last);
    awaited.delete(row);
  }
  return runs;
}
