/** The report of `mcheck diff`. */
import type {
  VersionName,
  DiffResult,
  MachineDiff,
  PublicType,
  VerdictChange,
  VerdictChanges,
} from "../../commands/diff/result.js";
import type { Caveat, Position, PropertyResult } from "../../result/result.js";
import type { Traced } from "../diagram.js";
import { counted } from "../words.js";
import { caveatLines } from "./caveats.js";
import { indented, type Line, line, paragraphs, render, styled, type Terminal } from "./line.js";
import { reductionsUnder } from "./reductions-under.js";
import { settingsOf } from "./summary.js";
import { traceLines } from "./trace.js";
import { labelled, table, wrap } from "./wrap.js";

const MARKS = {
  none: styled("good", "✓ "),
  found: styled("bad", "✗ "),
  open: styled("warn", "? "),
};

export function renderDiff(result: DiffResult, terminal: Terminal): string {
  const { columns } = terminal;
  const versions = (["old", "new"] as const).flatMap((age) =>
    wrap(
      line(
        styled("faint", `${age}  `),
        result[age].model,
        styled("faint", `  ${settingsOf(result[age])}`.trimEnd()),
      ),
      columns,
      5,
    ),
  );
  const conclusion = {
    same: line(MARKS.none, `the behaviours are the same${depthSuffix(result.maxDepth)}`),
    different: line(MARKS.found, differenceText(result)),
    inconclusive: line(MARKS.open, inconclusiveText(result)),
  }[result.verdict];
  const blocks = [
    versions,
    ...result.machines.flatMap((machine) => machineBlocks(machine, result, terminal)),
    result.unpaired.flatMap((one) => wrap(line(MARKS.found, unpairedText(one)), columns, 2)),
    result.verdict === "different" ? [] : notComparedLines(result, columns),
    wrap(conclusion, columns, 2),
  ];
  return render(paragraphs(blocks), terminal.color);
}

function differenceText({ machines, unpaired }: DiffResult): string {
  const behavesDifferently = ({ onlyNew, onlyOld, publicInOne }: MachineDiff): boolean =>
    onlyNew.status === "found" || onlyOld.status === "found" || publicInOne.length > 0;
  return unpaired.length > 0 || machines.some(behavesDifferently)
    ? "the behaviours differ"
    : "the verdicts differ";
}

function inconclusiveText({ machines }: DiffResult): string {
  const isOpen = ({ onlyNew, onlyOld, verdicts }: MachineDiff): boolean =>
    [onlyNew, onlyOld, verdicts].some(({ status }) => status === "open");
  const doubt = machines.some(isOpen) ? "the comparison did not finish" : "a verdict may have changed";
  return `no difference was found, but ${doubt}`;
}

function notComparedLines(result: DiffResult, columns: number): Line[] {
  const entries = result.leftOut.map(({ name, reason }) => line(`${name} (${reason})`));
  return labelled(styled("faint", "left out  "), entries, columns);
}

function machineBlocks(machine: MachineDiff, { maxDepth }: DiffResult, terminal: Terminal): Line[][] {
  const { columns } = terminal;
  const row = (label: string, text: string): Line[] =>
    text === "" ? [] : indented(labelled(styled("faint", label), [line(text)], columns - 2), 2);
  const exclusives = (["new", "old"] as const).flatMap((age) => {
    const evidence = evidenceOf(machine, age);
    return [
      wrap(line(MARKS[exclusiveOf(machine, age).status], exclusiveText(machine, age, maxDepth)), columns, 2),
      evidence ? traceLines([evidence], terminal) : [],
    ];
  });
  return [
    [
      ...wrap(styled("strong", pairName(machine)), columns, 2),
      ...row("compared  ", machine.compared.join(", ")),
      ...row("left out  ", leftOutText(machine)),
    ],
    machine.publicInOne.flatMap((type) => wrap(line(MARKS.found, publicText(type)), columns, 2)),
    ...exclusives,
    verdictLines(machine, columns),
    reductionLines(machine, columns),
  ];
}

function reductionLines({ reductions = {} }: MachineDiff, columns: number): Line[] {
  const searches = [
    ["Comparing the behaviours", reductions.behaviours],
    ["Checking the old version", reductions.old],
    ["Checking the new version", reductions.new],
  ] as const;
  return searches.flatMap(([heading, notes]) => (notes ? reductionsUnder(heading, notes, columns) : []));
}

