/** Generates the reads and writes of locations in a packed state. */
import type { Expr } from "../core/expr.js";
import type { Variable } from "../core/model.js";
import { assertNever } from "../core/source.js";
import { NONE, SOME } from "../core/types.js";
import type { Hole, JumpTarget } from "./code.js";
import { eachEntry, fitsTable, tableOf } from "./collections.js";
import * as js from "./js.js";
import { bitsOf, maskOf, positionOf } from "./layout.js";
import { longMask, toLongMask } from "./long-masks.js";
import { type CollectionShape, type DataShape, strides } from "./shape.js";
import type { Field, Storage } from "./storage.js";
import { compileExpr, type CompileScope, type PackedView, type Unit } from "./unit.js";
import {
  convert,
  dataVal,
  eachRank,
  fieldOf,
  fromRank,
  fromWord,
  hasTag,
  inPieces,
  numberOf,
  numberVal,
  rankOf,
  reusable,
  type Val,
  wordOf,
} from "./val.js";

/** The most entries of a map that are stored without a loop. */
const MAX_UNROLLED = 16;

export function fieldIn(view: PackedView, variable: Variable): Storage {
  return view.layout.fields.get(variable) as Storage;
}

/** A view of a new array, for a state of the same machine as `like`. */
export function scratchView(unit: Unit, like: Pick<PackedView, "machine" | "layout">): PackedView {
  return {
    machine: like.machine,
    layout: like.layout,
    array: unit.fresh(`rt.words(${like.layout.width})`),
  };
}

/** Evaluates a location's arguments, and gives its index among the variable's locations. */
export function locate(scope: CompileScope, field: Storage, args: readonly Expr[]): string {
  const vals = args.map((arg) => compileExpr(scope, arg));
  const terms = strides(field.params).map((stride, i) =>
    js.times(rankOf(field.params[i], convert(scope, vals[i], field.params[i], scope.fail)), stride),
  );
  return scope.code.keep(terms.reduce(js.plus, "0"));
}

function position(field: Field, index: string): { word: string; shift: string } {
  const known = js.valueOf(index);
  if (known !== undefined) {
    const { word, shift } = positionOf(field, known);
    return { word: js.literal(word), shift: js.literal(shift) };
  }
  const inOneWord = field.count <= field.perWord;
  return {
    word: js.plus(inOneWord ? "0" : js.over(index, field.perWord), field.word),
    shift: js.plus(js.times(inOneWord ? index : js.modulo(index, field.perWord), field.bits), field.shift),
  };
}

/** The index, among the entries of a split map, of the one with a key of this rank. */
export function entryIndex(
  scope: CompileScope,
  { keys }: Storage & { kind: "map" },
  index: string,
  rank: string,
): string {
  return scope.code.keep(js.plus(js.times(index, keys.size), rank));
}

function numberIn(array: string, field: Field, index: string): string {
  const { shape, bits } = field;
  if (bits === 0) return fromRank(shape, "0");
  const { word, shift } = position(field, index);
  const shifted = shift === "0" ? `${array}[${word}]` : `(${array}[${word}] >> ${shift})`;
  return bits === 32 ? fromWord(shape, shifted) : fromRank(shape, `(${shifted} & ${maskOf(bits)})`);
}

/** Up to 32 bits from bit `shift` of `word`. Those that do not fit there are the lowest of word `next`. */
interface BitRun {
  readonly word: string;
  readonly shift: string;
  readonly next: string;
  readonly mask: number;
}

/** Where the two words of a split set lie. */
function runsOf(
  { code }: CompileScope,
  { keys, members }: Storage & { kind: "set" },
  index: string,
): BitRun[] {
  return [0, 32].map((from) => {
    const length = Math.max(0, Math.min(32, keys.size - from));
    // The positions of a run without bits must still lie within the state.
    const first = code.keep(
      js.plus(js.times(index, keys.size), 32 * members.word + members.shift + (length > 0 ? from : 0)),
    );
    const [word, next] = [first, js.plus(first, Math.max(0, length - 1))].map((bit) =>
      code.keep(js.over(bit, 32)),
    );
    return { word, shift: code.keep(js.modulo(first, 32)), next, mask: maskOf(length) };
  });
}

function loadRun(array: string, { word, shift, next, mask }: BitRun): string {
  const rest = next === word ? "" : ` | ${array}[${next}] << 1 << (31 - ${shift})`;
  return `((${array}[${word}] >>> ${shift}${rest}) & ${mask})`;
}

