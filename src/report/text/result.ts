/** The report of `mcheck check` and `mcheck simulate`. */
import type { MachineResult, PropertyResult, Result } from "../../result/result.js";
import { whenOf } from "../words.js";
import type { Traced } from "../diagram.js";
import { runKey } from "../trace/formatted.js";
import { type Line, paragraphs, render, styled, type Terminal } from "./line.js";
import { statsLines } from "./stats.js";
import { circumstancesOf, claimLines, machineLines, verdictLines } from "./summary.js";
import { traceLines } from "./trace.js";

export { earlyEnd } from "./summary.js";

interface TextOptions {
  /** The properties that the user asked for by name. Their witnesses are printed in full. */
  readonly named?: readonly string[];
  readonly seconds?: number;
}

/** The report of a check that ran. `renderProblems` gives its warnings, and the errors of one that did not. */
export function renderResult(result: Result, terminal: Terminal, options: TextOptions = {}): string {
  const { verdict, checks } = result;
  if (verdict === "error") return "";
  const { columns } = terminal;
  const blocks = (shown: (machine: MachineResult) => readonly PropertyResult[]): Line[][] =>
    checks.flatMap((machine) =>
      byTrace(shown(machine)).flatMap((group) => [
        group.flatMap((property) => headline(property, machine, result, columns)),
        group.every(hasTrace) ? traceLines(group, terminal) : [],
      ]),
    );
  const witnesses = (machine: MachineResult): PropertyResult[] => witnessesOf(machine, options.named ?? []);
  const hints = checks
    .flatMap((machine) =>
      machine.properties.filter((one) => hasTrace(one) && !witnesses(machine).includes(one)),
    )
    .slice(0, 1)
    .map(({ name }) => `To see a witness, add --property ${name}`);
  return render(
    paragraphs([
      ...blocks((machine) => machine.properties.filter((property) => property.verdict === "violated")),
      ...blocks(witnesses),
      ...checks.map((machine) => statsLines(machine, columns)),
      ...checks.map((machine) => machineLines(machine, result, columns)),
      verdictLines(result, verdict, columns, hints, options.seconds),
    ]),
    terminal.color,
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

/** Groups the properties that share a trace, shortest first. Those without one come last. */
function byTrace(properties: readonly PropertyResult[]): PropertyResult[][] {
  const length = ({ trace }: PropertyResult): number => trace?.steps.length ?? Number.MAX_SAFE_INTEGER;
  const groups = new Map<string, PropertyResult[]>();
  for (const property of properties.toSorted((a, b) => length(a) - length(b))) {
    const key = [property.trace, property.failure?.other?.trace].map((run) => run && runKey(run)).join();
    groups.set(key, [...(groups.get(key) ?? []), property]);
  }
  return [...groups.values()];
}

function headline(property: PropertyResult, machine: MachineResult, result: Result, width: number): Line[] {
  const { name, verdict, trace } = property;
  const claim = verdict === "violated" ? "is violated" : "is reached";
  const when = trace ? ` ${whenOf(trace)}` : `: ${property.reason ?? "it is never reached"}`;
  const where = circumstancesOf(machine.name, result);
  return claimLines(verdict, styled("strong", `${name} ${claim}${when}`), where, width);
}
