/** Builds a `Result`, with its verdicts, from the state of a check's searches. */
import type { DiagnosticCode } from "../asm/core/codes.js";
import { strictly } from "./caveats.js";
import type { MachineResult, Problem, PropertyResult, Result, Stop, Verdict } from "./result.js";

/** A machine's search so far. A property that is `inconclusive` without a reason is still open. */
export interface SearchStatus extends Pick<
  MachineResult,
  | "name"
  | "from"
  | "levels"
  | "cuts"
  | "attacker"
  | "neverFired"
  | "deadlock"
  | "properties"
  | "reductions"
  | "omitted"
  | "stats"
  | "sample"
  | "protocol"
> {
  /** How the search ended, once it has. */
  readonly end?: Stop | "complete";
}

/** A check so far. If its threads have to be killed, the result is made from the last of these. */
export interface PartialResult extends Pick<
  Result,
  "params" | "paramTexts" | "qualifiedParams" | "maxDepth" | "symmetry" | "warnings"
> {
  readonly machines: readonly SearchStatus[];
}

/** The values of the shared word that stops a check. */
export const enum StopWord {
  Timeout = 1,
  Interrupt,
}

export function askedStop(word: StopWord): Stop {
  return word === StopWord.Timeout
    ? { reason: "timeout", message: "the time ran out" }
    : { reason: "interrupt", message: "the search was interrupted" };
}

/** The result of a check that is over. `stop` is the reason for each machine whose search has not ended. */
export function conclude(
  { machines, params, paramTexts, qualifiedParams, maxDepth, symmetry, warnings }: PartialResult,
  stop?: Stop,
): Result {
  const checks = machines.map((machine) =>
    concludeMachine(stop ? withStop(machine, stop) : machine, machine.end ?? (stop as Stop)),
  );
  const isEarly = checks.length === 0 && stop !== undefined;
  return {
    version: 1,
    verdict: isEarly ? "inconclusive" : worst(checks),
    params,
    ...(paramTexts && { paramTexts }),
    ...(qualifiedParams && { qualifiedParams }),
    ...(maxDepth !== undefined && { maxDepth }),
    ...(symmetry && { symmetry }),
    checks,
    warnings: isEarly ? [callProblem("not-started", `${stop.message} before a search began`)] : warnings,
    errors: [],
  };
}

/** A machine whose search has ended may have been stopped in an analysis, which its `end` does not show. */
function withStop(machine: SearchStatus, { reason: stopped, message: reason }: Stop): SearchStatus {
  const { end } = machine;
  if (end !== "complete" && end?.reason !== "depth") return machine;
  const properties = machine.properties.map((one) =>
    one.verdict === "inconclusive" && one.reason === undefined ? { ...one, reason, stopped } : one,
  );
  return { ...machine, properties };
}

export function errorResult(errors: readonly Problem[]): Result {
  return { version: 1, verdict: "error", params: {}, checks: [], warnings: [], errors };
}

/** A problem with the call itself, which has no position in a model. */
export function callProblem(code: DiagnosticCode, message: string): Problem {
  return { code, message, file: null, line: null, column: null };
}

export function concludeMachine(
  {
    name,
    from,
    levels,
    cuts,
    attacker,
    neverFired,
    deadlock,
    properties,
    reductions,
    omitted,
    stats,
    sample,
    protocol,
  }: SearchStatus,
  end: Stop | "complete",
): MachineResult {
  const explained = properties.map((property) => withReason(property, end));
  return {
    name,
    verdict: worst(explained),
    ...(from && { from }),
    states: levels.reduce((sum, size) => sum + size, 0),
    depth: Math.max(0, levels.length - 1),
    complete: end === "complete",
    levels,
    ...(end !== "complete" && { stopped: end }),
    cuts,
    ...(attacker && { attacker }),
    neverFired: end === "complete" || end.reason === "depth" || end.reason === "runs" ? neverFired : [],
    ...(deadlock && { deadlock }),
    properties: explained,
    ...(reductions && { reductions }),
    ...(omitted && { omitted }),
    ...(stats && { stats }),
    ...(sample && { sample }),
    ...(protocol && { protocol }),
  };
}

/** Gives an undecided property its reason. It never changes a verdict, which only the property's decider may give. */
function withReason(property: PropertyResult, end: Stop | "complete"): PropertyResult {
  if (property.verdict !== "inconclusive" || property.reason !== undefined) return property;
  const isCutShort = end !== "complete" && end.reason !== "depth";
  return { ...property, reason: isCutShort ? end.message : "the check ended before it was decided" };
}

/** The result under `--strict`. */
export function strictResult(result: Result): Result {
  if (result.checks.length === 0) return result;
  const checks = result.checks.map((check) => {
    const properties = check.properties.map(strictProperty);
    return { ...check, verdict: worst(properties), properties };
  });
  return { ...result, verdict: worst(checks), checks };
}

/** A refused pass also loses its witness, because readers of a result take a trace as evidence of a verdict. */
function strictProperty(property: PropertyResult): PropertyResult {
  const strict = strictly(property);
  if (strict === property) return property;
  const refused = { ...strict, strict: true as const };
  delete refused.trace;
  return refused;
}

export function worst(parts: readonly { readonly verdict: Verdict }[]): Verdict {
  const has = (verdict: Verdict): boolean => parts.some((part) => part.verdict === verdict);
  return has("violated") ? "violated" : has("inconclusive") ? "inconclusive" : "holds";
}

/** Whether something other than the model and the depth ended a search, so that going on could tell more. */
export function isCutShort({ verdict, checks }: Result): boolean {
  if (checks.length === 0) return verdict === "inconclusive";
  return checks.some(
    ({ stopped }) => stopped && stopped.reason !== "depth" && stopped.reason !== "violation",
  );
}
