/**
 * Arithmetic on packed sequences. With `base` possible members, `[a, b, c]` is the number
 * `((a + 1) * base + b + 1) * base + c + 1`, so the sequences of one length lie together, in positional notation.
 */
import * as js from "./js.js";
import type { SequenceTables } from "./runtime/sequence-tables.js";
import { CODE_BITS, type CollectionShape } from "./shape.js";
import type { CompileScope, Unit } from "./unit.js";

const MAX_TABLE = 2048;

interface Numeration {
  /** The rank of the first sequence of a length. */
  first(length: string): string;
  power(exponent: string): string;
  length(seq: string): string;
}

function numeration(unit: Unit, base: number): Numeration {
  return unit.once(`numeration ${base}`, (): Numeration => {
    if (base <= 1) return { first: (length) => length, power: () => "1", length: (seq) => seq };
    const [firsts, powers] = [[0], [1]];
    while (firsts[firsts.length - 1] < 2 ** CODE_BITS) {
      firsts.push(Math.min(2 ** CODE_BITS, firsts[firsts.length - 1] * base + 1));
      powers.push(Math.min(2 ** CODE_BITS, powers[powers.length - 1] * base));
    }
    // Numbers with the same leading zeros have one of two lengths.
    const shortest = Array.from({ length: 33 }, (_, zeros) =>
      firsts.findLastIndex((first) => first <= Math.floor(2 ** (31 - zeros))),
    );
    const table = (values: readonly number[]) => (index: string) => {
      const known = js.valueOf(index);
      if (known !== undefined) return js.literal(values[known] ?? 0);
      return `${unit.constant(`rt.words(${values.length}, [${values.join(", ")}])`)}[${index}]`;
    };
    const name = unit.name("length");
    unit.add(`function ${name}(seq) {
      const length = ${table(shortest)("Math.clz32(seq)")};
      return length + ((${table(firsts)("length + 1")} + ~seq) >>> 31);
    }`);
    return { first: table(firsts), power: table(powers), length: (seq) => `${name}(${seq})` };
  });
}

/** `number` without its last `digits` digits. */
function shifted(unit: Unit, base: number, number: string, digits: string): string {
  const bits = Math.log2(base);
  return Number.isInteger(bits)
    ? `(${number} >> ${js.times(digits, bits)})`
    : `(${number} / ${numeration(unit, base).power(digits)} | 0)`;
}

export function packedLength(scope: CompileScope, shape: CollectionShape, seq: string): string {
  if (shape.capacity === 0) return "0";
  if (!isTabled(shape)) return numeration(scope.unit, shape.element.size).length(seq);
  return `${tableOf(scope, shape, "lengths")}[${seq}]`;
}

function tableOf({ unit }: CompileScope, shape: CollectionShape, table: keyof SequenceTables): string {
  return unit.constant(`${unit.constant(`rt.sequenceTables(${shape.id})`)}.${table}`);
}

function inTable(
  scope: CompileScope,
  shape: CollectionShape,
  table: keyof SequenceTables,
  seq: string,
  position: string,
): string {
  return `${tableOf(scope, shape, table)}[${js.plus(js.times(seq, shape.capacity + 1), position)}]`;
}

/** Whether the shape's sequences are few enough for their `SequenceTables` to stay in the cache. */
function isTabled({ size, capacity, element }: CollectionShape): boolean {
  return element.size > 1 && size * capacity <= MAX_TABLE;
}

/** A sequence without its last `count` members. It must have at least that many. */
function withoutLast({ unit }: CompileScope, base: number, seq: string, count: string): string {
  const rest = `(${seq} - ${numeration(unit, base).first(count)})`;
  return base === 1 ? rest : shifted(unit, base, rest, count);
}

/** The last `count` members of a sequence, which must have at least that many. */
function last({ unit }: CompileScope, base: number, seq: string, count: string): string {
  if (base === 1) return count;
  const { first, power } = numeration(unit, base);
  const digits = `(${seq} - ${first(count)})`;
  const kept = Number.isInteger(Math.log2(base))
    ? `(${digits} & (${power(count)} - 1))`
    : `(${digits} % ${power(count)} | 0)`;
  return `(${first(count)} + ${kept})`;
}

/** The members from `from` up to but not including `end`, which are in order and within the sequence. */
export function packedSlice(
  scope: CompileScope,
  shape: CollectionShape,
  seq: string,
  [from, end, length]: readonly string[],
): string {
  const { code } = scope;
  const base = shape.element.size;
  if (shape.capacity === 0) return "0";
  if (isTabled(shape)) {
    const prefix = end === length ? seq : inTable(scope, shape, "prefixes", seq, end);
    return from === "0" ? prefix : inTable(scope, shape, "suffixes", prefix, from);
  }
  const front =
    end === length ? seq : code.keep(withoutLast(scope, base, seq, code.keep(`${length} - ${end}`)));
  return from === "0" ? front : last(scope, base, front, code.keep(`${end} - ${from}`));
}

/** The rank of the member at a position that the sequence has. */
export function packedRank(
  scope: CompileScope,
  shape: CollectionShape,
  seq: string,
  position: string,
): string {
  const base = shape.element.size;
  if (base <= 1) return "0";
  if (isTabled(shape)) return inTable(scope, shape, "ranks", seq, position);
  const after = scope.code.keep(`${packedLength(scope, shape, seq)} - ${js.plus(position, 1)}`);
  return js.modulo(`(${withoutLast(scope, base, seq, after)} - 1)`, base);
}

/** The sequence with the member of this rank at a position that it has. */
export function packedReplace(
  scope: CompileScope,
  shape: CollectionShape,
  seq: string,
  position: string,
  rank: string,
): string {
  if (shape.element.size <= 1) return seq;
  const change = `${rank} - ${packedRank(scope, shape, seq, position)}`;
  const after = `${packedLength(scope, shape, seq)} - ${js.plus(position, 1)}`;
  return `(${seq} + Math.imul(${change}, ${numeration(scope.unit, shape.element.size).power(after)}) | 0)`;
}

/** Concatenates two sequences of a shape that has room for the result. `length` is that of `b`. */
export function packedConcat(
  scope: CompileScope,
  shape: CollectionShape,
  a: string,
  b: string,
  length: string,
): string {
  if (a === "0") return b;
  return `(Math.imul(${a}, ${numeration(scope.unit, shape.element.size).power(length)}) + ${b} | 0)`;
}
