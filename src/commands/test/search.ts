/** One search for several `expect` lines. Each is settled at the level where a search of its own would end. */
import { groupedBy } from "../../collections/grouped.js";
import { type LoweredProtocol, protocolOf } from "../../asm/core/lowered-protocol.js";
import { type Expectation, type Machine, type Property, WELL_DEFINED } from "../../asm/core/model.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Instance } from "../../asm/semantics/instance.js";
import { analysisOf } from "../../check/deciders.js";
import { type Engine, Exploration, type SearchTask } from "../../check/explore.js";
import type { ProgressListener } from "../../check/progress.js";
import { ProtocolCheck } from "../../check/protocol/check.js";
import { chainOf } from "../../check/reductions.js";
import type { Reduction } from "../../reduction/reduction.js";
import { uncheckedFields } from "../../reduction/unchecked-fields/unchecked-fields.js";
import type { PropertyResult, Stop } from "../../result/result.js";
import { allBarred } from "../reductions.js";
import { claimsTrace, gapsIn, isFigureTooFar, judge, judgeAnalysed, NOTHING_SEARCHED } from "./judge.js";
import { countReduced, reductionOf } from "./reduced-count.js";
import type { ExpectationStatus } from "./result.js";

/** These need no flag where no line can tell, since they cost next to nothing and leave each step a real one. */
const ALWAYS_TRIED = [uncheckedFields];

export interface SearchSetup extends Pick<SearchTask, "strict"> {
  readonly instance: Instance;
  readonly engine: Engine;
  readonly exact: boolean;
  readonly reductions?: readonly Reduction[];
}

export interface ExpectationListener extends ProgressListener {
  /** A judgement that is not final may be replaced by a more exact one. */
  judged(line: Expectation, judgement: ExpectationStatus, isFinal: boolean): void;
}

const propertiesByName = new WeakMap<Machine, ReadonlyMap<string, readonly Property[]>>();

/** The property that a line is about. Undefined for a count of states, and for `WellDefined`. */
export function propertyOf({ machine, claim }: Expectation): Property | undefined {
  if (claim.kind === "states") return undefined;
  const byName = propertiesByName.get(machine) ?? groupedBy(machine.properties, ({ name }) => name);
  propertiesByName.set(machine, byName);
  const property = byName.get(claim.property)?.[0];
  if (property === undefined && claim.property !== WELL_DEFINED)
    throw new Error(`internal error: '${machine.name}' has no property '${claim.property}'`);
  return property;
}

/** Whether the line's property is decided after the search, so that the end of the search says nothing of it. */
export function isAnalysed(line: Expectation): boolean {
  const property = propertyOf(line);
  return property !== undefined && analysisOf(property) !== undefined;
}

/** Whether the line is about a claim of a protocol, which has a search of its own. */
export function isClaim(line: Expectation): boolean {
  return protocolOf(line.machine) !== undefined && propertyOf(line) !== undefined;
}

/** Why a line's answer may change under any reduction, if it may. */
function whyUnreduced(line: Expectation): string | undefined {
  const { claim, depth } = line;
  if (claim.kind === "states") return "a line counts the states";
  // Such a line passes only if the search is complete by then, as a reduced one may be sooner.
  const isBoundedLack =
    depth !== undefined && claim.kind === "violated" && propertyOf(line)?.kind === "reachable";
  return isBoundedLack ? "a line asks that a 'reachable' is violated within a depth" : undefined;
}

/** Whether a line that passes says nothing of depths: no state at all has a trace for it. */
function ignoresDepths(line: Expectation): boolean {
  const { claim, depth } = line;
  return (
    depth === undefined &&
    claim.kind !== "states" &&
    !claimsTrace(claim.kind, propertyOf(line)?.kind ?? "builtin")
  );
}

/**
 * Divides lines that could share a search, so that each part may be reduced as far as possible. A line stays with an
 * unreduced search that must go as deep anyway.
 */
