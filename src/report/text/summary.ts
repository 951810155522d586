/** What follows the traces: each machine's search with its bounds, and the verdict of the whole. */
import type {
  Assumptions,
  MachineResult,
  Problem,
  PropertyResult,
  Result,
  Stop,
  Verdict,
  ShownParams,
} from "../../result/result.js";
import { groupedBy } from "../../collections/grouped.js";
import { counted, duration, isTemporal, whenAfter, whenOf } from "../words.js";
import { caveatAdvice, caveatLines, cutRemarks } from "./caveats.js";
import { indented, type Line, line, type Style, styled } from "./line.js";
import { mayGainByReduction, REDUCE_ADVICE, reductionRemarks } from "./reductions.js";
import { repeatAdvice, sampleExtent, sampleRemarks } from "./sample.js";
import { labelled, wrap } from "./wrap.js";

const STYLES: Readonly<Record<Verdict, Style>> = { holds: "good", violated: "bad", inconclusive: "warn" };
const SIGNS: Readonly<Record<Verdict, string>> = { holds: "✓ ", violated: "✗ ", inconclusive: "? " };

const ADVICE: Readonly<Record<Exclude<Stop["reason"], "memory">, string>> = {
  depth: "Raise --depth, or leave it out to search every state.",
  violation: "Use --keep-going to decide the other properties too.",
  timeout: "The time ran out: raise --timeout, or shrink the search with --depth or --set.",
  interrupt: "The search was interrupted: let it run for longer, or shrink the search with --depth or --set.",
  limit: "The search met a limit of mcheck: shrink the model's types or parameters.",
  storage: "The search could not use its files. That says nothing about the model.",
  cluster: "The search lost its cluster. That says nothing about the model.",
  runs: "Random runs prove nothing: raise --runs or --depth, or search every state with 'mcheck check'.",
  crash:
    "The search broke down. That is a fault of mcheck or of the computer, and says nothing about the model.",
};

function adviceOn(reason: Stop["reason"], result: Result, isOnDisk?: boolean): string {
  const advice = reason === "memory" ? memoryAdvice(result, isOnDisk) : ADVICE[reason];
  const runs = result.checks.every(({ protocol }) => protocol) && result.checks.at(0)?.protocol?.runs;
  return runs && runs > 1 ? advice.replace("--depth or --set", `--set runs=${runs - 1}`) : advice;
}

function memoryAdvice({ checks }: Result, isOnDisk = false): string {
  const messages = checks.flatMap(({ stopped, properties }) => [
    stopped?.message,
    ...properties.map(({ reason }) => reason),
  ]);
  if (messages.some((message) => message?.includes("address space")))
    return "Raise the limit of ulimit, or shrink the search with --depth or --set.";
  const spill = isOnDisk ? "" : " go on to disk with --spill DIR,";
  return `Memory ran out: allow more with --max-memory,${spill} or shrink the search with --depth or --set.`;
}

function marked(verdict: Verdict, text: Line, width: number): Line[] {
  return labelled(styled(STYLES[verdict], SIGNS[verdict]), [text], width);
}

/** A claim with its circumstances in brackets, which move to the next line as a whole if they do not fit. */
export function claimLines(verdict: Verdict, claim: Line, circumstances: string, width: number): Line[] {
  if (circumstances === "") return marked(verdict, claim, width);
  const together = marked(verdict, line(claim, ` (${circumstances})`), width);
  if (together.length === 1) return together;
  return [...marked(verdict, claim, width), ...labelled(line("  "), [line(`(${circumstances})`)], width)];
}

/** The params as `--set` would take them: `purses=2 values='{1, 2}'`. The quotes are for a shell. */
export function settingsOf({ params, paramTexts = {} }: ShownParams): string {
  return Object.entries(params)
    .map(([name, value]) => {
      if (!Object.hasOwn(paramTexts, name))
        return `${name}=${typeof value === "string" ? value : JSON.stringify(value)}`;
      return /^[\w-]+$/.test(paramTexts[name])
        ? `${name}=${paramTexts[name]}`
        : `${name}='${paramTexts[name].replaceAll("'", "'\\''")}'`;
    })
    .join(" ");
}

/** The machine and its params: `Between; purses=2 funds=2`. */
export function circumstancesOf(machine: string, result: ShownParams): string {
  return [machine, settingsOf(result)].filter(Boolean).join("; ");
}

