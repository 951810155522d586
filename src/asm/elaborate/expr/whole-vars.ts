/**
 * A var with arguments, used as a whole. Its value is the map from its arguments to its values, but a comparison and
 * an update go through its locations, and build no map.
 */

import {
  allOf,
  binary,
  construct,
  eachLocation,
  eachOf,
  field,
  fits,
  fold,
  hoist,
  type Let,
  letStatements,
  mapOf,
  read,
  sharing,
  temporary,
  test,
  unwrap,
} from "../../core/build.js";
import { asForm, conforms, type DataTypeUse, fieldTypes, withoutOptions } from "../../core/data-types.js";
import type { Clause, Expr, Type } from "../../core/expr.js";
import type { Variable } from "../../core/model.js";
import { rewriter } from "../../core/rewrite.js";
import { type Span, textOf } from "../../core/source.js";
import type { Block } from "../../core/stmt.js";
import { BOOL, optionOf, tupleOf } from "../../core/types.js";
import type { TermSyntax } from "../../syntax/tree.js";
import type { ReferenceSite } from "../names/resolve.js";
import { entitiesNamed, type Entity, type EntityOf, type Scope } from "../names/scope.js";
import { narrow } from "../typing/machine-integers.js";
import { requireFinite } from "../typing/unify.js";
import { mayExceed } from "./binder-types.js";
import { checkKey } from "./expressions.js";

type Readable = EntityOf<"var" | "def">;

/** Whether this is a var with arguments, or a def that takes the place of one. */
function hasLocations({ machine }: Scope, entity: Entity): boolean {
  const isVar =
    entity.kind === "var" ||
    (entity.kind === "def" && (entity.overridesVar || machine?.standIns?.has(entity)));
  return isVar === true && entity.syntax.params.length > 0;
}

/** Whether this name, written without arguments, is a var that has some. */
export function mayBeWhole(scope: Scope, name: string): boolean {
  return (
    entitiesNamed(scope, name).some((entity) => hasLocations(scope, entity)) &&
    !scope.checker.builtins.has(name)
  );
}

/** Whether this use of a name means all its locations. Where no map would fit, its arguments have been forgotten. */
export function meansWhole(scope: Scope, entity: Readable, { args, hint }: ReferenceSite): boolean {
  const kind = withoutOptions(hint)?.kind ?? "map";
  return args.length === 0 && (kind === "map" || kind === "never") && hasLocations(scope, entity);
}

/** The map of all locations. An interface's contracts speak only of the locations that the interface declares. */
export function lowerWhole({ machine }: Scope, entity: Readable, span: Span): Expr {
  const declared = machine?.standIns?.get(entity)?.get(span);
  if (entity.kind === "var") {
    const variable = entity.cell.get(span);
    return tabulate(declared ?? variable, span, (args) => read(variable, args, span));
  }
  const { def, result } = entity.cell.get(span);
  const { params } = declared ?? def;
  for (const { type } of params) requireFinite(type, span);
  return tabulate({ params }, span, (args) => ({ kind: "call", def, args, type: result, span }));
}

/** The key under which `contentsOf` has a location. */
export function keyOf(args: readonly Expr[], span: Span): Expr {
  return args.length === 1 ? args[0] : construct(tupleOf(args.map(({ type }) => type)), 0, args, span);
}

/** A variable's value, or a map from its arguments to its values. */
export function contentsOf(variable: Variable, span: Span): Expr {
  return tabulate(variable, span, (args) => read(variable, args, span));
}

function tabulate(locations: Pick<Variable, "params">, span: Span, valueAt: (args: Expr[]) => Expr): Expr {
  const { clauses, args } = eachLocation(locations, span);
  const value = valueAt(args);
  if (args.length === 0) return value;
  const key = keyOf(args, span);
  const entry = construct(tupleOf([key.type, value.type]), 0, [key, value], span);
  return fold("collect", clauses, entry, mapOf(key.type, value.type), span);
}

/** A map that has a key for each combination of values of `params`. */
interface TotalMap {
  readonly params: readonly Type[];
  /** Set if it is a whole var, in this state or another. */
  readonly whole?: "concrete" | "abstract";
  at(args: readonly Expr[], span: Span): Expr;
}

/** Recognises a whole var, and a comprehension such as `{n: e for n in Node}`. */
function asTotalMap(expr: Expr): TotalMap | undefined {
  if (expr.kind === "at") {
    const inner = asTotalMap(expr.operand);
    if (!inner) return undefined;
    const at: TotalMap["at"] = (args, span) => {
      const operand = inner.at(args, span);
      return { ...expr, operand, type: operand.type, span };
    };
    return { ...inner, at, whole: inner.whole && expr.state === "abstract" ? "abstract" : inner.whole };
  }
  if (expr.kind !== "fold" || expr.type.kind !== "map" || expr.body.kind !== "construct") return undefined;
  const { clauses } = expr;
  const [key, value] = expr.body.fields;
  const isTuple = clauses.length > 1 && key.kind === "construct" && asForm(key.type, "tuple");
  const parts = isTuple ? key.fields : [key];
  const params = clauses.flatMap((clause, i) => typeCovered(clause, parts.at(i)) ?? []);
  if (params.length !== clauses.length || parts.length !== clauses.length) return undefined;
  const at: TotalMap["at"] = (args, span) => {
    const byLocal = new Map(parts.map((part, i) => [part.kind === "local" && part.local, args[i]]));
    const substituted = rewriter({
      expr: (part, descend) => (part.kind === "local" ? (byLocal.get(part.local) ?? part) : descend()),
    }).expr(value);
    // The text `x` does not stand for one location, so an explanation must not show it as one.
    return value.span === expr.span ? { ...substituted, span } : substituted;
  };
  return { params, at, whole: value.kind === "read" && value.span === expr.span ? "concrete" : undefined };
}

