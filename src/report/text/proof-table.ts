/** The table of a proof: a row for each clause, and a column for the start and for each rule. */
import type { Cell, MachineProof, ProofResult, PropertyProof, Row } from "../../prover/proof/result.js";
import { byClause } from "../../result/clauses.js";
import { BLANK, type Line, line, render, styled, widthOf, type Terminal } from "./line.js";

const MARKS: Readonly<Record<Cell["verdict"], Line>> = {
  holds: styled("good", "✓"),
  violated: styled("bad", "✗"),
  inconclusive: styled("warn", "?"),
};

const RANKS: Readonly<Record<Cell["verdict"], number>> = { holds: 1, inconclusive: 2, violated: 3 };

const MIN_LABEL = 16;

/** The text for a later partial result always begins with that for an earlier one, so it can be printed as it grows. */
export function renderTables({ checks }: ProofResult, { columns, color }: Terminal): string {
  // The optional properties of all the machines are proved last.
  const parts = [false, true].flatMap((isOptional) =>
    checks.flatMap((machine) => {
      const properties = machine.properties.filter(
        ({ rows, optional = false }) => rows.length > 0 && optional === isOptional,
      );
      return properties.length > 0 ? [{ machine, properties }] : [];
    }),
  );
  return render(
    parts.flatMap(({ machine, properties }, i) => [
      ...(i === 0
        ? headLines(machine)
        : parts[i - 1].machine === machine
          ? []
          : [BLANK, ...headLines(machine)]),
      ...bodyLines(machine.rules, properties, columns),
    ]),
    color,
  );
}

function headLines({ name, rules }: MachineProof): Line[] {
  const heads = ["start", ...rules].map((head, i) => line("  ", styled("faint", "│ ".repeat(i)), head));
  return [styled("strong", name), ...heads];
}

function bodyLines(rules: readonly string[], properties: readonly PropertyProof[], width: number): Line[] {
  const room = Math.max(MIN_LABEL, width - 2 * rules.length - 7);
  return properties.flatMap((property) => [
    line(
      "  ",
      styled("faint", "│ ".repeat(rules.length + 1)),
      " ",
      styled("strong", property.name),
      styled("faint", property.auxiliary ? "  (auxiliary)" : ""),
    ),
    ...byClause(property.rows)
      .map(merged)
      .map((row) => line("  ", marksOf(row, rules), "   ", labelOf(row, room))),
  ]);
}

/** One row for several. Each of its cells is the one that says least for the proof. */
function merged(rows: readonly Row[]): Row {
  const rank = ({ verdict, trivial }: Cell): number => (trivial ? 0 : RANKS[verdict]);
  return {
    ...rows[0],
    clause: [...new Set(rows.map(({ clause }) => clause))].join(" and "),
    cells: rows[0].cells.map((_, i) =>
      rows.map(({ cells }) => cells[i]).reduce((a, b) => (rank(b) > rank(a) ? b : a)),
    ),
  };
}

function marksOf({ cells }: Row, rules: readonly string[]): Line {
  const markOf = (cell?: Cell): Line =>
    cell === undefined ? line(" ") : cell.trivial ? styled("faint", "·") : MARKS[cell.verdict];
  const everywhere = cells.find(({ at }) => at === "state");
  if (everywhere) return line(markOf(everywhere), styled("faint", "──".repeat(rules.length)));
  const steps = cells.filter(({ at }) => at === "rule");
  return line(
    markOf(cells.find(({ at }) => at === "start")),
    ...rules.map((_, i) => line(" ", markOf(steps[i]))),
  );
}

function labelOf({ clause, comment }: Row, room: number): Line {
  const note = styled(
    "faint",
    comment === undefined ? "" : `  // ${clipped(comment, Math.floor(room / 2) - 5)}`,
  );
  return line(clipped(clause, room - widthOf(note)), note);
}

function clipped(text: string, room: number): string {
  if (widthOf(line(text)) <= room) return text;
  const chars = Array.from(text).slice(0, room);
  while (chars.length > 0 && widthOf(line(chars.join(""))) >= room) chars.pop();
  return `${chars.join("")}…`;
}