export function machineLines(machine: MachineResult, result: Result, width: number): Line[] {
  const heading = line(
    styled("strong", machine.name),
    machine.from ? ` from ${machine.from.scenario}: ` : ": ",
    searchExtent(machine, result),
  );
  // A machine that was never searched gets one line, without its properties.
  if (
    (machine.sample?.runs ?? machine.states + (machine.protocol?.patterns ?? 0)) === 0 &&
    machine.properties.every(({ verdict }) => verdict === "inconclusive")
  )
    return wrap(
      line(heading, styled("faint", machine.stopped ? ` (${machine.stopped.message})` : "")),
      width,
      4,
    );
  const inner = width - 2;
  const isPass = ({ kind, verdict }: PropertyResult): boolean => verdict === "holds" && kind !== "reachable";
  const failing = machine.properties.flatMap(({ trace }) =>
    trace?.steps.at(-1)?.failed ? trace.steps.at(-1)?.rule : [],
  );
  const neverFired = machine.neverFired.filter((rule) => !failing.includes(rule));
  const remarks = [
    ...(machine.sample ? sampleRemarks(machine.sample) : []),
    ...(machine.protocol?.handedOver ?? []).map((reason) =>
      line(`Handed over to the explicit search: ${reason}`),
    ),
    ...cutRemarks(machine.cuts).map((remark) => line(remark)),
    ...reductionRemarks(machine),
    deadlockNote(machine),
    machine.attacker &&
    machine.properties.some((one) => isPass(one) && !(machine.protocol && one.kind === "builtin"))
      ? line(`Assumed: ${matchingOf(machine.attacker)}`)
      : [],
    ...scenarioRemarks(machine, neverFired),
    neverFired.length > 0 && !machine.from
      ? line(
          styled("warn", "warning"),
          `: ${neverFired.length === 1 ? "rule" : "rules"} ${neverFired.join(", ")} never fired${machine.complete ? "" : machine.sample ? " in these runs" : " within this depth"}`,
        )
      : [],
  ].filter((remark) => remark.length > 0);
  const body = [...propertyLines(machine, inner), ...remarks.flatMap((remark) => wrap(remark, inner, 2))];
  return [...wrap(heading, width, 4), ...indented(body, 2)];
}

/** A scenario may well leave some rules behind, so those that never fire after it get no warning. */
function scenarioRemarks({ from }: MachineResult, neverFired: readonly string[]): Line[] {
  if (from?.steps === undefined) return [];
  const ends = `${from.scenario} ends in ${counted(from.states ?? 0, "state")} after ${counted(from.steps, "step")}`;
  return [
    line(`${ends}. Only what follows was searched.`),
    from.warning ? line(styled("warn", "warning"), `: ${from.warning}`) : [],
    neverFired.length > 0
      ? styled("faint", `note: after it, no step was taken by ${neverFired.join(", ")}`)
      : [],
  ];
}

/** A deadlock is a note and not a caveat, since many machines are meant to end. It is left out beside a violation. */
function deadlockNote({ deadlock, verdict, from }: MachineResult): Line {
  if (deadlock === undefined || verdict === "violated") return [];
  const when = whenAfter(deadlock.depth, from?.scenario);
  return styled("faint", `note: some states have no step (deadlock), first ${when}`);
}

export function matchingOf(assumed: Assumptions): string {
  const matching =
    assumed.matching === "typed"
      ? "typed matching"
      : `untyped matching${assumed.anyDepth ? "" : ` to depth ${assumed.depth}`}`;
  const { laws = [] } = assumed;
  return laws.length === 0 ? matching : `${matching}, and no law but ${laws.join(" and ")}`;
}

function searchExtent(
  { states, complete, depth, stopped, sample, protocol }: MachineResult,
  { maxDepth, symmetry }: Result,
): string {
  if (sample) return sampleExtent(sample);
  if (protocol) {
    const work = [counted(protocol.patterns, "pattern"), counted(states, "state")];
    const done = work.filter((_, i) => (i === 0 ? protocol.patterns > 0 || states === 0 : states > 0));
    return `${done.join(" and ")}, ${complete ? "up to" : "stopped before the end of"} ${counted(protocol.runs, "run")}`;
  }
  const size = symmetry ? counted(states, "class of states", "classes of states") : counted(states, "state");
  if (complete) return `${size}, complete at depth ${depth}`;
  if (stopped?.reason === "depth") return `${size}, up to depth ${maxDepth ?? depth}`;
  return states === 0 ? "not searched" : `${size}, stopped at depth ${depth}`;
}

/** Properties with the same outcome and caveats share a line, unless they have obligations to list. */
function propertyLines({ properties: all, protocol }: MachineResult, width: number): Line[] {
  // It goes without saying that a protocol's rules meet no error.
  const isObvious = ({ kind, verdict }: PropertyResult): boolean => kind === "builtin" && verdict === "holds";
  const properties = protocol && all.length > 1 ? all.filter((property) => !isObvious(property)) : all;
  return (["violated", "holds", "inconclusive"] as const).flatMap((verdict) => {
    const own = properties.filter((property) => property.verdict === verdict);
    const row = (group: readonly PropertyResult[]): Line[] => {
      const [names, outcome] = [group.map(({ name }) => name).join(", "), outcomeOf(group[0])];
      return [
        ...marked(verdict, line(names, styled("faint", outcome && `: ${outcome}`)), width),
        ...indented(obligationLines(group[0], width - 2), 2),
        ...caveatLines(group[0].caveats, 2, width),
      ];
    };
    const alike = groupedBy(
      own.filter(({ obligations }) => !obligations),
      (property) => JSON.stringify([outcomeOf(property), property.caveats]),
    );
    const hasOutcome = ([first]: readonly PropertyResult[]): number => Number(outcomeOf(first) !== "");
    const shared = [...alike.values()].sort((a, b) => hasOutcome(a) - hasOutcome(b));
    const itemised = own.filter(({ obligations }) => obligations).map((property) => [property]);
    return [...shared, ...itemised].flatMap(row);
  });
}