function storeRun(
  { code }: CompileScope,
  to: Target,
  { word, shift, next, mask }: BitRun,
  bits: string,
): void {
  const put = (at: string, moved: (value: string | number) => string): void => {
    code.line(`${to.array}[${at}] = ${to.array}[${at}] & ~${moved(mask)} | ${moved(bits)};`);
    if (to.marks) code.line(`${to.marks}[${at}] |= ${moved(mask)};`);
  };
  put(word, (value) => `(${value} << ${shift})`);
  if (next !== word) put(next, (value) => `(${value} >>> 1 >>> (31 - ${shift}))`);
}

/**
 * The value of a location in an array, without regard to the log. The parts of a split value are loaded only when they
 * are used, so the array must not change before then.
 */
export function load(scope: CompileScope, array: string, storage: Storage, index: string): Val {
  const { shape } = storage;
  switch (storage.kind) {
    case "field":
      return numberVal(scope, shape, numberIn(array, storage, index));
    case "record":
      return {
        form: "lazy",
        shape: shape as DataShape,
        field: (inner, i) => load(inner, array, storage.parts[i], index),
      };
    case "option":
      return {
        form: "lazy",
        shape: shape as DataShape,
        isSome: `(${numberIn(array, storage.isSome, index)} !== 0)`,
        field: (inner) => load(inner, array, storage.content, index),
      };
    case "map":
      return {
        form: "table",
        shape: shape as CollectionShape,
        keys: storage.keys,
        entry: (inner, rank) => load(inner, array, storage.entries, entryIndex(inner, storage, index, rank)),
      };
    case "set":
      return longMask(
        scope,
        shape,
        runsOf(scope, storage, index).map((run) => loadRun(array, run)),
      );
    case "lifted":
      return fieldOf(scope, load(scope, array, storage.option, index), SOME, 0);
    default:
      return assertNever(storage);
  }
}

/** A state that is being changed. */
export interface Target {
  readonly array: string;
  /** The name of an array as wide as the state, in which all the bits that are stored to get set. */
  readonly marks?: string;
}

/** Stores a number of the location's shape. */
export function store(
  scope: CompileScope,
  array: string,
  storage: Storage,
  index: string,
  number: string,
): void {
  assign(scope, { array }, storage, index, numberVal(scope, storage.shape, number), scope.fail);
}

function storeNumber(scope: CompileScope, to: Target, field: Field, index: string, number: string): void {
  storeBits(
    scope,
    to,
    field,
    index,
    field.bits === 32 ? wordOf(field.shape, number) : rankOf(field.shape, number),
  );
}

function storeBits(scope: CompileScope, to: Target, field: Field, index: string, value: string): void {
  const { bits } = field;
  if (bits === 0) return;
  const { word, shift } = position(field, index);
  const kept = scope.code.keep(word);
  const at = `${to.array}[${kept}]`;
  if (to.marks) scope.code.line(`${to.marks}[${kept}] |= ${maskOf(bits)} << ${shift};`);
  if (bits === 32) return scope.code.line(`${at} = ${value};`);
  scope.code.line(`${at} = ${at} & ~(${maskOf(bits)} << ${shift}) | ${value} << ${shift};`);
}

/** Stores a value, or leaves by `misfit` if the location cannot hold it. Some parts may have been stored by then. */
export function assign(
  scope: CompileScope,
  to: Target,
  storage: Storage,
  index: string,
  val: Val,
  misfit: JumpTarget,
): void {
  const { code } = scope;
  const put = (part: Storage, value: Val, at = index): void => assign(scope, to, part, at, value, misfit);
  switch (storage.kind) {
    case "field":
      return storeNumber(scope, to, storage, index, convert(scope, val, storage.shape, misfit));
    case "record":
      return storage.parts.forEach((part, i) => put(part, fieldOf(scope, val, 0, i)));
    case "option":
      code.when(hasTag(val, NONE), () => storeBlank(scope, to, storage, index));
      return code.when(hasTag(val, SOME), () => {
        storeNumber(scope, to, storage.isSome, index, "1");
        put(storage.content, fieldOf(scope, val, SOME, 0));
      });
    case "map": {
      const { keys, entries } = storage;
      const at = (rank: string): string => entryIndex(scope, storage, index, rank);
      if (val.form === "table" && val.keys === keys) {
        const putEntry = (rank: string): void => put(entries, val.entry(scope, rank), at(rank));
        if (entries.kind !== "field" || keys.size > MAX_UNROLLED) return eachRank(scope, keys, putEntry);
        for (let rank = 0; rank < keys.size; rank++) putEntry(js.literal(rank));
        return;
      }
      const options = entries.shape as DataShape;
      eachRank(scope, keys, (rank) => put(entries, dataVal(scope, options, NONE, []), at(rank)));
      return eachEntry(scope, val, (entry) => {
        const rank = rankOf(keys, convert(scope, fieldOf(scope, entry, 0, 0), keys, misfit));
        put(entries, dataVal(scope, options, SOME, [fieldOf(scope, entry, 0, 1)]), at(rank));
      });
    }
    case "set": {
      const { words } = toLongMask(scope, val, storage.shape as CollectionShape, misfit);
      return runsOf(scope, storage, index).forEach((run, i) => storeRun(scope, to, run, words[i]));
    }
    case "lifted":
      return put(storage.option, dataVal(scope, storage.option.shape as DataShape, SOME, [val]));
    default:
      return assertNever(storage);
  }
}