/** `T`, if the clause is `for name in T` over a whole type. */
function typeCovered(clause: Clause, name: Expr | undefined): Type | undefined {
  if (clause.kind !== "for" || clause.domain.kind !== "domain" || clause.pattern.kind !== "bind")
    return undefined;
  return name?.kind === "local" && name.local === clause.pattern.local ? clause.domain.of : undefined;
}

function eachKey(params: readonly Type[], span: Span): { clauses: Clause[]; args: Expr[] } {
  return eachLocation({ params: params.map(temporary) }, span);
}

function forEveryKey(params: readonly Type[], span: Span, condition: (args: Expr[]) => Expr): Expr {
  const { clauses, args } = eachKey(params, span);
  return fold("all", clauses, condition(args), BOOL, span);
}

/** The conditions under which each key of `inner` is one of `outer`. There are none if their text shows it. */
function keysWithin(inner: readonly Type[], outer: readonly Type[], span: Span): Expr[] {
  if (!inner.some((type, i) => mayExceed(type, outer[i]))) return [];
  const fit = (args: Expr[]): Expr[] => args.map((arg, i) => fits(arg, outer[i], span));
  return [forEveryKey(inner, span, (args) => allOf(fit(args), span))];
}

/**
 * The conditions under which `map` has just the keys of `params`. Undefined if the map must be built, either to tell
 * that or so that the errors in its entries are met.
 */
function sameKeys(params: readonly Type[], map: TotalMap, span: Span): Expr[] | undefined {
  if (map.params.length !== params.length || !params.every((type, i) => conforms(map.params[i], type)))
    return undefined;
  const conditions = [...keysWithin(params, map.params, span), ...keysWithin(map.params, params, span)];
  return conditions.length === 0 || map.whole ? conditions : undefined;
}

/** The conditions under which a map value has just the keys of `params`. */
function hasKeys(params: readonly Type[], map: Expr, span: Span): Expr[] {
  const { clause, member } = eachOf(map);
  const keys = params.length === 1 ? params[0] : tupleOf(params);
  return [
    fold("all", [clause], fits(field(member, 0, span), keys, span), BOOL, span),
    forEveryKey(params, span, (args) => test("in", keyOf(args, span), map, span)),
  ];
}

function valueIn(map: Expr, args: readonly Expr[], span: Span): Expr {
  const [, type] = fieldTypes((map.type as Type & { element: DataTypeUse }).element);
  return unwrap(binary("lookup", map, keyOf(args, span), optionOf(type), span), span);
}

/** `left == right`, location by location. Undefined unless one of them is a whole var. */
export function wholeEquality(left: Expr, right: Expr, span: Span): Expr | undefined {
  const [first, second] = [left, right].map(asTotalMap);
  // A relation defines an abstract var only by an `all` over that var's own types.
  const isSwapped = !first?.whole || second?.whole === "abstract";
  const [whole, total, other] = isSwapped ? [second, first, left] : [first, second, right];
  if (!whole?.whole) return undefined;
  const { params } = whole;
  const agree = (keys: Expr[], at: TotalMap["at"]): Expr => {
    const same = forEveryKey(params, span, (args) => test("==", whole.at(args, span), at(args, span), span));
    const marked = { ...same, comparesWhole: true as const };
    return allOf([...keys, marked], span);
  };
  const keys = total && sameKeys(params, total, span);
  if (keys) return agree(keys, total.at);
  return sharing([other], span, (map) =>
    agree(hasKeys(params, map, span), (args) => valueIn(map, args, span)),
  );
}

/** `x := e`, which sets every location. It is an error unless `e` has just their arguments as its keys. */
export function lowerWholeUpdate(scope: Scope, variable: Variable, term: TermSyntax, span: Span): Block {
  const params = variable.params.map(({ type }) => type);
  const value = checkKey(scope, term, contentsOf(variable, span).type);
  const total = asTotalMap(value);
  const setAll = (keys: readonly Expr[], at: TotalMap["at"]): Block => {
    const { clauses, args } = eachKey(params, span);
    const stored = narrow(at(args, term.span), variable.type);
    const body = [{ kind: "update", variable, args, path: [], op: "set", value: stored, span } as const];
    const message = `the keys of ${textOf(term.span)} are not just the arguments of ${variable.name}`;
    const check = { kind: "assert", condition: allOf(keys, term.span), message, span } as const;
    return [...(keys.length > 0 ? [check] : []), { kind: "forall", clauses, body, span }];
  };
  const keys = total && sameKeys(params, total, span);
  if (keys) return setAll(keys, total.at);
  const lets: Let[] = [];
  const map = hoist(value, lets);
  return [
    ...letStatements(lets, span),
    ...setAll(hasKeys(params, map, span), (args) => valueIn(map, args, span)),
  ];
}
