import type { MachineResult } from "../../result/result.js";
import { counted, duration, grouped } from "../words.js";
import { indented, joined, type Line, line, padEnd, padStart, paragraphs, styled, widest } from "./line.js";
import { wrap } from "./wrap.js";

/** A slow construct is shown if what uses it takes at least this share of the time. */
const NOTABLE_SHARE = 0.1;

/** The tables of `--stats`, each with its largest row first. */
export function statsLines({ name, states, stats }: MachineResult, width: number): Line[] {
  if (stats === undefined) return [];
  const { packed, index, collections } = stats.bytesPerState;
  const percent = (share: number): string => `${(100 * share).toFixed(0)}%`;
  const properties = stats.properties.toSorted((a, b) => b.share - a.share);
  const sumOf = (parts: readonly { readonly share: number }[]): number =>
    parts.reduce((sum, { share }) => sum + share, 0);
  const rest = Math.max(0, 1 - sumOf(properties) - sumOf(stats.rules));
  const note = (text: string): Line[] => wrap(line(text), width - 2);
  const sections = [
    table(
      ["rule", "steps", "new states", "time"],
      stats.rules
        .toSorted((a, b) => b.newStates - a.newStates)
        .map((rule) => [rule.name, grouped(rule.steps), grouped(rule.newStates), percent(rule.share)]),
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
        ["the rules", percent(sumOf(stats.rules))],
        ["storing states, and the rest", percent(rest)],
        ...properties.map(({ name, share }) => [name, percent(share)]),
      ],
    ),
    note(
      `A state takes ${grouped(packed + index + collections)} bytes: ${grouped(packed)} packed, ` +
        `${grouped(index)} in the index, ${grouped(collections)} in shared collections.`,
    ),
    ...stats.slow
      .filter(({ share }) => share >= NOTABLE_SHARE)
      .sort((a, b) => b.share - a.share)
      .map(({ position: at, message, help, share }) => [
        ...note(
          `${at.file}:${at.line}:${at.column}: ${message}, in code that takes ${percent(share)} of the time.`,
        ),
        ...indented(wrap(line(`help: ${help}`), width - 4), 2),
      ]),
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
