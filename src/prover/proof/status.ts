/** What is known of one property while it is being proved. */
import type { Property } from "../../asm/core/model.js";
import { placeOf, type Span } from "../../asm/core/source.js";
import { shownParams } from "../../check/params.js";
import { kindOf } from "../../result/kinds.js";
import { positionOf } from "../../result/problems.js";
import { beginsAtStart } from "./counterexample.js";
import { isSettled } from "./optional.js";
import type { Decision } from "./prover.js";
import type { PropertyProof } from "./result.js";
import type { CellTask } from "./table.js";

export interface PropertyStatus {
  /** Absent for `WellDefined`. */
  readonly property?: Property;
  /** The verdict does not become `holds` until every invariant that the proof assumes is proved. */
  result: PropertyProof;
  /** The cell that the counterexample or the reason in `result` comes from. */
  blamed?: Place;
}

interface Place {
  readonly row: number;
  readonly column: number;
}

export function initialStatus(property: Property, marks: Partial<PropertyProof>): PropertyStatus {
  const { name, doc, span } = property;
  const about = { name, kind: kindOf(property), ...(doc && { doc }), position: positionOf(span) };
  return { property, result: { ...about, verdict: "inconclusive", decides: true, rows: [], ...marks } };
}

export function giveUp(status: PropertyStatus, reason: string, span?: Span): false {
  const where = span && { reason: `${reason}, at ${placeOf(span)}`, untranslatable: positionOf(span) };
  status.result = { ...status.result, reason, ...where };
  return false;
}

/**
 * Records why a property is not proved. It keeps the counterexample in the leftmost column, or else the first reason
 * why a cell is inconclusive. But a run from a start state settles an optional property, so such a run comes first, and
 * counts at once: the time may run out before the other cells are decided.
 */
export function recordFailure(
  status: PropertyStatus,
  place: Place,
  task: CellTask,
  decision: Decision,
): void {
  if (decision.kind === "holds") return;
  const rest = { ...status.result };
  for (const field of ["reason", "untranslatable", "obligation"] as const) delete rest[field];
  const { row, column } = status.blamed ?? { row: Infinity, column: Infinity };
  const isViolated = rest.verdict === "violated";
  if (decision.kind === "unknown") {
    if (isViolated || (place.row - row || place.column - column) > 0) return;
    status.blamed = place;
    status.result = rest;
    return void giveUp(status, decision.reason, decision.span);
  }
  const [obligation] = task.obligations;
  const reachable = beginsAtStart(obligation);
  const rank = rest.optional ? Number(isSettled(rest)) - Number(reachable) : 0;
  if (isViolated && (rank || place.column - column || place.row - row) > 0) return;
  status.blamed = place;
  const { instance, machine } = decision.example.interpreter;
  status.result = {
    ...rest,
    verdict: "violated",
    ...(rest.optional && { decides: reachable }),
    ...(obligation.kind === "simulation" && { obligation: obligation.part }),
    ...decision.example.explain(),
    counterexample: { row: place.row, ...shownParams(instance, [machine]), reachable },
  };
}