export function obligationLines({ obligations = [] }: PropertyResult, width: number): Line[] {
  return obligations.flatMap(({ name, verdict }) => marked(verdict, line(name), width));
}

function outcomeOf({ verdict, trace, reason, unbounded }: PropertyResult): string {
  if (trace)
    return verdict === "holds"
      ? `reached ${trace.scenario ? whenOf(trace) : `in ${counted(trace.steps.length, "step")}`}`
      : `violated ${whenOf(trace)}`;
  if (verdict === "holds") return unbounded ? "for any number of runs" : "";
  return verdict === "violated" ? (reason ?? "violated") : `undecided${reason ? ` (${reason})` : ""}`;
}

/** Why the check ended before any search, if it did. The verdict says so, in place of a warning. */
export function earlyEnd({ warnings }: Result): Problem | undefined {
  return warnings.find(({ code }) => code === "not-started");
}

/** The last lines: the verdict with its bounds, and what to do about what is undecided. A pass gets `hints` instead. */
export function verdictLines(
  result: Result,
  verdict: Verdict,
  width: number,
  hints: readonly string[],
  { seconds, isOnDisk }: { readonly seconds?: number; readonly isOnDisk?: boolean } = {},
): Line[] {
  const properties = result.checks.flatMap((machine) => machine.properties);
  const count = (wanted: Verdict): number =>
    properties.filter((property) => property.verdict === wanted).length;
  const sentences: Record<Verdict, string> = {
    holds: `Every checked property holds ${afterScenario(result.checks.at(0))}${scopeOf(result)}`,
    violated: `${counted(count("violated"), "property is", "properties are")} violated`,
    inconclusive: `Inconclusive: ${earlyEnd(result)?.message ?? `${counted(count("inconclusive"), "property is", "properties are")} undecided`}`,
  };
  const details = [settingsOf(result), seconds === undefined ? "" : duration(seconds)]
    .filter(Boolean)
    .join("; ");

  const stops = result.checks
    .filter((machine) =>
      machine.properties.some(({ verdict, strict }) => verdict === "inconclusive" && !strict),
    )
    .flatMap(({ stopped, properties }) => [stopped?.reason, ...properties.map((one) => one.stopped)])
    .filter((reason) => reason !== undefined)
    // After random runs, advice about the flags of a search does not apply.
    .filter(
      (reason) =>
        !result.simulation ||
        reason === "limit" ||
        reason === "crash" ||
        (reason === "runs" && verdict !== "violated"),
    );
  const advice = new Set([
    ...stops.map((reason) => adviceOn(reason, result, isOnDisk)),
    ...(mayGainByReduction(result) ? [REDUCE_ADVICE] : []),
    ...(properties.some(({ kind, stopped }) => isTemporal(kind) && stopped === "depth")
      ? ["Only a search of every state can confirm a temporal property."]
      : []),
    ...caveatAdvice(properties.flatMap(({ caveats = [] }) => caveats)),
    ...(verdict === "holds" ? hints : []),
    ...(result.simulation ? [repeatAdvice(result.simulation)] : []),
  ]);
  return [
    ...claimLines(verdict, styled(STYLES[verdict], sentences[verdict]), details, width),
    ...[...advice].flatMap((text) => labelled(line("  "), [line(text)], width)),
  ];
}

/** The start of the scope of a pass, which says that it covers only what follows a scenario. */
export function afterScenario(machine?: Pick<MachineResult, "from">): string {
  return machine?.from ? `from the end of ${machine.from.scenario} on, ` : "";
}

/** How many runs a protocol's passes cover. */
export function runsScopeOf({
  protocol,
  properties,
}: Pick<MachineResult, "protocol" | "properties">): string | undefined {
  if (protocol === undefined) return undefined;
  const isUnbounded = properties.every(
    ({ kind, unbounded, trace }) => unbounded ?? trace ?? kind === "builtin",
  );
  return isUnbounded ? "for any number of runs" : `within ${counted(protocol.runs, "run")}`;
}

function scopeOf({ checks, maxDepth }: Result): string {
  const scopes = new Set(checks.map(runsScopeOf));
  if (!scopes.has(undefined) && checks.every(({ complete }) => complete))
    return scopes.size === 1 ? ([...scopes][0] as string) : "within its protocol's bound on runs";
  const bounded = checks.some((machine) => machine.cuts.length > 0 || machine.protocol);
  if (checks.every((machine) => machine.complete) || maxDepth === undefined) {
    return bounded ? "within the model's bounds" : "at any depth";
  }
  return `within ${counted(maxDepth, "step")}${bounded ? " and the model's bounds" : ""}`;
}
