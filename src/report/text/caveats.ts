import type { Caveat, MachineResult } from "../../result/result.js";
import { indented, type Line, line, styled } from "./line.js";
import { labelled } from "./wrap.js";

export function caveatText({ code, message }: Caveat): string {
  return `${message} [${code}]`;
}

/** The caveats of a pass, to go under it. `width` includes the indent. */
export function caveatLines(caveats: readonly Caveat[] | undefined, indent: number, width: number): Line[] {
  const label = line(styled("warn", "caveat"), ": ");
  return indented(
    (caveats ?? []).flatMap((caveat) => labelled(label, [line(caveatText(caveat))], width - indent)),
    indent,
  );
}

/** What to do about caveats, for the end of a report. */
export function caveatAdvice(caveats: readonly Caveat[]): string[] {
  const codes = [...new Set(caveats.map(({ code }) => code))];
  if (codes.length === 0) return [];
  const code = codes.length === 1 ? codes[0] : "CODE";
  return [`To accept a caveat that is intended, write 'allow ${code}' in the machine.`];
}

/** Says which bounds, full channels and exhausted `fresh` types cut steps from a search. */
export function cutRemarks(cuts: MachineResult["cuts"]): string[] {
  const names = cuts
    .filter(({ kind }) => kind !== "supply")
    .map(({ kind, name }) => (kind === "bound" ? `bound ${name}` : `full channel ${name}`));
  return [
    ...(names.length > 0 ? [`Steps were cut by: ${names.join(", ")}`] : []),
    ...cuts
      .filter(({ kind }) => kind === "supply")
      .map(({ name }) => `The bound on fresh ${name} was reached: steps that need another were cut`),
  ];
}
