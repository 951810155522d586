/** Finds the type of a machine's exceptions, before its rules are checked. */

import type { BodySyntax, Statement } from "../../syntax/tree.js";
import { type Checker, speculatively } from "../checker.js";
import { ContractConditions } from "../contracts/conditions.js";
import { inheritedConditions } from "../contracts/implements.js";
import { referenceOf } from "../names/resolve.js";
import type { Exceptions, Survey } from "../names/routine-types.js";
import {
  attempt,
  type MachineScope,
  machineScope,
  type Member,
  memberScope,
  type Scope,
} from "../names/scope.js";
import { mapBodies } from "../stepwise/actions.js";
import { routineOf } from "../stmt/calls.js";
import { lowerBlock } from "../stmt/statements.js";

/**
 * Finds the type of the machine's exceptions, by typing its routines speculatively until one throws or names an
 * exception. Calls are typed by their signatures, so no body of a def or proc is needed. Mistakes are reported later,
 * when the routines are really checked.
 */
export function findExceptions(checker: Checker, machine: MachineScope): Exceptions | undefined {
  const survey: Survey = {};
  speculatively({ ...checker, survey }, (trial) => {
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
