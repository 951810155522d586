/** How the checks of a contract's clauses appear in the core. */

import type { Expr } from "./expr.js";
import type { Machine } from "./model.js";
import { mapBlock, rewriter } from "./rewrite.js";
import type { Block, Checked, Stmt } from "./stmt.js";
import { containing, type Node } from "./walk.js";

export type Check = Stmt & { readonly kind: "if"; readonly checks: Checked };

export function isCheck(node: Node): node is Check {
  return "checks" in node;
}

/** The condition of the clause that an `if` checks, if it checks one. */
export function clauseOf({ checks, condition }: Stmt & { readonly kind: "if" }): Expr | undefined {
  return checks && condition.kind === "holds" ? condition.operand : undefined;
}

const hasCheck = containing(isCheck);

export function hasChecks(block: Block): boolean {
  return block.some(hasCheck);
}

export function assertion(condition: Expr): Stmt {
  return { kind: "assert", condition, span: condition.span };
}

/** Turns each check into an `assert`. A block that is not a step, such as `init`, has no property to violate. */
export function withChecksAsserted(block: Block): Block {
  if (!hasChecks(block)) return block;
  const stmt = (old: Stmt, descend: () => Stmt): Block => [
    isCheck(old) ? assertion(old.condition) : descend(),
  ];
  return mapBlock(block, rewriter({ stmt }, true));
}

/**
 * The same machine, in which an error in a clause fails the step, as any other error does. The abstract side of a
 * refinement needs this. Nothing reports its errors, so a step that went on past one would justify a concrete step.
 */
export function withClauseErrorsFailing(machine: Machine): Machine {
  if (!machine.rules.some(({ body }) => hasChecks(body))) return machine;
  const unguard = (stmt: Stmt): Stmt => {
    if (!isCheck(stmt)) return stmt;
    const condition = clauseOf(stmt) ?? stmt.condition;
    return { kind: "if", condition, then: stmt.then, else: stmt.else, span: stmt.span };
  };
  const mapper = rewriter({ expr: (expr) => expr, stmt: (_, descend) => [unguard(descend())] }, true);
  return { ...machine, rules: machine.rules.map((rule) => ({ ...rule, body: mapBlock(rule.body, mapper) })) };
}