function storeBlank(scope: CompileScope, to: Target, storage: Storage, index: string): void {
  switch (storage.kind) {
    case "field":
      return storeBits(scope, to, storage, index, "0");
    case "record":
      return storage.parts.forEach((part) => storeBlank(scope, to, part, index));
    case "option":
      storeBlank(scope, to, storage.isSome, index);
      return storeBlank(scope, to, storage.content, index);
    case "map":
      return eachRank(scope, storage.keys, (rank) =>
        storeBlank(scope, to, storage.entries, entryIndex(scope, storage, index, rank)),
      );
    case "set":
      return runsOf(scope, storage, index).forEach((run) => storeRun(scope, to, run, "0"));
    case "lifted": {
      const none = dataVal(scope, storage.option.shape as DataShape, NONE, []);
      return storeNumber(scope, to, storage.option, index, numberOf(scope, none));
    }
    default:
      return assertNever(storage);
  }
}

/** The location as the scope's view shows it, which inside a `seq` includes the earlier stages. */
export function read(scope: CompileScope, variable: Variable, index: string): Val {
  const { view } = scope;
  const stored = load(scope, view.array, fieldIn(view, variable), index);
  if (view.overlay === undefined || variable.channel) return stored;
  const shape = view.overlay.shapes.get(variable);
  if (shape === undefined) return changing(stored);
  const args = [view.overlay.log, scope.unit.idOf(variable), index, numberOf(scope, stored, shape)];
  return numberVal(scope, shape, `rt.log.read(${args.join(", ")})`);
}

/** Marks a value that is read on demand from a draft, and its parts too. */
function changing(val: Val): Val {
  if (val.form === "lazy") return { ...val, copy, field: (scope, i) => changing(val.field(scope, i)) };
  if (val.form === "table") return { ...val, copy, entry: (scope, rank) => changing(val.entry(scope, rank)) };
  return val;
}

function copy(scope: CompileScope, val: Val): Val {
  const { code } = scope;
  if (val.form !== "lazy") {
    const start = code.hole();
    const entries: { val: Val; end: Hole }[] = [];
    if (fitsTable(scope, val.shape))
      eachEntry(scope, val, (entry) => entries.push({ val: entry, end: code.hole() }));
    return (
      tableOf(scope, val.shape as CollectionShape, start, entries) ??
      numberVal(scope, val.shape, numberOf(scope, val))
    );
  }
  const loaded = (tag: number): Val[] =>
    inPieces(scope, val, tag).fields.map((field) => reusable(scope, field));
  if (val.isSome === undefined) return { form: "data", shape: val.shape, tag: 0, fields: loaded(0) };
  const isSome = code.assign(`!!${val.isSome}`, "false");
  const content = code.block(`if (${isSome})`, () => loaded(SOME)[0]);
  return { form: "lazy", shape: val.shape, isSome, field: (user) => content ?? user.code.unreachable() };
}

/**
 * Code for each word of the state that holds these variables, with other bits cleared. `undefined` means all of
 * them.
 */
export function wordsOf(
  variables: ReadonlySet<Variable> | undefined,
  view: PackedView,
): { word: number; code: string }[] {
  return bitsOf(view.layout, variables).flatMap((mask, word) =>
    mask === 0 ? [] : { word, code: `(${view.array}[${word}] & ${mask})` },
  );
}

export function copyState(from: PackedView, to: PackedView): string {
  const { width } = from.layout;
  if (width > 24) return `${to.array}.set(${from.array});`;
  return Array.from({ length: width }, (_, i) => `${to.array}[${i}] = ${from.array}[${i}];`).join(" ");
}
