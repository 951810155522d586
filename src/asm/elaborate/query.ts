import type { Expr, Local } from "../core/expr.js";
import { keepQueries } from "../core/queries.js";
import { BRACKETS, Cursor } from "../syntax/cursor.js";
import { tokenise } from "../syntax/lexer.js";
import { parseNested } from "../syntax/parse-operators.js";
import { Diagnostics } from "../core/diagnostics.js";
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
  const report = new Diagnostics();
  const checker = withReport(outer.checker, report);
  const scope = bind({ ...outer, checker }, locals);
  const expr = report.attempt(() => {
    const cursor = new Cursor(tokenise({ name: "expression", text }, report), report);
    const term = parseNested(cursor, BRACKETS);
    if (cursor.peek().kind !== "end") cursor.unexpected("the end of the expression");
    return restrict(scope, "this expression", infer(scope, term));
  });
  requireHonoured(checker);
  checkEffects(checker);
  report.conclude();
  return expr as Expr;
}
