import type { MachineResult } from "../../result/result.js";
import { counted, duration, grouped } from "../words.js";
import { indented, joined, type Line, line, padEnd, padStart, paragraphs, styled, widest } from "./line.js";
import { wrap } from "./wrap.js";

/** The tables of `--stats`, each with its largest row first. */
export function statsLines({ name, states, stats }: MachineResult, width: number): Line[] {
  if (stats === undefined) return [];
  const { packed, index, collections } = stats.bytesPerState;
  const percent = (share: number): string => `${(100 * share).toFixed(0)}%`;
  const properties = stats.properties.toSorted((a, b) => b.share - a.share);
  const rest = Math.max(0, 1 - properties.reduce((sum, { share }) => sum + share, 0));
  const note = (text: string): Line[] => wrap(line(text), width - 2);
  const sections = [
    table(
      ["rule", "steps", "new states"],
      stats.rules
        .toSorted((a, b) => b.newStates - a.newStates)
        .map((rule) => [rule.name, grouped(rule.steps), grouped(rule.newStates)]),
    ),
    [
      ...table(
        ["variable", "bits", "values"],
        stats.variables
          .toSorted((a, b) => b.values - a.values)
          .map((variable) => [variable.name, grouped(variable.bits), grouped(variable.values)]),
      ),
      ...(stats.sampled < states
        ? note(`The values are those in a sample of ${counted(stats.sampled, "state")}.`)
        : []),
    ],
    table(
      ["time", `of ${duration(stats.seconds)}`],
      [
        ["taking and storing steps", percent(rest)],
        ...properties.map(({ name, share }) => [name, percent(share)]),
      ],
    ),
    note(
      `A state takes ${grouped(packed + index + collections)} bytes: ${packed} packed, ` +
        `${grouped(index)} in the index, ${grouped(collections)} in shared collections.`,
    ),
  ];
  return [styled("strong", `Statistics of ${name}`), ...indented(paragraphs(sections), 2)];
}

/** A column of names, then columns of figures. */
function table(heading: readonly string[], rows: readonly (readonly string[])[]): Line[] {
  if (rows.length === 0) return [];
  const cells = [
    heading.map((text) => styled("faint", text)),
    ...rows.map((row) => row.map((text) => line(text))),
  ];
  const widths = heading.map((_, i) => widest(cells.map((row) => row[i])));
  return cells.map((row) =>
    joined(
      row.map((cell, i) => (i === 0 ? padEnd : padStart)(cell, widths[i])),
      "  ",
    ),
  );
}
