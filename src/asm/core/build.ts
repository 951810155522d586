/** Builders of the core's types, expressions and statements, for the front ends. */

import { contentOf, type DataTypeUse, fieldTypes } from "./data-types.js";
import type { BinaryOp, Clause, Expr, FoldOp, Local, Pattern, Supply, Type } from "./expr.js";
import type { Declared, Variable } from "./model.js";
import type { Span } from "./source.js";
import type { Stmt, Update } from "./stmt.js";
import { BOOL, INT, SOME, tupleOf } from "./types.js";
import { nodesIn } from "./walk.js";

/** A node of the core while a front end is still filling it in. */
export type Mutable<T> = { -readonly [K in keyof T]: T[K] };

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

/** How many values of a supply `fresh` can give. */
export function drawable({ size: all, spare }: Supply): Expr {
  return spare ? binary("-", all, literal(1, all.span), INT, all.span) : all;
}

export function slice(operand: Expr, from: Expr, to: Expr, span: Span): Expr {
  return { kind: "slice", operand, from, to, type: operand.type, span };
}

export function unwrap(operand: Expr, span: Span, message?: string): Expr {
  const type = contentOf(operand.type) as Type;
  return { kind: "unary", op: "unwrap", operand, type, span, ...(message && { message }) };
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

export function allOf(conditions: readonly Expr[], span: Span): Expr {
  return conditions.length === 0 ? literal(true, span) : conditions.reduce((a, b) => test("and", a, b, span));
}

export function anyOf(conditions: readonly Expr[], span: Span): Expr {
  return conditions.length === 0 ? literal(false, span) : conditions.reduce((a, b) => test("or", a, b, span));
}

export function fits(operand: Expr, of: Type, span: Span): Expr {
  return { kind: "fits", operand, of, type: BOOL, span };
}

export function old(operand: Expr, span = operand.span): Expr {
  return { kind: "at", state: "old", operand, type: operand.type, span };
}

/** Whether `operand` is true and meets no error. */
export function holds(operand: Expr): Expr {
  return { kind: "holds", operand, type: BOOL, span: operand.span };
}

export function matches(subject: Expr, pattern: Pattern, span: Span): Expr {
  return { kind: "is", subject, pattern, type: BOOL, span };
}

export function somePattern(content: Pattern): Pattern {
  return { kind: "construct", tag: SOME, fields: [content] };
}

/** The set of all values of a finite type. */
export function allValues(of: Type, span: Span): Expr {
  return { kind: "domain", of, type: setOf(of), span };
}

/** A `for` clause that binds `local` to each value of its type. */
export function eachValue(local: Local, span: Span): Clause {
  return { kind: "for", pattern: { kind: "bind", local }, domain: allValues(local.type, span) };
}

/** The clauses that go through the locations of a variable, and the arguments of the location that they bind. */
export function eachLocation(
  { params }: Pick<Variable, "params">,
  span: Span,
): { clauses: Clause[]; args: Expr[] } {
  const locals = params.map((param) => ({ ...param }));
  return {
    clauses: locals.map((local) => eachValue(local, span)),
    args: locals.map((local) => use(local, span)),
  };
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

/** An update of the whole of a variable that has no arguments. */
export function change(variable: Variable, op: Update["op"], value: Expr, span: Span): Stmt & Update {
  return { kind: "update", variable, args: [], path: [], op, value, span };
}

export function required(condition: Expr, span = condition.span): Stmt {
  return { kind: "require", condition, span };
}

/** A `choose` of any member of `domain`. */
export function choose(local: Local, domain: Expr, span: Span): Stmt {
  return { kind: "choose", pattern: { kind: "bind", local }, domain, span };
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
