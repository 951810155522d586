/** Lowers an expression that a user types about a machine that is already loaded. */

import type { Expr, Local } from "../core/expr.js";
import { keepQueries } from "../core/queries.js";
import { nodesIn } from "../core/walk.js";
import { BRACKETS, Cursor } from "../syntax/cursor.js";
import { tokenise } from "../syntax/lexer.js";
import { parseNested } from "../syntax/parse-operators.js";
import { Diagnostics, fail } from "../core/diagnostics.js";
import { checkEffects, restrict } from "./effects.js";
import { infer } from "./expr/expressions.js";
import { type Checker, withReport } from "./checker.js";
import { bind, machineScope, type MachineScope, type Scope } from "./names/scope.js";
import { requireHonoured } from "./security/depths.js";

export function keepScope(checker: Checker, machine: MachineScope): void {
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
  requireHonoured(checker);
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
