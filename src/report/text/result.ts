/** The report of `mcheck check` and `mcheck simulate`. */
import type { MachineResult, PropertyResult, Result } from "../../result/result.js";
import { groupedBy } from "../../collections/grouped.js";
import { hasMorePartsThan } from "../size.js";
import { counted, whenOf } from "../words.js";
import type { Traced } from "../diagram.js";
import { runKey } from "../trace/formatted.js";
import { type Line, line, paragraphs, render, styled, type Terminal } from "./line.js";
import { statsLines } from "./stats.js";
import { circumstancesOf, claimLines, machineLines, verdictLines } from "./summary.js";
import { stepsDrawn, traceLines } from "./trace.js";
import { wrap } from "./wrap.js";

export { earlyEnd } from "./summary.js";

/** Once a report has drawn this many steps, it draws only the traces that were asked for by name. */
const REPORT_STEPS = 10_000;
const BRIEF = { steps: 200, parts: 10_000 };

export interface TextOptions {
  /** The properties that the user asked for by name. Their witnesses are printed in full. */
  readonly named?: readonly string[];
  readonly seconds?: number;
  /** Whether the search could already use the disk. */
  readonly isOnDisk?: boolean;
  /** Draws only the traces that take next to no time. */
  readonly isBrief?: boolean;
}

/** The report of a check that ran. `renderProblems` gives its warnings, and the errors of one that did not. */
export function renderResult(result: Result, terminal: Terminal, options: TextOptions = {}): string {
  const { verdict, checks } = result;
  if (verdict === "error") return "";
  const { columns } = terminal;
  const { named = [], isBrief } = options;
  let room = isBrief ? BRIEF.steps : REPORT_STEPS;
  const undrawn: PropertyResult[] = [];
  const drawn = (alike: readonly PropertyResult[], machine: MachineResult): Line[][] => {
    const headlines = (group: readonly PropertyResult[]): Line[] =>
      group.flatMap((property) => headline(property, machine, result, columns));
    if (!alike.every(hasTrace)) return [headlines(alike)];
    const isWanted = (property: Traced): boolean =>
      isBrief
        ? room > 0 && property.verdict === "violated" && !hasMorePartsThan(BRIEF.parts, property)
        : room > 0 || named.includes(property.name);
    const [wanted, rest] = [alike.filter(isWanted), alike.filter((property) => !isWanted(property))];
    const blocks = byTrace(wanted).flatMap((group) => {
      if (!group.some(isWanted)) return (rest.push(...group), []);
      room -= stepsDrawn(group[0].trace);
      return [headlines(group), traceLines(group, terminal)];
    });
    rest.forEach((property) => undrawn.push(property));
    return [...blocks, headlines(rest.filter((property) => property.verdict === "violated"))];
  };
  const blocks = (shown: (machine: MachineResult) => readonly PropertyResult[]): Line[][] =>
    checks.flatMap((machine) => byLength(shown(machine)).flatMap((alike) => drawn(alike, machine)));
  const witnesses = (machine: MachineResult): PropertyResult[] => witnessesOf(machine, named);
  const hints = checks
    .flatMap((machine) => {
      const shown = new Set(witnesses(machine));
      return machine.properties.filter((one) => hasTrace(one) && !shown.has(one));
    })
    .slice(0, 1)
    .map(({ name }) => `To see a witness, add --property ${name}`);
  return render(
    paragraphs([
      ...blocks((machine) => machine.properties.filter((property) => property.verdict === "violated")),
      ...blocks(witnesses),
      isBrief ? [] : undrawnNote(undrawn, columns),
      ...checks.map((machine) => statsLines(machine, columns)),
      ...checks.map((machine) => machineLines(machine, result, columns)),
      verdictLines(result, verdict, columns, hints, options),
    ]),
    terminal.color,
  );
}

function undrawnNote(undrawn: readonly PropertyResult[], width: number): Line[] {
  if (undrawn.length === 0) return [];
  const traces = counted(undrawn.length, "more trace is", "more traces are");
  return wrap(
    line(`${traces} left out of this long report. To see one, add --property ${undrawn[0].name}`),
    width,
    2,
  );
}

function hasTrace(property: PropertyResult): property is Traced {
  return property.trace !== undefined;
}

/**
 * The witnesses to print: the named ones, or all of them if the machine has only `reachable`s, since they are then its
 * answer.
 */
function witnessesOf({ properties }: MachineResult, named: readonly string[]): PropertyResult[] {
  const puzzle = properties.every(({ kind }) => kind === "reachable" || kind === "builtin");
  return properties.filter(
    (property) =>
      property.verdict === "holds" && hasTrace(property) && (puzzle || named.includes(property.name)),
  );
}

/** Groups properties by the length of their traces, shortest first. Those without one come last. */
function byLength(properties: readonly PropertyResult[]): PropertyResult[][] {
  const length = ({ trace }: PropertyResult): number => trace?.steps.length ?? Number.MAX_SAFE_INTEGER;
  return [
    ...groupedBy(
      properties.toSorted((a, b) => length(a) - length(b)),
      length,
    ).values(),
  ];
}

/** Groups the properties that share a trace. */
function byTrace(properties: readonly Traced[]): Traced[][] {
  if (properties.length === 1) return [[...properties]];
  const keyOf = ({ trace, failure }: Traced): string =>
    [trace, failure?.other?.trace].map((run) => run && runKey(run)).join();
  return [...groupedBy(properties, keyOf).values()];
}

function headline(property: PropertyResult, machine: MachineResult, result: Result, width: number): Line[] {
  const { name, verdict, trace } = property;
  const claim = verdict === "violated" ? "is violated" : "is reached";
  const when = trace ? ` ${whenOf(trace)}` : `: ${property.reason ?? "it is never reached"}`;
  const where = circumstancesOf(machine.name, result);
  return claimLines(verdict, styled("strong", `${name} ${claim}${when}`), where, width);
}