function verdictLines({ verdicts }: MachineDiff, columns: number): Line[] {
  if (verdicts.status === "open")
    return wrap(line(MARKS.open, `the verdicts were not compared: ${verdicts.reason}`), columns, 2);
  const { changes, depth } = verdicts;
  const caveats = passesWithCaveats(verdicts).flatMap((pass) => [
    ...indented(wrap(line(`${pass.name} passes`), columns - 2, 2), 2),
    ...caveatLines(pass.caveats, 4, columns),
  ]);
  if (changes.length === 0)
    return [...wrap(line(MARKS.none, `no verdict changed${depthSuffix(depth)}`), columns, 2), ...caveats];
  const rows = changes.map((change): [Line, Line] => [line(change.name), line(changeText(change))]);
  return [
    styled("strong", `Verdicts${depthSuffix(depth)}`),
    ...indented(table(rows, columns - 2), 2),
    ...caveats,
  ];
}

/** A property that passes with caveats. If only one version has them, `name` says which. */
interface PassWithCaveats {
  readonly name: string;
  /** Absent if it would point into the old version. */
  readonly position?: Position;
  readonly caveats: Caveat[];
}

/** The passes with caveats, both among the properties whose verdict changed and among the others. */
export function passesWithCaveats({ changes, caveats }: VerdictChanges): PassWithCaveats[] {
  const ofChanges = changes.flatMap((change) =>
    (["old", "new"] as const).flatMap((only) => {
      const { caveats: own = [], position } = change[only] ?? {};
      return own.map((caveat) => ({ ...caveat, property: change.name, only, position }));
    }),
  );
  const passes = new Map<string, PassWithCaveats>();
  for (const { property, only, position, code, message } of [...ofChanges, ...caveats]) {
    const name = only ? `${property} in the ${only} version` : property;
    const pass = passes.get(name) ?? { name, ...(only !== "old" && { position }), caveats: [] };
    pass.caveats.push({ code, message });
    passes.set(name, pass);
  }
  return [...passes.values()];
}

export function publicText({ type, only }: PublicType): string {
  return `${type} is public only in the ${only} version, whose attacker has its values from the start`;
}

export function depthSuffix(depth: number | undefined): string {
  return depth === undefined ? "" : ` within ${counted(depth, "step")}`;
}

export function pairName(machine: MachineDiff): string {
  return machine.old === machine.new ? machine.new : `${machine.old} → ${machine.new}`;
}

export function leftOutText({ leftOut }: Pick<MachineDiff, "leftOut">): string {
  return leftOut.map(({ name, reason }) => `${name} (${reason})`).join(", ");
}

export function unpairedText({ name, only }: DiffResult["unpaired"][number]): string {
  return `only the ${only} version has the machine ${name}`;
}

/** The behaviour that only this version has, if any. */
export function exclusiveOf(machine: MachineDiff, age: VersionName): MachineDiff["onlyNew"] {
  return age === "new" ? machine.onlyNew : machine.onlyOld;
}

export function exclusiveText(machine: MachineDiff, age: VersionName, depth: number | undefined): string {
  const exclusive = exclusiveOf(machine, age);
  if (exclusive.status === "none")
    return `no behaviour is ${age === "new" ? "added" : "removed"}${depthSuffix(depth)}`;
  if (exclusive.status === "open")
    return `the ${age} version may have behaviours of its own: ${exclusive.reason}`;
  const steps = exclusive.trace.steps.length;
  if (steps === 0)
    return `only the ${age} version ${exclusive.failure ? "fails at the start" : "can start like this"}`;
  return `only the ${age} version can ${exclusive.failure ? "fail like" : "do"} this, in ${counted(steps, "step")}`;
}

/** A run that only one version has, as a violated property, because the trace renderers take properties. */
export function evidenceOf(machine: MachineDiff, age: VersionName): Traced | undefined {
  const exclusive = exclusiveOf(machine, age);
  if (exclusive.status !== "found") return undefined;
  const { trace, failure } = exclusive;
  return {
    name: machine[age],
    kind: "builtin",
    verdict: "violated",
    position: machine.position,
    trace,
    failure,
  };
}

export function changeText(change: VerdictChange): string {
  return `${verdictText(change.old)} → ${verdictText(change.new)}`;
}

function verdictText(property: PropertyResult | undefined): string {
  if (property === undefined) return "absent";
  const { verdict, trace, reason, kind } = property;
  if (trace)
    return `${verdict === "holds" ? "reached" : "violated"} in ${counted(trace.steps.length, "step")}`;
  if (verdict === "inconclusive") return `undecided (${reason})`;
  return kind === "reachable" ? "unreachable" : verdict;
}
