import { eachEntry, lowestMember, memberAt, shapeOf, sizeOf } from "./collections.js";
import type { Expr, Type } from "../core/expr.js";
import * as js from "./js.js";
import { eachMember } from "./long-masks.js";
import { type IntShape, lowest, type Shape } from "./shape.js";
import { compileExpr, type CompileScope } from "./unit.js";
import { numberOf, numberVal, rankOf, testOf, type Val, whenEntry } from "./val.js";

/** One generated copy of a loop's body. */
export interface Round {
  /** An upper bound on how often the round's code runs. */
  readonly runs: number;
  /** Whether the code is inside a generated loop, rather than unrolled. */
  readonly isLooped: boolean;
  readonly copies: number;
}

/** A collection that is ready to be iterated over. Types, ranges and sets of subsets are never built. */
export type IterationSource =
  | { readonly kind: "type"; readonly type: Type }
  | { readonly kind: "range"; readonly low: Val; readonly high: Val }
  | { readonly kind: "subsets"; readonly set: Val }
  | { readonly kind: "value"; readonly collection: Val };

export function sourceOf(scope: CompileScope, domain: Expr): IterationSource {
  if (domain.kind === "domain") return { kind: "type", type: domain.of };
  if (domain.kind === "range") {
    return { kind: "range", low: compileExpr(scope, domain.low), high: compileExpr(scope, domain.high) };
  }
  if (domain.kind === "unary" && domain.op === "subsets")
    return { kind: "subsets", set: compileExpr(scope, domain.operand) };
  return { kind: "value", collection: compileExpr(scope, domain) };
}

/** Code for the first and the last number of a source, if its members are all the numbers between two. */
export function intervalOf(
  scope: CompileScope,
  source: IterationSource,
): { shape: Shape; first: string; last: string } | undefined {
  if (source.kind === "range") {
    const { low, high } = source;
    const shape = scope.unit.shapes.int((low.shape as IntShape).low, (high.shape as IntShape).high);
    return { shape, first: numberOf(scope, low), last: numberOf(scope, high) };
  }
  if (source.kind !== "type") return undefined;
  const shape = scope.unit.stored(source.type);
  if (!shape.packed && shape.kind !== "int") return undefined;
  return { shape, first: js.literal(lowest(shape)), last: js.literal(lowest(shape) + shape.size - 1) };
}

/**
 * Generates `body` for the members of a source, in order. It is unrolled where that keeps the number of copies
 * within `maxCopies`. Each round is a block of its own.
 */
export function iterate(
  scope: CompileScope,
  source: IterationSource,
  maxCopies: number,
  body: (member: Val, round: Round) => void,
): void {
  scope.code.enumerates(enumeratedBy(scope, source), () => generateRounds(scope, source, maxCopies, body));
}

/** An upper bound on the members of a source, or 1 if they are those of a collection that exists already. */
function enumeratedBy(scope: CompileScope, source: IterationSource): number {
  switch (source.kind) {
    case "type":
      return scope.unit.stored(source.type).size;
    case "range":
      return (source.high.shape as IntShape).high - (source.low.shape as IntShape).low + 1;
    case "subsets":
      return countSubsets(source.set);
    case "value":
      return 1;
  }
}

/** An upper bound on the number of subsets of a set. */
export function countSubsets(set: Val): number {
  const { capacity, element } = shapeOf(set);
  return 2 ** Math.min(capacity, element.size);
}

function generateRounds(
  scope: CompileScope,
  source: IterationSource,
  maxCopies: number,
  body: (member: Val, round: Round) => void,
): void {
  const { code, unit } = scope;
  const loop = (head: string, runs: number, member: () => Val): void => {
    code.block(head, () => body(member(), { runs, isLooped: true, copies: scope.copies }));
  };
  const unrolls = (count: number): boolean => count === 1 || count * scope.copies <= maxCopies;
  const copy = (count: number, test: string, member: () => Val): void =>
    code.when(test, () => body(member(), { runs: 1, isLooped: false, copies: scope.copies * count }));
  const count = (shape: Shape, from: string, to: string): void => {
    const [first, last] = [js.valueOf(from), js.valueOf(to)];
    if (first !== undefined && last !== undefined && unrolls(last - first + 1)) {
      for (let i = first; i <= last; i++)
        copy(last - first + 1, js.TRUE, () => numberVal(scope, shape, js.literal(i)));
      return;
    }
    const i = code.variable();
    loop(`for (${i} = ${from}; ${i} <= ${to}; ${i}++)`, shape.size, () => numberVal(scope, shape, i));
  };
  const each = (shape: Shape, runs: number, iterable: string): void => {
    const item = code.variable();
    loop(`for (${item} of ${iterable})`, runs, () => numberVal(scope, shape, item));
  };

  const interval = intervalOf(scope, source);
  if (interval !== undefined) return count(interval.shape, interval.first, interval.last);
  if (source.kind === "type") {
    const shape = unit.stored(source.type);
    return each(shape, shape.size, `rt.valuesOf(${unit.groundType(source.type)}, ${shape.id})`);
  }
  if (source.kind === "subsets") {
    const [shape, set] = [shapeOf(source.set), numberOf(scope, source.set)];
    if (!shape.packed) return each(shape, Infinity, `rt.subsetsOf(${shape.id}, ${set})`);
    const subset = code.variable();
    const head = `for (${subset} = 0; ${subset} >= 0; ${subset} = ${subset} === ${set} ? -1 : (${subset} - ${set}) & ${set})`;
    return loop(head, shape.size, () => numberVal(scope, shape, subset));
  }

  const { collection } = source as IterationSource & { kind: "value" };
  const shape = shapeOf(collection);
  if (
    collection.form === "items" &&
    (shape.kind === "seq" ? unrolls(collection.items.length) : collection.items.length <= 1)
  ) {
    for (const item of collection.items) copy(collection.items.length, js.TRUE, () => item);
    return;
  }
  if (collection.form === "mask")
    return eachMember(scope, collection, (member) =>
      body(member, { runs: shape.capacity, isLooped: true, copies: scope.copies }),
    );
  if (collection.form === "table") {
    const { keys } = collection;
    if (!unrolls(keys.size))
      return eachEntry(scope, collection, (entry) =>
        body(entry, { runs: keys.size, isLooped: true, copies: scope.copies }),
      );
    const round = { runs: 1, isLooped: false, copies: scope.copies * keys.size };
    for (let rank = 0; rank < keys.size; rank++)
      whenEntry(scope, collection, js.literal(rank), (entry) => body(entry, round));
    return;
  }
  const whole = numberVal(scope, shape, numberOf(scope, collection));
  if (shape.kind === "set" && shape.packed) {
    const { element } = shape;
    if (unrolls(element.size)) {
      for (let rank = 0; rank < element.size; rank++) {
        const member = js.literal(lowest(element) + rank);
        copy(element.size, `(${testOf(whole)} & ${js.bit(rankOf(element, member))})`, () =>
          numberVal(scope, element, member),
        );
      }
      return;
    }
    const rest = code.variable();
    const head = `for (${rest} = ${testOf(whole)}; ${rest} !== 0; ${rest} &= ${rest} - 1)`;
    return loop(head, element.size, () => lowestMember(scope, shape, rest));
  }
  const [i, size] = [code.variable(), numberOf(scope, sizeOf(scope, whole))];
  loop(`for (${i} = 0; ${i} < ${size}; ${i}++)`, Math.min(shape.capacity, 2 ** 30), () =>
    memberAt(scope, whole, i),
  );
}
