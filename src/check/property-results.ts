/** A property's result before a search, and once the search has found a path that decides it. */

import { kindOf } from "../result/kinds.js";
import { positionOf } from "../result/problems.js";
import { WELL_DEFINED, type Property, type Machine } from "../asm/core/model.js";
import type { Interpreter } from "../asm/interpret/interpreter.js";
import type { SearchPath } from "../explorer/search.js";
import type { PropertyResult } from "../result/result.js";
import { confirmFinding, type Extension, type SearchFinding } from "../trace/explain/confirm.js";
import { confirmFromOrigin } from "./origin-trace.js";
import type { SearchPlan } from "./plan.js";

/** The result of a property that nothing has decided yet. `undefined` is `WellDefined`. */
export function openResult(
  machine: Machine,
  property: Property | undefined,
  reason?: string,
): PropertyResult {
  return {
    name: property?.name ?? WELL_DEFINED,
    kind: property ? kindOf(property) : "builtin",
    verdict: "inconclusive",
    ...(reason !== undefined && { reason }),
    ...(property?.doc && { doc: property.doc }),
    position: positionOf((property ?? machine).span),
  };
}

/** Whether a result has neither a verdict nor a reason for lacking one. */
export function isOpen({ verdict, reason }: PropertyResult): boolean {
  return verdict === "inconclusive" && reason === undefined;
}

/** The property that a finding decides. An error decides `WellDefined`, even if it is met in a property. */
export function decidedBy(finding: SearchFinding): Property | undefined {
  return finding.kind === "error" ? undefined : finding.property;
}

export function nameOf(finding: SearchFinding): string {
  return decidedBy(finding)?.name ?? WELL_DEFINED;
}

/** Whether a finding violates the property that it decides. The other findings are witnesses. */
export function isViolation(finding: SearchFinding): boolean {
  return decidedBy(finding)?.kind !== "reachable";
}

/** What is reported of a violation if the check ends before its trace is ready. */
export function untracedViolation(machine: Machine, finding: SearchFinding): PropertyResult {
  return {
    ...openResult(
      machine,
      decidedBy(finding),
      "a counterexample was found, but the check ended before its trace was rebuilt and confirmed",
    ),
    verdict: "violated",
    ...(finding.kind === "obligation" && { obligation: finding.obligation }),
  };
}

/** Has the interpreter replay the path to a finding, and gives the verdict with that counterexample or witness. */
export function confirmedResult(
  interpreter: Interpreter,
  plan: SearchPlan,
  finding: SearchFinding,
  { states, labels }: SearchPath,
  extension?: Extension,
): PropertyResult {
  const { machine } = interpreter;
  const path = {
    states: states.map((state) => plan.states.decode(state)),
    rules: labels.map((label) => machine.rules[label]),
  };
  const open = openResult(machine, decidedBy(finding));
  const confirmed = plan.origin
    ? confirmFromOrigin(interpreter, plan.origin, path, finding, extension)
    : confirmFinding(interpreter, path, finding, extension);
  return {
    ...open,
    verdict: open.kind === "reachable" ? "holds" : "violated",
    ...(finding.kind === "obligation" && { obligation: finding.obligation }),
    ...confirmed,
  };
}
