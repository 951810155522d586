/** What one `expect` line makes of a search so far. It sees nothing that depends on the other lines. */
import { type Expectation, type Property, WELL_DEFINED } from "../../asm/core/model.js";
import type { Exploration } from "../../check/explore.js";
import type { PropertyResult, Trace } from "../../result/result.js";
import type { ExpectationStatus } from "./result.js";

export interface SearchSoFar {
  /** The last whole level, and the states up to it. */
  readonly depth: number;
  readonly states: number;
  readonly complete: boolean;
  /** The line's property, as a search that ended here would leave it. It has a trace once it is violated or reached. */
  readonly property?: PropertyResult;
  /** The nearest error in evaluating it. */
  readonly error?: PropertyResult;
}

export const NOTHING_SEARCHED: SearchSoFar = { depth: -1, states: 0, complete: false };

/** Once a line is sure to fail, its true figure is sought up to this many states, or twice the line's own. */
const FIGURE_STATES = 200_000;
/** The true figure is also sought only to this depth, since a level costs far more than a state. */
const FIGURE_DEPTH = 10_000;

/** Whether to give up on the true figure of a line that is sure to fail. */
export function isFigureTooFar({ claim }: Expectation, { states, depth }: SearchSoFar): boolean {
  const own = claim.kind === "states" ? claim.states.value : 0;
  return states > Math.max(FIGURE_STATES, 2 * own) || depth >= FIGURE_DEPTH;
}

/** A failure that is not final is certain, but more search may give the true figure. */
export type Judgement = ExpectationStatus & { readonly isFinal: boolean };

/** Whether the line claims a trace, rather than that there is none. */
export function claimsTrace(
  claim: "holds" | "violated",
  kind: PropertyResult["kind"] | Property["kind"],
): boolean {
  return (claim === "holds") === (kind === "reachable");
}

export function judge({ claim, depth: within }: Expectation, search: SearchSoFar): Judgement | undefined {
  const isOver = search.complete || search.depth === within;
  const scope = within === undefined ? "" : ` within ${counted(within, "step")}`;
  if (claim.kind === "states") {
    const expected = claim.states.value;
    if (isOver) return compared(expected, search.states, `it has ${counted(search.states, "state")}${scope}`);
    if (search.states <= expected) return undefined;
    return {
      status: "failed",
      message: `it has at least ${counted(search.states, "state")}`,
      isFinal: false,
    };
  }

  const property = search.property as PropertyResult;
  const wantsTrace = claimsTrace(claim.kind, property.kind);
  const event = property.kind === "reachable" ? "reached" : "violated";
  if (property.trace) {
    const length = stepsSearched(property.trace);
    const message = `it is ${event} in ${counted(length, "step")}`;
    if (!wantsTrace) return { status: "failed", message, property, isFinal: true };
    const judged = compared(claim.steps?.value ?? length, length, message);
    return judged.status === "failed" ? { ...judged, property } : judged;
  }
  if (search.error && (isOver || !wantsTrace)) return { ...errorStatus(search.error), isFinal: true };
  if (!isOver) {
    if (claim.steps === undefined || search.depth < claim.steps.value) return undefined;
    const message = `it is not ${event} within ${counted(search.depth, "step")}`;
    return { status: "failed", message, isFinal: false };
  }
  const message = scope ? `it is not ${event}${scope}` : `it is never ${event}`;
  if (wantsTrace) return { status: "failed", message, isFinal: true };
  if (property.kind === "reachable" && !search.complete)
    return {
      status: "inconclusive",
      message: `${message}, but may be later; leave out 'within'`,
      isFinal: true,
    };
  if (property.verdict !== claim.kind)
    return { status: "inconclusive", message: property.reason ?? "it is undecided", isFinal: true };
  return { status: "passed", message, isFinal: true };
}

/** For a property of whole runs, only its own verdict counts. A violation may have no trace. */
export function judgeAnalysed(
  { claim, depth: within }: Expectation,
  property: PropertyResult,
  error?: PropertyResult,
): ExpectationStatus {
  const { verdict, trace, reason } = property;
  if (verdict === "inconclusive")
    return error ? errorStatus(error) : { status: "inconclusive", message: reason ?? "it is undecided" };
  if (verdict === "holds") {
    const message = within === undefined ? "it holds" : `it holds within ${counted(within, "step")}`;
    return { status: claim.kind === "holds" ? "passed" : "failed", message };
  }
  const length = trace && stepsSearched(trace);
  const message =
    length === undefined
      ? `it is violated, with no trace: ${reason}`
      : `it is violated in ${counted(length, "step")}`;
  if (claim.kind !== "violated") return { status: "failed", message, property };
  if (claim.steps === undefined || [length, property.alternativeSteps].includes(claim.steps.value))
    return { status: "passed", message };
  return { status: "failed", message, property, ...(trace && { actual: length }) };
}

/** What a search has left out, which a pass should mention: all that follows a cut, or a step that fails. */
export function gapsIn(exploration: Exploration): Pick<ExpectationStatus, "warning" | "cuts"> {
  const { cuts } = exploration;
  const { trace, failure } = exploration.resultOf(undefined);
  const warning =
    trace && `${WELL_DEFINED} is violated in ${counted(stepsSearched(trace), "step")}: ${failure?.message}`;
  return { ...(warning && { warning }), ...(cuts.length > 0 && { cuts }) };
}

/** The steps of a line with a `from` count from the end of its scenario. */
function stepsSearched({ steps, scenario }: Trace): number {
  return steps.length - (scenario?.steps ?? 0);
}

function errorStatus(error: PropertyResult): ExpectationStatus {
  const message = `evaluating it is an error after ${counted(error.trace ? stepsSearched(error.trace) : 0, "step")}`;
  return { status: "failed", message, property: error };
}

function compared(expected: number, actual: number, message: string): Judgement {
  return expected === actual
    ? { status: "passed", message, isFinal: true }
    : { status: "failed", message, actual, isFinal: true };
}

export function counted(n: number, unit: string): string {
  return `${n.toLocaleString("en-US")} ${unit}${n === 1 ? "" : "s"}`;
}