export function splitForReductions(
  lines: readonly Expectation[],
  instance: Instance,
  reductions: readonly Reduction[],
): Expectation[][] {
  const depthOf = (line: Expectation): number => line.depth ?? Infinity;
  const deepest = lines.filter(whyUnreduced).reduce((most, line) => Math.max(most, depthOf(line)), -1);
  const [unreduced, others] = [true, false].map((is) =>
    lines.filter((line) => depthOf(line) <= deepest === is),
  );
  const free = others.filter(ignoresDepths);
  const isSplit =
    free.length > 0 && free.length < others.length && lengthensTraces(free, instance, reductions);
  const parts = isSplit ? [others.filter((line) => !ignoresDepths(line)), free] : [others];
  return [unreduced, ...parts].filter((part) => part.length > 0);
}

function lengthensTraces(
  lines: readonly Expectation[],
  instance: Instance,
  reduce: readonly Reduction[],
): boolean {
  const interpreter = new Interpreter(instance, lines[0].machine);
  const properties = [...new Set(lines.flatMap((line) => propertyOf(line) ?? []))];
  return chainOf({ interpreter, properties, reduce }, []).lengthensTraces;
}

/**
 * Runs one search for lines that share a machine and `instance`. If one `isAnalysed` or `isClaim`, they share its property and depth
 * too, and if one has a `reductionOf`, that and its depth. With `exact`, a true figure is sought however long that takes.
 * Gives the reason, if the search ended before every line was final.
 */
export function searchFor(
  lines: readonly Expectation[],
  setup: SearchSetup,
  listener: ExpectationListener,
): Stop | undefined {
  if (lines.some(reductionOf)) return countReduced(lines, setup, listener);
  if (lines.some(isClaim)) return checkClaimFor(lines, setup, listener);
  if (lines.some(isAnalysed)) return analyseFor(lines, setup, listener);
  const { instance, reductions } = setup;
  const reason = lines.map(whyUnreduced).find((one) => one !== undefined);
  if (reason !== undefined)
    return settleLines(lines, { ...setup, reductions: allBarred(reductions, reason) }, listener);
  if (!reductions || !lines.every(ignoresDepths) || !lengthensTraces(lines, instance, reductions))
    return settleLines(lines, setup, listener);
  const traced: Expectation[] = [];
  const stop = settleLines(lines, setup, listener, (line) => traced.push(line));
  return stop ?? (traced.length > 0 ? settleLines(traced, setup, listener) : undefined);
}

/** With `defer`, the reductions may lengthen traces, and each line that would show a trace is left to it. */
function settleLines(
  lines: readonly Expectation[],
  { instance, engine, exact, strict, reductions }: SearchSetup,
  listener: ExpectationListener,
  defer?: (line: Expectation) => void,
): Stop | undefined {
  const open = new Map(lines.map((line) => [line, propertyOf(line)]));
  const failing = new Set<Expectation>();
  const linesOn = new Map(
    [...groupedBy(lines, propertyOf)].map(([property, own]) => [property, new Set(own)]),
  );
  const properties = [...linesOn.keys()].filter((property) => property !== undefined);
  const interpreter = new Interpreter(instance, lines[0].machine);
  const exploration = new Exploration({
    interpreter,
    properties,
    from: lines[0].from,
    strict,
    reduce: reductions ?? (lines.some(whyUnreduced) ? undefined : ALWAYS_TRIED),
    keepDepths: defer === undefined,
    keepGoing: true,
    separateErrors: true,
    withoutCaveats: !lines.some(({ claim }) => claim.kind === "holds"),
  });
  let extent = NOTHING_SEARCHED;

  const close = (line: Expectation, property: Property | undefined): void => {
    open.delete(line);
    linesOn.get(property)?.delete(line);
    if (property && linesOn.get(property)?.size === 0) exploration.abandon(property);
  };

  const settle = (): void => {
    const notes = reductions && { reductions: exploration.status.reductions };
    for (const [line, property] of open) {
      const error = property && exploration.errorIn(property);
      const scope = extent.complete ? "complete" : extent.depth === line.depth ? "depth" : undefined;
      const result =
        line.claim.kind === "states"
          ? exploration.resultOf(undefined)
          : exploration.resultIfEnded(property, scope);
      if (defer && (result.trace || error || exploration.resultOf(undefined).trace)) {
        defer(line);
        close(line, property);
        continue;
      }
      const judged = judge(line, { ...extent, property: result, error });
      if (judged === undefined) continue;
      const { isFinal, ...judgement } = judged;
      if (isFinal || (!exact && isFigureTooFar(line, extent))) {
        listener.judged(line, { ...qualified(line, judgement, result, exploration), ...notes }, true);
        close(line, property);
      } else if (!failing.has(line)) {
        failing.add(line);
        listener.judged(line, judgement, false);
      }
    }
  };

  exploration.run(engine, {
    tick: listener.tick,
    phase: listener.phase,
    level: () => {},
    restart: () => (extent = NOTHING_SEARCHED),
    isEnough(depth, size) {
      extent = { depth, states: extent.states + size, complete: size === 0 };
      settle();
      return open.size === 0;
    },
  });
  // A level that was cut short may still have given a trace.
  settle();
  return open.size === 0 ? undefined : (exploration.status.end as Stop);
}

