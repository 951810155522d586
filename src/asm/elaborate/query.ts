/** Lowers an expression that a user types about a machine that is already loaded. */

import { Diagnostics, fail } from "../core/diagnostics.js";
import type { Expr, Local } from "../core/expr.js";
import { keepQueries } from "../core/model.js";
import { nodesIn } from "../core/walk.js";
import { BRACKETS, Cursor } from "../syntax/cursor.js";
import { tokenise } from "../syntax/lexer.js";
import { parseNested } from "../syntax/parse-operators.js";
import { type Checker, withReport } from "./checker.js";
import { infer } from "./expr/expressions.js";
import { bind, type MachineScope, machineScope, type Scope } from "./names/scope.js";
import { checkEffects, restrict } from "./restrictions.js";
import { requireUptosUsed } from "./security/templates.js";

export function enableQueries(checker: Checker, machine: MachineScope): void {
  const scope = machineScope(checker, machine);
  keepQueries(machine.core, (text, locals) => lowerQuery(scope, text, locals));
}

function lowerQuery(outer: Scope, text: string, locals: readonly Local[]): Expr {
  return lowerApart(bind(outer, locals), (scope) => {
    const { report } = scope.checker;
    const cursor = new Cursor(tokenise({ name: "expression", text }, report), report);
    const term = parseNested(cursor, BRACKETS);
    if (cursor.peek().kind !== "end") cursor.unexpected("the end of the expression");
    return infer(scope, term);
  });
}

/** Lowers an expression on one state of a machine that is already lowered. Throws a `ModelError` with its mistakes. */
export function lowerApart(outer: Scope, lower: (scope: Scope) => Expr): Expr {
  const report = new Diagnostics();
  const checker = withReport(outer.checker, report);
  const scope = { ...outer, checker };
  const expr = report.attempt(() => {
    const lowered = restrict(scope, "this expression", lower(scope));
    requireLaidOut(scope, lowered);
    return lowered;
  });
  requireUptosUsed(checker);
  checkEffects(checker);
  report.conclude();
  return expr as Expr;
}

/** The machine's state is already laid out, so the expression cannot add a hidden variable to it. */
function requireLaidOut({ machine }: Scope, expr: Expr): void {
  const { name, variables } = (machine as MachineScope).core;
  for (const node of nodesIn([expr], true)) {
    if (node.kind === "read" && !variables.includes(node.variable))
      fail(
        "not-allowed-here",
        node.span,
        `this needs the ${node.variable.name}, which ${name} does not have`,
      );
  }
}
