import type { Clause, Expr, Local, Pattern } from "../core/expr.js";
import { assertNever } from "../core/source.js";
import type { Stmt } from "../core/stmt.js";

export type Node = Expr | Stmt;

/** The nodes and all inside them, in text order. It keeps its own stack, as a chain of operators is a tall tree. */
export function* nodesIn(roots: readonly Node[]): Generator<Node> {
  const stack = roots.toReversed();
  for (let node = stack.pop(); node; node = stack.pop()) {
    yield node;
    const children = "type" in node ? inExpression(node) : inStatement(node);
    for (let i = children.length - 1; i >= 0; i--) stack.push(children[i]);
  }
}

/** The first use of one of `locals`. */
export function findUse(roots: readonly Node[], locals: readonly Local[]): Expr | undefined {
  if (locals.length === 0) return undefined;
  for (const node of nodesIn(roots)) if (node.kind === "local" && locals.includes(node.local)) return node;
  return undefined;
}

/** The values that a pattern compares with. */
export function comparedIn(pattern: Pattern): Expr[] {
  switch (pattern.kind) {
    case "any":
    case "bind":
      return [];
    case "equal":
      return [pattern.value];
    case "construct":
      return pattern.fields.flatMap(comparedIn);
    case "sequence":
      return pattern.items.flatMap(comparedIn);
    case "either":
      return pattern.options.flatMap(comparedIn);
  }
}

function inClause(clause: Clause): Expr[] {
  if (clause.kind === "for") return [...comparedIn(clause.pattern), clause.domain];
  return [clause.kind === "let" ? clause.value : clause.condition];
}

function inExpression(expr: Expr): readonly Node[] {
  switch (expr.kind) {
    case "literal":
    case "constant":
    case "local":
    case "domain":
    case "enabled":
      return [];
    case "read":
    case "call":
      return expr.args;
    case "let":
      return [expr.value, expr.body];
    case "if":
      return [expr.condition, expr.then, expr.else];
    case "unary":
    case "field":
    case "at":
    case "fits":
      return [expr.operand];
    case "binary":
      return [expr.left, expr.right];
    case "construct":
      return expr.fields;
    case "collection":
      return expr.items;
    case "range":
      return [expr.low, expr.high];
    case "slice":
      return [expr.operand, expr.from, expr.to];
    case "is":
      return [expr.subject, ...comparedIn(expr.pattern)];
    case "match":
      return [expr.subject, ...expr.arms.flatMap((arm) => [...comparedIn(arm.pattern), arm.body])];
    case "fold":
      return [...expr.clauses.flatMap(inClause), expr.body];
    case "derivable":
      return [expr.knowledge, expr.term];
    case "offers":
      return [expr.knowledge, ...comparedIn(expr.template)];
    default:
      return assertNever(expr);
  }
}

function inStatement(stmt: Stmt): readonly Node[] {
  switch (stmt.kind) {
    case "let":
      return [stmt.value];
    case "require":
    case "assert":
      return [stmt.condition];
    case "choose":
      return [...comparedIn(stmt.pattern), stmt.domain];
    case "if":
      return [stmt.condition, ...stmt.then, ...stmt.else];
    case "match":
      return [stmt.subject, ...stmt.arms.flatMap((arm) => [...comparedIn(arm.pattern), ...arm.body])];
    case "forall":
      return [...stmt.clauses.flatMap(inClause), ...stmt.body];
    case "seq":
      return stmt.stages.flat();
    case "call":
      return stmt.args;
    case "update": {
      const steps = stmt.path.flatMap((step) =>
        step.kind === "index" ? [step.index] : step.kind === "key" ? [step.key] : [],
      );
      return [...stmt.args, ...steps, stmt.value];
    }
    case "send":
      return [...stmt.args, stmt.message, ...(stmt.wire ? [stmt.wire.term] : [])];
    case "receive":
      return [...stmt.args, ...comparedIn(stmt.pattern), ...(stmt.offered ? [stmt.offered] : [])];
    default:
      return assertNever(stmt);
  }
}
