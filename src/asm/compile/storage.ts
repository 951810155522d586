/**
 * How the locations of a variable are stored in a packed state. A value that is too large for one number would be an
 * id in the heap, and each update of it would look up a new value there. So maps, sets, records and options are split into
 * parts with fields of their own, and a map's key is one more argument of the location.
 */
import { assertNever } from "../core/source.js";
import { CODE_BITS, combinations, type DataShape, type Shape, type Shapes } from "./shape.js";

interface Locations {
  /** Of the value in each location. */
  readonly shape: Shape;
  readonly params: readonly Shape[];
  readonly count: number;
}

/**
 * Locations that hold one number each. Location `i` takes `bits` bits of word `word + floor(i / perWord)`, from bit
 * `shift + (i % perWord) * bits`.
 */
export interface Field extends Locations {
  readonly kind: "field";
  readonly bits: number;
  readonly perWord: number;
  word: number;
  shift: number;
}

export type Storage = Field | (Locations & Split);

type Split =
  | { readonly kind: "record"; readonly parts: readonly Storage[] }
  /** The content of `none` is blank: its `lifted` parts are `none`, and its other fields are zero. */
  | { readonly kind: "option"; readonly isSome: Field; readonly content: Storage }
  /** Location `i * keys.size + rank` of `entries` is the option under a key of map `i`. */
  | { readonly kind: "map"; readonly keys: Shape; readonly entries: Storage }
  /** Location `i * keys.size + rank` of `members` says whether set `i` has the member of that rank. */
  | { readonly kind: "set"; readonly keys: Shape; readonly members: Field }
  /** Part of an option's content for which zero cannot be the blank. It is stored as an option itself. */
  | { readonly kind: "lifted"; readonly option: Field };

/** A variable that would take more bits is not split, since a map with many keys may have few entries. */
const MAX_SPLIT_BITS = 2048;

/** The most possible members of a set that is split. Larger sets tend to be sparse. */
const MAX_SPLIT_SET = 64;

export function wholeStorage(shape: Shape, params: readonly Shape[]): Field {
  const count = combinations(params);
  const bits = count === 0 ? 0 : bitsFor(shape);
  const perWord = bits === 0 ? count : Math.floor(32 / bits);
  return { kind: "field", shape, params, count, bits, perWord, word: 0, shift: 0 };
}

function bitsFor(shape: Shape): number {
  if (shape.packed) return shape.size <= 1 ? 0 : 32 - Math.clz32(shape.size - 1);
  return shape.kind === "int" ? 32 : CODE_BITS;
}

export function splitStorage(shapes: Shapes, shape: Shape, params: readonly Shape[]): Storage {
  const storage = split(shapes, shape, params, false);
  return storage.count > 0 && bitsIn(storage) <= MAX_SPLIT_BITS ? storage : wholeStorage(shape, params);
}

function split(shapes: Shapes, shape: Shape, params: readonly Shape[], mayBeBlank: boolean): Storage {
  const locations = { shape, params, count: combinations(params) };
  if (shape.kind === "map" && shape.capacity > 0) {
    const [keys, values] = (shape.element as DataShape).variants[0];
    if (keys.packed && keys.size <= MAX_SPLIT_BITS) {
      const entries = split(shapes, shapes.option(values), [...params, keys], mayBeBlank);
      return { kind: "map", ...locations, keys, entries };
    }
  }
  if (shape.kind === "set" && !shape.packed && shape.element.packed && shape.element.size <= MAX_SPLIT_SET) {
    const keys = shape.element;
    return { kind: "set", ...locations, keys, members: wholeStorage(shapes.bool, [...params, keys]) };
  }
  if (shape.kind === "data" && !shape.packed && shape.size > 0) {
    const { variants } = shape;
    if (variants.length === 1) {
      const parts = variants[0].map((part) => split(shapes, part, params, mayBeBlank));
      return { kind: "record", ...locations, parts };
    }
    if (variants.length === 2 && variants[0].length === 0 && variants[1].length === 1) {
      const content = split(shapes, variants[1][0], params, true);
      if (content.kind !== "lifted")
        return { kind: "option", ...locations, isSome: wholeStorage(shapes.bool, params), content };
    }
  }
  if (!mayBeBlank || isZeroBlank(shape)) return wholeStorage(shape, params);
  return { kind: "lifted", ...locations, option: wholeStorage(shapes.option(shape), params) };
}

/**
 * Whether a field of zeros holds a value, and one that every permutation of symmetric or fresh values leaves as it is.
 * It disregards which types a search permutes, so that a reduced search and the machine pack their states alike.
 */
function isZeroBlank(shape: Shape): boolean {
  if (shape.kind === "int") return shape.atom === undefined || shape.atom === "bool";
  if (shape.kind !== "data") return shape.kind !== "never";
  const first = shape.variants.find((fields) => combinations(fields) > 0);
  return shape.packed && first !== undefined && first.every(isZeroBlank);
}

export function fieldsOf(storage: Storage): Field[] {
  switch (storage.kind) {
    case "field":
      return [storage];
    case "record":
      return storage.parts.flatMap(fieldsOf);
    case "option":
      return [storage.isSome, ...fieldsOf(storage.content)];
    case "map":
      return fieldsOf(storage.entries);
    case "set":
      return [storage.members];
    case "lifted":
      return [storage.option];
    default:
      return assertNever(storage);
  }
}

export function bitsIn(storage: Storage): number {
  return fieldsOf(storage).reduce((total, { bits, count }) => total + bits * count, 0);
}
