/** The columns that a model declares, with their values written out for each state of a trace. */
import type { Trace } from "../../result/result.js";
import { formatValue, type Notation } from "./values.js";

export interface ShownColumn {
  readonly name: string;
  readonly conserved: boolean;
  readonly headings: readonly string[];
  /** One for the start, and one for each step that has a successor. */
  readonly rows: readonly ColumnRow[];
}

export interface ColumnRow {
  /** One for each heading. */
  readonly cells: readonly string[];
  /** Only a conserved column has these, and only in a state where all its parts have a value. */
  readonly amounts?: readonly number[];
  readonly total?: number;
  /** Whether the total differs from that of the first row. */
  readonly isUnbalanced: boolean;
}

/** Stands for a value that cannot be evaluated in a state. */
const NO_VALUE = "?";

export function shownColumns({ columns = [] }: Trace, notation: Notation): ShownColumn[] {
  return columns.map(({ name, conserved, parts }) => {
    const rows = parts[0].values.map((_, state) => {
      const values = parts.map((part) => part.values[state]);
      const cells = values.map((typed) =>
        typed ? formatValue(notation, typed.value, typed.type) : NO_VALUE,
      );
      if (!conserved || values.includes(null)) return { cells };
      const amounts = values.map((typed) => typed?.value as number);
      return { cells, amounts, total: amounts.reduce((a, b) => a + b) };
    });
    const start = rows[0].total;
    return {
      name,
      conserved,
      headings: parts.map(({ heading }) => heading),
      rows: rows.map((row) => ({
        ...row,
        isUnbalanced: start !== undefined && row.total !== undefined && row.total !== start,
      })),
    };
  });
}

/** A heading on two lines, broken at its last space. The first line is empty if it has none. */
export function headingLines(heading: string): [string, string] {
  const space = heading.lastIndexOf(" ");
  return [heading.slice(0, Math.max(space, 0)), heading.slice(space + 1)];
}
