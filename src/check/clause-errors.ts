/**
 * An error in a contract's clause violates `WellDefined`, but unlike any other error it loses no step: the clause
 * counts as false, and the rule goes on. So what reasons about whole runs must not take it for a failed step.
 */

import { isCheck, hasChecks } from "../asm/core/contract-checks.js";
import { mapBlock, rewriter } from "../asm/core/rewrite.js";
import type { Stmt } from "../asm/core/stmt.js";
import { Interpreter } from "../asm/interpret/interpreter.js";

/** The same machine, in which a clause that meets an error is only false. Its rules keep their order. */
export function withoutClauseErrors(interpreter: Interpreter): Interpreter {
  const { instance, machine } = interpreter;
  if (!machine.rules.some(({ body }) => hasChecks(body))) return interpreter;
  const unmark = (stmt: Stmt): Stmt =>
    isCheck(stmt)
      ? { kind: "if", condition: stmt.condition, then: stmt.then, else: stmt.else, span: stmt.span }
      : stmt;
  const mapper = rewriter({ expr: (expr) => expr, stmt: (_, descend) => [unmark(descend())] }, true);
  const rules = machine.rules.map((rule) => ({ ...rule, body: mapBlock(rule.body, mapper) }));
  return new Interpreter(instance, { ...machine, rules });
}
