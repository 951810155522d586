/** Builders of the core's types, expressions and statements, for both front ends. */

import { contentOf, type DataTypeUse, fieldTypes } from "./data-types.js";
import type { BinaryOp, Clause, Expr, FoldOp, Local, Type } from "./expr.js";
import type { Declared, Variable } from "./model.js";
import type { Span } from "./source.js";
import type { Stmt } from "./stmt.js";
import { BOOL, INT, tupleOf } from "./types.js";
import { nodesIn } from "./walk.js";

/** A local and its value, which will become a `let` expression, clause or statement. */
export interface Let {
  readonly local: Local;
  readonly value: Expr;
}

export function declared({
  name,
  doc,
}: {
  readonly name: { readonly text: string; readonly span: Span };
  readonly doc?: string;
}): Declared {
  return { name: name.text, span: name.span, doc };
}

export function setOf(element: Type): Type {
  return { kind: "set", element };
}

export function mapOf(key: Type, value: Type): Type {
  return { kind: "map", element: tupleOf([key, value]) };
}

/** A local that the model does not name, and traces do not show. */
export function temporary(type: Type): Local {
  return { name: "", type };
}

export function literal(value: number | boolean, span: Span): Expr {
  return { kind: "literal", value, type: typeof value === "number" ? INT : BOOL, span };
}

export function use(local: Local, span: Span): Expr {
  return { kind: "local", local, type: local.type, span };
}

export function read(variable: Variable, args: readonly Expr[], span: Span): Expr {
  return { kind: "read", variable, args, type: variable.type, span };
}

export function binary(op: BinaryOp, left: Expr, right: Expr, type: Type, span: Span): Expr {
  return { kind: "binary", op, left, right, type, span };
}

export function test(op: BinaryOp, left: Expr, right: Expr, span: Span): Expr {
  return binary(op, left, right, BOOL, span);
}

export function not(operand: Expr, span: Span): Expr {
  return { kind: "unary", op: "not", operand, type: BOOL, span };
}

export function size(operand: Expr, span: Span): Expr {
  return { kind: "unary", op: "size", operand, type: INT, span };
}

export function lastIndex(sequence: Expr, span: Span): Expr {
  return binary("-", size(sequence, span), literal(1, span), INT, span);
}

export function slice(operand: Expr, from: Expr, to: Expr, span: Span): Expr {
  return { kind: "slice", operand, from, to, type: operand.type, span };
}

export function unwrap(operand: Expr, span: Span): Expr {
  return { kind: "unary", op: "unwrap", operand, type: contentOf(operand.type) as Type, span };
}

export function field(operand: Expr, index: number, span: Span): Expr {
  return { kind: "field", operand, index, type: fieldTypes(operand.type as DataTypeUse)[index], span };
}

export function construct(type: Type, tag: number, fields: readonly Expr[], span: Span): Expr {
  return { kind: "construct", tag, fields, type, span };
}

export function collection(type: Type, items: readonly Expr[], span: Span): Expr {
  return { kind: "collection", items, type, span };
}

export function conditional(condition: Expr, then: Expr, otherwise: Expr, span: Span): Expr {
  return { kind: "if", condition, then, else: otherwise, type: then.type, span };
}

export function fold(op: FoldOp, clauses: readonly Clause[], body: Expr, type: Type, span: Span): Expr {
  return { kind: "fold", op, clauses, body, type, span };
}

/** A `for` clause over a collection, and the expression for the member that it binds. */
export function eachOf(domain: Expr): { clause: Clause; member: Expr } {
  const local = temporary("element" in domain.type ? domain.type.element : domain.type);
  return {
    clause: { kind: "for", pattern: { kind: "bind", local }, domain },
    member: use(local, domain.span),
  };
}

export function withLets(lets: readonly Let[], body: Expr, span: Span): Expr {
  return lets.reduceRight<Expr>(
    (inner, binding) => ({ kind: "let", ...binding, body: inner, type: inner.type, span }),
    body,
  );
}

export function letStatements(lets: readonly Let[], span: Span): Stmt[] {
  return lets.map((binding) => ({ kind: "let", ...binding, span }));
}

/** A use of one of `locals`, if there is any. */
export function findUse(exprs: readonly Expr[], locals: readonly Local[]): Expr | undefined {
  if (locals.length === 0) return undefined;
  for (const node of nodesIn(exprs)) if (node.kind === "local" && locals.includes(node.local)) return node;
  return undefined;
}

function isAtomic(expr: Expr): boolean {
  return expr.kind === "local" || expr.kind === "constant" || expr.kind === "literal";
}

/** Adds `value` to `lets`, and returns its local. */
export function store(value: Expr, lets: Let[]): Local {
  const local = temporary(value.type);
  lets.push({ local, value });
  return local;
}

/** An expression for `value` that costs nothing to repeat; any `let` that it needs goes to `lets`. */
export function hoist(value: Expr, lets: Let[]): Expr {
  return isAtomic(value) ? value : use(store(value, lets), value.span);
}

/** Evaluates `values` once and in order, for a body that repeats or reorders them. */
export function sharing(values: readonly Expr[], span: Span, body: (...shared: Expr[]) => Expr): Expr {
  const lets: Let[] = [];
  const shared = values.map((value) => hoist(value, lets));
  return withLets(lets, body(...shared), span);
}
