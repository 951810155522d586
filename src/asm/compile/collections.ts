import { NONE, SOME } from "../core/types.js";
import { arithmetic, order } from "./arithmetic.js";
import type { Hole } from "./code.js";
import * as js from "./js.js";
import { bitsFor, isEmptyMask, toLongMask, wordwise } from "./long-masks.js";
import { packedLength, packedRank, packedReplace, packedSlice } from "./sequences.js";
import { type CollectionShape, type DataShape, lowest, type Shape } from "./shape.js";
import type { CompileScope } from "./unit.js";
import {
  appendRank,
  convert,
  dataVal,
  eachRank,
  equal,
  fieldOf,
  fromRank,
  fromWord,
  hasTag,
  intVal,
  numberOf,
  numberVal,
  rankOf,
  reusable,
  type Table,
  type Val,
  whenEntry,
  wordOf,
} from "./val.js";

/** A literal with more items than this is built once, rather than used item by item. */
const FEW = 8;

export function shapeOf(val: Val): CollectionShape {
  return val.shape as CollectionShape;
}

function fewItems(val: Val): readonly Val[] | undefined {
  return val.form === "items" && val.items.length <= FEW ? val.items : undefined;
}

function isMask(shape: CollectionShape): boolean {
  return shape.packed && shape.kind === "set";
}

/** Calls one of the runtime's `operations` on collections of this shape, through a memo. */
function operate(scope: CompileScope, name: string, shape: Shape, ...words: string[]): string {
  return scope.unit.memoised(`rt.operation("${name}", ${shape.id})`, ...words);
}

function widened(
  scope: CompileScope,
  shape: CollectionShape,
  element: Shape,
  capacity: number,
): CollectionShape {
  const { shapes } = scope.unit;
  return shapes.collection(shape.kind, shapes.join(shape.element, element), capacity);
}

export function literalOf(scope: CompileScope, hint: CollectionShape, items: readonly Val[]): Val {
  const element = items.reduce((joined, item) => scope.unit.shapes.join(joined, item.shape), hint.element);
  const shape = widened(scope, hint, element, items.length);
  if (shape.kind !== "map")
    return { form: "items", shape, items: items.map((item) => reusable(scope, item)) };
  if (items.length === 0) return numberVal(scope, shape, "0");
  if (!fitsTable(scope, shape))
    return fromArray(scope, shape, `[${items.map((item) => numberOf(scope, item, element)).join(", ")}]`);
  if (items.length === 1) return singleEntry(scope, shape, reusable(scope, items[0]));
  const start = scope.code.hole();
  return tableOf(
    scope,
    shape,
    start,
    items.map((val) => ({ val, end: scope.code.hole() })),
  ) as Table;
}

function singleEntry(scope: CompileScope, shape: CollectionShape, only: Val): Table {
  const [keys, values] = entryOf(scope, shape);
  const place = scope.code.keep(rankOf(keys, numberOf(scope, fieldOf(scope, only, 0, 0), keys)));
  const value = numberVal(scope, values, numberOf(scope, fieldOf(scope, only, 0, 1), values));
  const options = scope.unit.shapes.option(values);
  const entry = (_: CompileScope, rank: string): Val => ({
    form: "lazy",
    shape: options,
    isSome: js.compare(rank, "===", place),
    field: () => value,
  });
  return { form: "table", shape, keys, entry };
}

/** The collection of the numbers in an array. */
export function fromArray(scope: CompileScope, shape: CollectionShape, array: string): Val {
  const result = scope.code.assign(`${scope.unit.codec(shape)}.collect(${array})`);
  if (shape.kind === "map") scope.fail(`(${result} < 0)`);
  return numberVal(scope, shape, result);
}

/** The most keys for which a computed map is a table. */
const MAX_TABLE = 64;

export function fitsTable(scope: CompileScope, shape: Shape): boolean {
  if (shape.kind !== "map" || shape.capacity === 0) return false;
  const [keys] = entryOf(scope, shape);
  return keys.packed && keys.size <= MAX_TABLE;
}

/**
 * The map of entries that are computed at several places, each perhaps many times, after `start`. Gives `undefined`
 * if the map has too many keys for a table.
 */