function analyseFor(
  lines: readonly Expectation[],
  { instance, engine, strict, reductions }: SearchSetup,
  listener: ExpectationListener,
): Stop | undefined {
  const [{ machine, depth }] = lines;
  const property = propertyOf(lines[0]) as Property;
  const exploration = new Exploration({
    interpreter: new Interpreter(instance, machine),
    properties: [property],
    from: lines[0].from,
    depth,
    strict,
    reduce: reductions,
    keepGoing: true,
    separateErrors: true,
  });
  exploration.run(engine, {
    tick: listener.tick,
    phase: listener.phase,
    level: () => {},
    isEnough: () => exploration.resultOf(property).verdict === "violated",
  });
  const result = exploration.resultOf(property);
  if (result.stopped !== undefined && result.stopped !== "depth")
    return { reason: result.stopped, message: result.reason as string };
  const notes = reductions && { reductions: exploration.status.reductions };
  for (const line of lines) {
    const judgement = judgeAnalysed(line, result, exploration.errorIn(property));
    listener.judged(line, { ...qualified(line, judgement, result, exploration), ...notes }, true);
  }
  return undefined;
}

function checkClaimFor(
  lines: readonly Expectation[],
  { instance, engine, strict, reductions }: SearchSetup,
  listener: ExpectationListener,
): Stop | undefined {
  const [{ machine, depth }] = lines;
  const check = new ProtocolCheck(protocolOf(machine) as LoweredProtocol, {
    interpreter: new Interpreter(instance, machine),
    properties: [propertyOf(lines[0]) as Property],
    depth,
    strict,
    reduce: reductions,
  });
  check.run(engine, { tick: listener.tick, phase: listener.phase, level: () => {} });
  const {
    end,
    properties: [result],
  } = check.status;
  if (result.verdict === "inconclusive" && typeof end === "object" && end.reason !== "depth") return end;
  const { caveats } = result;
  for (const line of lines)
    listener.judged(
      line,
      { ...judgeAnalysed(line, result), ...(line.claim.kind === "holds" && caveats && { caveats }) },
      true,
    );
  return undefined;
}

/** Adds what a reader should know about a pass. */
function qualified(
  line: Expectation,
  plain: ExpectationStatus,
  { verdict, caveats }: PropertyResult,
  exploration: Exploration,
): ExpectationStatus {
  const { claim } = line;
  const judgement = {
    ...plain,
    ...(claim.kind === "holds" && verdict === "holds" && caveats && { caveats }),
  };
  if (judgement.status !== "passed") return judgement;
  if (claim.kind !== "states" && claimsTrace(claim.kind, propertyOf(line)?.kind ?? "builtin"))
    return judgement;
  return { ...judgement, ...gapsIn(exploration) };
}
