/** The type of a machine's exceptions. It has one, so that `thrown` has one. */
import type { Type } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import type { Label } from "../../core/stmt.js";
import { fail } from "../../core/diagnostics.js";
import type { BodySyntax, Statement } from "../../syntax/tree.js";
import { type Checker, onTrial } from "../checker.js";
import { ContractConditions } from "../contracts/conditions.js";
import { inheritedConditions } from "../contracts/subtypes.js";
import { referenceOf } from "../names/names.js";
import {
  attempt,
  giveUp,
  type MachineScope,
  machineScope,
  type Member,
  memberScope,
  type Scope,
} from "../names/scope.js";
import { mapBodies } from "../stepwise/actions.js";
import { routineOf } from "../stmt/routines.js";
import { lowerBlock } from "../stmt/statements.js";
import { missing } from "../unfinished.js";
import { requireStorable } from "./type-terms.js";
import { asForm, conforms, showType } from "./unify.js";

export interface Exceptions extends Label {
  /** The first `throw` or pattern whose type is clear by itself. */
  readonly origin: Span;
}

/** What `findExceptions` has found so far. */
export interface Survey {
  label?: Exceptions;
}

export function isException(label: Label): boolean {
  return "origin" in label;
}

/**
 * Finds the type of the machine's exceptions, by typing its routines speculatively until one throws or names an
 * exception. Calls are typed by their signatures, so no body of a def or proc is needed. Mistakes are reported later,
 * when the routines are really checked.
 */
export function findExceptions(checker: Checker, machine: MachineScope): Exceptions | undefined {
  const survey: Survey = {};
  onTrial({ ...checker, survey }, (trial) => {
    for (const member of machine.members) {
      const scope = memberScope(trial, machine, member);
      if (!survey.label) attempt(scope, () => typeRoutine(scope, machine, member));
    }
    const scope = machineScope(trial, machine);
    for (const conditions of inheritedConditions(scope, machine))
      if (!survey.label) attempt(scope, () => conditions.typeExceptions());
  });
  return survey.label;
}

function typeRoutine(scope: Scope, machine: MachineScope, { syntax, contract = [] }: Member): void {
  if (syntax.kind === "init" && hasExceptions(syntax.body)) lowerBlock(scope, syntax.body);
  if (syntax.kind !== "rule" && syntax.kind !== "proc") return;
  const clauses = contract.filter(({ dropped }) => !dropped || syntax.bodiless);
  const throws = hasExceptions(syntax.body);
  if (!throws && clauses.length === 0) return;
  const routine = routineOf(scope, syntax, "call");
  if (throws) lowerBlock(routine.scope, syntax.body);
  new ContractConditions(scope, machine, clauses, routine.params).typeExceptions();
}

function hasExceptions(body: BodySyntax): boolean {
  return body.some((statement: Statement) => {
    // `throw (e)` parses as a call.
    const head = statement.kind === "call" ? referenceOf(statement.call).head : undefined;
    let found =
      statement.kind === "throw" ||
      statement.kind === "try" ||
      (head?.kind === "name" && head.text === "throw");
    mapBodies(statement, (inner) => {
      found ||= hasExceptions(inner);
      return inner;
    });
    return found;
  });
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
