/**
 * The cases of a type are the classes into which the analysis sorts its values, each known by a number. An integer
 * is its own case, a Boolean is 0 or 1, and data go by their tag. An option is `none`, or has the case of its content.
 * All values of any other type share the case 0, so no permutation of a symmetric type changes a value's case.
 */
import { SAFE, type Shape } from "../../asm/compile/shape.js";
import type { Interval } from "../../asm/core/bits.js";
import {
  allOf,
  anyOf,
  literal,
  matches,
  not,
  somePattern,
  temporary,
  test,
  use,
} from "../../asm/core/build.js";
import type { Expr, Pattern } from "../../asm/core/expr.js";
import { type GroundType, NONE, SOME, type TypeOf } from "../../asm/core/types.js";
import type { Data, Value } from "../../asm/core/value.js";

/** A set of cases, as ascending intervals with gaps between them. */
export type Cases = readonly Interval[];

const NONE_CASE = -SAFE - 1;

export const ABSENT = only(NONE_CASE);
export const EVERY_CASE = between(NONE_CASE, SAFE);

export function between(low: number, high: number): Cases {
  return low <= high ? [{ low, high }] : [];
}

export function only(one: number): Cases {
  return between(one, one);
}

export function unite(...sets: readonly Cases[]): Cases {
  const united: Interval[] = [];
  for (const { low, high } of sets.flat().sort((a, b) => a.low - b.low)) {
    const last = united.at(-1);
    if (last === undefined || low > last.high + 1) united.push({ low, high });
    else united[united.length - 1] = { low: last.low, high: Math.max(last.high, high) };
  }
  return united;
}

export function intersect(a: Cases, b: Cases): Cases {
  const shared: Interval[] = [];
  for (let i = 0, j = 0; i < a.length && j < b.length;) {
    shared.push(...between(Math.max(a[i].low, b[j].low), Math.min(a[i].high, b[j].high)));
    if (a[i].high < b[j].high) i++;
    else j++;
  }
  return shared;
}

export function subtract(a: Cases, b: Cases): Cases {
  const gaps: Interval[] = [];
  let next = NONE_CASE;
  for (const { low, high } of b) {
    if (low > next) gaps.push({ low: next, high: low - 1 });
    next = high + 1;
  }
  return intersect(a, [...gaps, ...between(next, SAFE)]);
}

export function isWithin(inner: Cases, outer: Cases): boolean {
  return subtract(inner, outer).length === 0;
}

export function overlaps(a: Cases, b: Cases): boolean {
  return intersect(a, b).length > 0;
}

/** The least interval that holds the cases. It is empty if they are. */
export function hullOf(cases: Cases): Interval {
  return { low: cases[0]?.low ?? 1, high: cases.at(-1)?.high ?? 0 };
}

export function isOption<B>(type: TypeOf<B>): type is TypeOf<B> & { kind: "data" } {
  return type.kind === "data" && type.form === "option";
}

/** The content of an option, unless that is an option too: its `none` could not be told from the outer one. */
export function plainContent<B>(type: TypeOf<B>): TypeOf<B> | undefined {
  const content = isOption(type) ? type.variants[SOME].fields[0].type : undefined;
  return content && !isOption(content) ? content : undefined;
}

/** The cases of those values of a type that a shape covers. */
export function casesIn(shape: Shape, type: GroundType): Cases {
  if (shape.kind === "never") return [];
  if (type.kind === "never") return EVERY_CASE;
  if (shape.kind === "int") return type.kind === "symmetric" ? only(0) : between(shape.low, shape.high);
  if (shape.kind !== "data") return only(0);
  if (!isOption(type)) return between(0, shape.variants.length - 1);
  const content = plainContent(type);
  return unite(ABSENT, content ? casesIn(shape.variants[SOME][0], content) : only(0));
}

export function casesWithTag(type: GroundType, tag: number): Cases {
  if (!isOption(type)) return only(tag);
  return tag === NONE ? ABSENT : subtract(EVERY_CASE, ABSENT);
}

export function caseOf(value: Value, type: GroundType): number {
  if (type.kind === "int" || type.kind === "bool") return Number(value);
  if (type.kind !== "data") return 0;
  const { tag, fields } = value as Data;
  if (!isOption(type)) return tag;
  const content = plainContent(type);
  return tag === NONE ? NONE_CASE : content ? caseOf(fields[0], content) : 0;
}

/** Whether just one value of the type has one of these cases. */
export function isOneValue(cases: Cases, type: GroundType): boolean {
  const { low, high } = hullOf(cases);
  if (low !== high) return false;
  if (low === NONE_CASE || type.kind === "int" || type.kind === "bool") return true;
  if (!isOption(type)) return type.kind === "data" && type.variants[low].fields.length === 0;
  const content = plainContent(type);
  return content !== undefined && isOneValue(cases, content);
}

/** The condition that a value has one of these cases, which are some of those of its type. */
export function hasCase(value: Expr, cases: Cases): Expr {
  const { type, span } = value;
  if (isOption(type)) {
    const isNone = matches(value, { kind: "construct", tag: NONE, fields: [] }, span);
    const present = subtract(cases, ABSENT);
    if (present.length === 0) return isNone;
    const content = temporary(type.variants[SOME].fields[0].type);
    const isSome = matches(value, somePattern({ kind: "bind", local: content }), span);
    const isPresent = plainContent(type)
      ? allOf([isSome, hasCase(use(content, span), present)], span)
      : isSome;
    return overlaps(cases, ABSENT) ? anyOf([isNone, isPresent], span) : isPresent;
  }
  if (type.kind === "int") {
    const within = ({ low, high }: Interval): Expr =>
      allOf(
        [test(">=", value, literal(low, span), span), test("<=", value, literal(high, span), span)],
        span,
      );
    return anyOf(cases.map(within), span);
  }
  const each = cases.flatMap(({ low, high }) => Array.from({ length: high - low + 1 }, (_, i) => low + i));
  if (type.kind === "bool")
    return anyOf(
      each.map((one) => (one === 1 ? value : not(value, span))),
      span,
    );
  if (type.kind !== "data") return literal(true, span);
  const variant = (tag: number): Pattern => ({
    kind: "construct",
    tag,
    fields: type.variants[tag].fields.map(() => ({ kind: "any" })),
  });
  return matches(value, { kind: "either", options: each.map(variant) }, span);
}
