/** How the checks of a contract's clauses appear in the core. */

/** How the clauses of contracts show in the core. */
import type { Expr, Local } from "./expr.js";
import { mapBlock, rewriter } from "./rewrite.js";
import type { Span } from "./source.js";
import type { Block, Stmt } from "./stmt.js";
import { type Node, nodesIn } from "./walk.js";

/**
 * Marks an `if` whose condition is that a clause `holds`. Its `else` only sets the transient variable that the clause's property
 * reads, if it has one. Where the clause meets an error, one execution ends in that error, and another goes on
 * through `else`.
 */
export interface Checked {
  readonly property: string;
  readonly kind: "requires" | "ensures" | "throws" | "signals" | "modifies" | "result";
  /** The rule or proc that it is checked on. */
  readonly routine: string;
  /** The machine that the clause comes from, by `implements`. */
  readonly interface?: string;
  /** For `throws` and `signals`, the exception; for `result`, the result. */
  readonly outcome?: Local;
  readonly span: Span;
}

export type Check = Stmt & { readonly kind: "if"; readonly checks: Checked };

export function isCheck(node: Node): node is Check {
  return "checks" in node;
}

/** The condition of the clause that an `if` checks, if it checks one. */
export function clauseOf({ checks, condition }: Stmt & { readonly kind: "if" }): Expr | undefined {
  return checks && condition.kind === "holds" ? condition.operand : undefined;
}

export function hasChecks(block: Block): boolean {
  return [...nodesIn(block, true)].some(isCheck);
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
