/** The type of a machine's exceptions. They all have the same type, so that `thrown` has one. */

import { asForm, conforms, showType } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Type } from "../../core/expr.js";
import type { Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import type { Label } from "../../core/stmt.js";
import { optionalTransient, type Owner } from "../hidden-variables.js";
import { missing } from "../late-fields.js";
import type { Exceptions } from "../names/routine-types.js";
import { giveUp, type MachineScope, type Scope } from "../names/scope.js";
import { requireStorable } from "./unify.js";

export function isException(label: Label): boolean {
  return "origin" in label;
}

/** The label of the machine's exceptions, unless it neither throws nor names one. */
export function exceptionLabel(
  { checker, machine }: Pick<Scope, "checker" | "machine">,
  use?: Span,
): Exceptions | undefined {
  if (checker.survey) return checker.survey.label;
  return machine?.exceptions.get(use ?? machine.core.span).label;
}

/** The label for an exception of this type, which must be the machine's. */
export function labelFor(scope: Scope, type: Type, span: Span): Label {
  if (!asForm(type, "union")) {
    fail("type-mismatch", span, `expected a value of an enum or union, found ${showType(type)}`, {
      help: "declare the exceptions, as in 'type Failure = Overflow | Denied'",
    });
  }
  requireStorable(type, span);
  const { survey, report, mentions } = scope.checker;
  const machine = scope.machine ?? missing("a machine for an exception");
  if (survey) survey.label ??= { name: "throw", type, origin: span };
  // Another mistake in the routine may have hidden this exception from the survey.
  const label =
    exceptionLabel(scope) ?? (report.abortCount > 0 ? giveUp() : missing("the type of an exception"));
  mentions.add({ kind: "exception", machine });
  if (conforms(type, label.type)) return label;
  const message = `the exceptions of ${machine.core.name} are of type ${showType(label.type)}, not ${showType(type)}`;
  return fail("type-mismatch", span, message, {
    help: "declare all of a machine's exceptions in one union",
    note: { message: "this one settles their type", span: label.origin },
  });
}

export function thrownVariable(owner: Owner, { type }: Label): Variable {
  return optionalTransient(
    owner,
    { role: "thrown" },
    "thrown",
    type,
    (owner.machine as MachineScope).core.span,
  );
}
