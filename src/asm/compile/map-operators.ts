/**
 * `m - keys` and `m + n` on tables. The core has them as comprehensions, which would copy every entry. Here each entry
 * of the result is computed from those of the operands when it is asked for.
 */
import type { Clause, Expr } from "../core/expr.js";
import { NONE, SOME } from "../core/types.js";
import { contains, entryOf, lookUp } from "./collections.js";
import * as js from "./js.js";
import type { CollectionShape, DataShape } from "./shape.js";
import { compileExpr, type CompileScope } from "./unit.js";
import {
  dataVal,
  fromRank,
  hasTag,
  type IncomingPath,
  incomingPath,
  merge,
  numberVal,
  reusable,
  type Table,
  type Val,
} from "./val.js";

/** Past this the entries are copied after all, since each use of a result repeats the code of its operands. */
const MAX_OPERANDS = 8;

/** The value of a comprehension, if it is one of the two operators and its left operand is a table. */
export function compileMapOperator(scope: CompileScope, expr: Expr): Val | undefined {
  const removal = asRemoval(expr);
  const names = removal ?? asOverride(expr);
  if (names === undefined) return undefined;
  const [left, right] = names.map((name) => reusable(scope, compileExpr(scope, name)));
  if (left.form !== "table") return undefined;
  const operands = (left.operands ?? 1) + ((right.form === "table" && right.operands) || 1);
  if (operands > MAX_OPERANDS) return undefined;
  if (removal) return { ...withoutKeys(left, right), operands };
  const [keys] = entryOf(scope, right.shape);
  return right.form === "table" && scope.unit.shapes.covers(left.keys, keys)
    ? { ...overridden(scope, left, right), operands }
    : undefined;
}

function withoutKeys(map: Table, keys: Val): Table {
  const entry = (scope: CompileScope, rank: string): Val => {
    const option = map.entry(scope, rank);
    const isRemoved = contains(scope, keys, numberVal(scope, map.keys, fromRank(map.keys, rank)));
    if (option.form === "lazy") return { ...option, isSome: js.and(hasTag(option, SOME), js.not(isRemoved)) };
    return either(scope, isRemoved, dataVal(scope, option.shape as DataShape, NONE, []), option);
  };
  return { ...map, entry };
}

function overridden({ unit }: CompileScope, older: Table, newer: Table): Table {
  const entry = (scope: CompileScope, rank: string): Val => {
    const option = lookUp(scope, newer, numberVal(scope, older.keys, fromRank(older.keys, rank)));
    return either(scope, hasTag(option, SOME), option, older.entry(scope, rank));
  };
  return { ...older, shape: unit.shapes.join(older.shape, newer.shape) as CollectionShape, entry };
}

function either(scope: CompileScope, test: string, a: Val, b: Val): Val {
  if (test === js.TRUE || test === js.FALSE) return test === js.TRUE ? a : b;
  const arm = (head: string, val: Val): IncomingPath | undefined =>
    scope.code.block(head, () => incomingPath(scope, val));
  return merge(scope, [arm(`if (${test})`, a), arm("else", b)])[0];
}

/** The map and the keys of `{e for e in map if e.0 not in keys}`, if both are names. */
function asRemoval(expr: Expr): [Expr, Expr] | undefined {
  if (!isComprehension(expr)) return undefined;
  const [loop, filter] = expr.clauses;
  const map = domainOf(loop, expr.body);
  if (map?.type.kind !== "map" || filter.kind !== "filter") return undefined;
  const { condition } = filter;
  if (condition.kind !== "unary" || condition.op !== "not") return undefined;
  const test = condition.operand;
  if (test.kind !== "binary" || test.op !== "in" || test.left.kind !== "field" || test.left.index !== 0)
    return undefined;
  const isKey = domainOf(loop, test.left.operand) !== undefined;
  return isKey && isName(map) && isName(test.right) && !domainOf(loop, test.right)
    ? [map, test.right]
    : undefined;
}

/** The two maps of `{e for part in [older - newer, newer] for e in part}`. */
function asOverride(expr: Expr): [Expr, Expr] | undefined {
  if (!isComprehension(expr)) return undefined;
  const part = domainOf(expr.clauses[1], expr.body);
  const parts = part && domainOf(expr.clauses[0], part);
  if (parts?.kind !== "collection" || parts.items.length !== 2) return undefined;
  const operands = asRemoval(parts.items[0]);
  return operands && isSameName(operands[1], parts.items[1]) ? operands : undefined;
}

function isComprehension(expr: Expr): expr is Expr & { kind: "fold" } {
  return (
    expr.kind === "fold" && expr.op === "collect" && expr.type.kind === "map" && expr.clauses.length === 2
  );
}

/** The domain of a loop, if `member` is the name that it binds. */
function domainOf(clause: Clause, member: Expr): Expr | undefined {
  if (clause.kind !== "for" || clause.pattern.kind !== "bind" || member.kind !== "local") return undefined;
  return clause.pattern.local === member.local ? clause.domain : undefined;
}

function isName(expr: Expr): boolean {
  return expr.kind === "local" || expr.kind === "constant";
}

function isSameName(a: Expr, b: Expr): boolean {
  if (a.kind === "local") return b.kind === "local" && a.local === b.local;
  return a.kind === "constant" && b.kind === "constant" && a.constant === b.constant;
}