export function tableOf(
  scope: CompileScope,
  shape: CollectionShape,
  start: Hole,
  entries: readonly { readonly val: Val; readonly end: Hole }[],
): Table | undefined {
  const { code, unit } = scope;
  if (!fitsTable(scope, shape)) return undefined;
  const [keys, values] = entryOf(scope, shape);
  const [table, absent] = [code.variable("null"), js.literal(lowest(values) - 1)];
  start.push(`${table} = [${new Array(keys.size).fill(absent).join(", ")}];`);
  for (const { val, end } of entries) {
    code.into(end, () => {
      const at = `${table}[${code.keep(rankOf(keys, numberOf(scope, fieldOf(scope, val, 0, 0), keys)))}]`;
      const value = code.keep(numberOf(scope, fieldOf(scope, val, 0, 1), values));
      scope.fail(`(${at} !== ${absent} && ${at} !== ${value})`);
      code.line(`${at} = ${value};`);
    });
  }
  const entry = (inner: CompileScope, rank: string): Val => {
    const value = inner.code.assign(`${table}[${rank}]`);
    const field = (user: CompileScope): Val => numberVal(user, values, value);
    return { form: "lazy", shape: unit.shapes.option(values), isSome: `(${value} !== ${absent})`, field };
  };
  return { form: "table", shape, keys, entry };
}

export function sizeOf(scope: CompileScope, val: Val): Val {
  const shape = shapeOf(val);
  if (val.form === "items" && (shape.kind !== "set" || val.items.length <= 1))
    return intVal(scope, val.items.length);
  if (val.form === "mask")
    return numberVal(
      scope,
      scope.unit.shapes.int(0, shape.capacity),
      val.words.map((word) => `rt.popCount(${word})`).join(" + "),
    );
  if (val.form === "table") {
    const count = scope.code.assign("0");
    eachEntry(scope, val, () => scope.code.line(`${count}++;`));
    return numberVal(scope, scope.unit.shapes.int(0, val.keys.size), count);
  }
  const code = numberOf(scope, val);
  const size = isMask(shape)
    ? `rt.popCount(${code})`
    : shape.packed
      ? packedLength(scope, shape, code)
      : `H[${code}]`;
  return numberVal(scope, scope.unit.shapes.int(0, Math.min(shape.capacity, 2 ** 30)), size);
}

export function isEmpty(scope: CompileScope, val: Val): string {
  return val.form === "mask" ? isEmptyMask(val) : js.compare(numberOf(scope, val), "===", 0);
}

export function contains(scope: CompileScope, collection: Val, member: Val): string {
  const shape = shapeOf(collection);
  const items = fewItems(collection);
  if (items) return js.or(...items.map((item) => equal(scope, item, member)));
  if (collection.form === "table") return hasTag(lookUp(scope, collection, member), SOME);
  if (shape.kind === "map")
    return js.not(js.compare(numberOf(scope, keyPosition(scope, collection, member)), "<", 0));
  return scope.code.attempt((absent) => {
    const item = convert(scope, member, shape.element, absent);
    if (collection.form === "mask")
      return js.not(isEmptyMask(wordwise(scope, collection, "&", bitsFor(scope, shape, item))));
    const code = numberOf(scope, collection);
    if (isMask(shape)) return `((${code} & ${js.bit(rankOf(shape.element, item))}) !== 0)`;
    const word = wordOf(shape.element, item);
    const found = shape.packed
      ? `(${operate(scope, "has", shape, code, word)} !== 0)`
      : `rt.heap.${shape.kind !== "seq" && shape.element.packed ? "hasSorted" : "has"}(${code}, ${word})`;
    return scope.code.assign(found, "false");
  });
}

/** A set, bag or sequence with one more member. `room` is a shape that is known to hold the result. */
export function withItem(scope: CompileScope, collection: Val, item: Val, room?: CollectionShape): Val {
  const shape = room ?? widened(scope, shapeOf(collection), item.shape, shapeOf(collection).capacity + 1);
  if (collection.form === "mask" && shape === collection.shape)
    return wordwise(scope, collection, "|", bitsFor(scope, shape, numberOf(scope, item, shape.element)));
  const [code, added] = [numberOf(scope, collection, shape), numberOf(scope, item, shape.element)];
  if (!shape.packed)
    return numberVal(scope, shape, operate(scope, "add", shape, code, wordOf(shape.element, added)));
  const rank = rankOf(shape.element, added);
  return numberVal(
    scope,
    shape,
    shape.kind === "seq" ? appendRank(shape, code, rank) : `(${code} | ${js.bit(rank)})`,
  );
}

/** A set or bag with one member fewer, if it has that member. */
export function withoutItem(scope: CompileScope, collection: Val, item: Val): Val {
  const shape = shapeOf(collection);
  if (collection.form === "mask") {
    const words = collection.words.map((word) => scope.code.assign(word));
    scope.code.leavable((absent) =>
      bitsFor(scope, shape, convert(scope, item, shape.element, absent)).forEach((bit, i) =>
        scope.code.line(`${words[i]} &= ~${bit};`),
      ),
    );
    return { ...collection, words };
  }
  const result = scope.code.assign(numberOf(scope, collection));
  scope.code.leavable((absent) => {
    const removed = convert(scope, item, shape.element, absent);
    const rest = shape.packed
      ? `${result} & ~${js.bit(rankOf(shape.element, removed))}`
      : operate(scope, "remove", shape, result, wordOf(shape.element, removed));
    scope.code.line(`${result} = ${rest};`);
  });
  return numberVal(scope, shape, result);
}

