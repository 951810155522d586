/** How the clauses of contracts show in the core. To the back ends they are ordinary statements. */
import type { Expr, Local } from "./expr.js";
import { mapBlock, rewriter } from "./rewrite.js";
import type { Span } from "./source.js";
import type { Block, Stmt } from "./stmt.js";
import { type Node, nodesIn } from "./walk.js";

/**
 * Marks an `if` whose condition is that a clause `holds`. Its `else` sets the transient variable that the clause's property
 * reads, and it does nothing else.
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

export function hasChecks(block: Block): boolean {
  return [...nodesIn(block, true)].some(isCheck);
}

export function assertion(condition: Expr): Stmt {
  return { kind: "assert", condition, span: condition.span };
}

/** For a block that is no step, and so has no property to break: a broken clause is an error. */
export function withChecksAsserted(block: Block): Block {
  if (!hasChecks(block)) return block;
  const stmt = (old: Stmt, descend: () => Stmt): Block => [
    isCheck(old) ? assertion(old.condition) : descend(),
  ];
  return mapBlock(block, rewriter({ stmt }, true));
}