type Combination = "union" | "difference" | "intersection" | "concat";

const MASK_OPERATORS = { union: "|", difference: "& ~", intersection: "&" };

export function combine(scope: CompileScope, op: Combination, left: Val, right: Val): Val {
  const [a, b] = [shapeOf(left), shapeOf(right)];
  if (op === "concat" && [left, right].every((val) => val.shape.packed || val.form === "joined")) {
    const parts = [left, right].flatMap((val) => (val.form === "joined" ? val.parts : val));
    const shape = widened(scope, a, b.element, a.capacity + b.capacity);
    if (parts.length <= FEW) return { form: "joined", shape, parts };
  }
  const items = fewItems(right);
  if (items && op !== "intersection") {
    return items.reduce(
      (result, item) => (op === "difference" ? withoutItem : withItem)(scope, result, item),
      left,
    );
  }
  if (left.form === "mask" && op !== "concat" && scope.unit.shapes.covers(a, b))
    return wordwise(scope, left, MASK_OPERATORS[op], toLongMask(scope, right, a, scope.fail).words);
  const grows = op === "union" || op === "concat";
  const shape = widened(
    scope,
    a,
    b.element,
    grows ? a.capacity + b.capacity : Math.max(a.capacity, b.capacity),
  );
  const [x, y] = [numberOf(scope, left, shape), numberOf(scope, right, shape)];
  const masks = op !== "concat" && isMask(shape);
  return numberVal(
    scope,
    shape,
    masks ? `(${x} ${MASK_OPERATORS[op]} ${y})` : operate(scope, op, shape, x, y),
  );
}

/** A test for whether `left` is a subset, a sub-bag or a prefix of `right`. */
export function isWithin(scope: CompileScope, left: Val, right: Val): string {
  const shape = scope.unit.shapes.join(left.shape, right.shape) as CollectionShape;
  if (right.form === "mask" && shape === right.shape)
    return isEmptyMask(wordwise(scope, toLongMask(scope, left, shape, scope.fail), "& ~", right.words));
  const [x, y] = [numberOf(scope, left, shape), numberOf(scope, right, shape)];
  if (isMask(shape)) return `((${x} & ~${y}) === 0)`;
  return `(${scope.code.assign(operate(scope, shape.kind === "seq" ? "prefix" : "subset", shape, x, y))} !== 0)`;
}

export function subsetsOf(scope: CompileScope, set: Val): Val {
  const shape = scope.unit.shapes.collection("set", set.shape);
  return numberVal(scope, shape, operate(scope, "subsets", shape, numberOf(scope, set)));
}

/** The member at a position that the collection is known to have. The collection must not be a bit mask. */
export function memberAt(scope: CompileScope, collection: Val, position: string): Val {
  const shape = shapeOf(collection);
  const known = js.valueOf(position);
  if (collection.form === "items" && shape.kind === "seq" && known !== undefined) {
    return collection.items[known] ?? scope.code.unreachable();
  }
  const code = numberOf(scope, collection);
  const word = shape.packed
    ? fromRank(shape.element, packedRank(scope, shape, code, position))
    : `H[${code} + ${js.plus(position, 1)}]`;
  return numberVal(scope, shape.element, fromWord(shape.element, word));
}

export function elementAt(scope: CompileScope, seq: Val, index: Val): Val {
  const position = numberOf(scope, index);
  const isPast = position === "0" ? isEmpty(scope, seq) : order(scope, ">=", index, sizeOf(scope, seq));
  scope.fail(js.or(order(scope, "<", index, intVal(scope, 0)), isPast));
  return memberAt(scope, seq, position);
}

export function withElement(scope: CompileScope, seq: Val, index: Val, item: Val): Val {
  const shape = widened(scope, shapeOf(seq), item.shape, shapeOf(seq).capacity);
  const word = wordOf(shape.element, numberOf(scope, item, shape.element));
  if (shape.packed) {
    const rank = rankOf(shape.element, word);
    return numberVal(
      scope,
      shape,
      packedReplace(scope, shape, numberOf(scope, seq, shape), numberOf(scope, index), rank),
    );
  }
  return numberVal(
    scope,
    shape,
    operate(scope, "replace", shape, numberOf(scope, seq, shape), numberOf(scope, index), word),
  );
}

export function sliceOf(scope: CompileScope, seq: Val, from: Val, to: Val): Val {
  const size = sizeOf(scope, seq);
  scope.fail(js.or(order(scope, "<", from, intVal(scope, 0)), order(scope, ">=", to, size)));
  const end = arithmetic(scope, "+", to, intVal(scope, 1));
  scope.fail(order(scope, ">", from, end));
  return between(scope, seq, ...[from, end, size].map((val) => numberOf(scope, val)));
}

/** A slice of a sequence. `bounds` are its first position, the one after its last, and the size of the sequence. */
function between(scope: CompileScope, seq: Val, ...bounds: string[]): Val {
  const [shape, code] = [shapeOf(seq), numberOf(scope, seq)];
  const slice = shape.packed
    ? packedSlice(scope, shape, code, bounds)
    : operate(scope, "slice", shape, code, bounds[0], bounds[1]);
  return numberVal(scope, shape, slice);
}

/** A sequence that is not empty, without its head. */
export function tailOf(scope: CompileScope, seq: Val): Val {
  const size = numberOf(scope, sizeOf(scope, seq));
  return between(scope, seq, "1", size, size);
}

/** The shapes of a map's keys and values. */
export function entryOf(scope: CompileScope, shape: Shape): readonly Shape[] {
  const { element } = shape as CollectionShape;
  return element.kind === "data" ? element.variants[0] : [scope.unit.shapes.never, scope.unit.shapes.never];
}

/** The position of a key's entry in a map, or -1. */
function keyPosition(scope: CompileScope, map: Val, key: Val): Val {
  const [keys] = entryOf(scope, map.shape);
  const position = scope.code.assign("-1");
  scope.code.leavable((absent) => {
    if (shapeOf(map).capacity === 0) absent(js.TRUE);
    const word = wordOf(keys, convert(scope, key, keys, absent));
    scope.code.line(`${position} = ${operate(scope, "find", map.shape, numberOf(scope, map), word)};`);
  });
  return numberVal(scope, scope.unit.shapes.int(-1, 2 ** 30), position);
}

/** Generates a loop over the entries of a map, in order. */
export function eachEntry(scope: CompileScope, map: Val, body: (entry: Val) => void): void {
  if (map.form === "table") return eachRank(scope, map.keys, (rank) => whenEntry(scope, map, rank, body));
  const { code } = scope;
  const [list, i] = [numberVal(scope, map.shape, numberOf(scope, map)), code.variable()];
  const size = numberOf(scope, sizeOf(scope, list));
  code.block(`for (${i} = 0; ${i} < ${size}; ${i}++)`, () => body(memberAt(scope, list, i)));
}

function lookUpInTable(scope: CompileScope, table: Table, key: Val): Val {
  const { code, unit } = scope;
  const { keys } = table;
  if (unit.shapes.covers(keys, key.shape))
    return table.entry(scope, code.keep(rankOf(keys, numberOf(scope, key, keys))));
  const rank = code.assign("0");
  const isKey = code.attempt((absent) => {
    code.line(`${rank} = ${rankOf(keys, convert(scope, key, keys, absent))};`);
    return js.TRUE;
  });
  const option = table.entry(scope, rank);
  if (option.form === "lazy") return { ...option, isSome: js.and(isKey, hasTag(option, SOME)) };
  const none = dataVal(scope, option.shape as DataShape, NONE, []);
  return numberVal(scope, option.shape, js.pick(isKey, numberOf(scope, option), numberOf(scope, none)));
}

export function lookUp(scope: CompileScope, map: Val, key: Val): Val {
  if (map.form === "table") return lookUpInTable(scope, map, key);
  const option = scope.unit.shapes.option(entryOf(scope, map.shape)[1]);
  const operation = `rt.lookup(${map.shape.id}, ${option.id})`;
  const position = numberOf(scope, keyPosition(scope, map, key));
  return numberVal(scope, option, scope.unit.memoised(operation, numberOf(scope, map), position));
}

/** A map with the key set to an option's content, or without the key for `none`. */
export function withEntry(scope: CompileScope, map: Val, key: Val, option: Val): Val {
  const { shapes } = scope.unit;
  const entry = shapes.data([[key.shape, (option.shape as DataShape).variants[1][0]]]);
  const shape = widened(scope, shapeOf(map), entry, Infinity);
  const [keys, values] = entryOf(scope, shape);
  const options = shapes.option(values);
  const words = [
    numberOf(scope, map, shape),
    wordOf(keys, numberOf(scope, key, keys)),
    numberOf(scope, option, options),
  ];
  return numberVal(scope, shape, scope.unit.memoised(`rt.entrySetter(${shape.id}, ${options.id})`, ...words));
}

/** The lowest member of a bit mask that is not empty. */
export function lowestMember(scope: CompileScope, shape: CollectionShape, mask: string): Val {
  return numberVal(scope, shape.element, fromRank(shape.element, `(31 - Math.clz32(${mask} & -${mask}))`));
}
