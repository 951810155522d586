/** Java's integers: what casts and 32-bit operations give, for numbers and for intervals. None can fail. */

import { INT_MAX, INT_MIN } from "./limits.js";

export interface Interval {
  readonly low: number;
  readonly high: number;
}

/** The values of each machine integer, under the name of its cast. */
export const WIDTHS = {
  int8: { low: -128, high: 127 },
  int16: { low: -32768, high: 32767 },
  int32: { low: INT_MIN, high: INT_MAX },
  uint8: { low: 0, high: 255 },
  uint16: { low: 0, high: 65535 },
} as const;

export type Width = keyof typeof WIDTHS;

/** The name of each width's type. */
export const MACHINE_TYPES = {
  Int8: "int8",
  Int16: "int16",
  Int32: "int32",
  UInt8: "uint8",
  UInt16: "uint16",
} as const;

export function isWidth(op: string): op is Width {
  return Object.hasOwn(WIDTHS, op);
}

/** The value of this width that has the same low bits. */
export function wrap(width: Width, value: number): number {
  const { low, high } = WIDTHS[width];
  return width === "int32" ? value | 0 : (((value | 0) - low) & (high - low)) + low;
}

export function liesWithin(inner: Interval, width: Width): boolean {
  return inner.low >= WIDTHS[width].low && inner.high <= WIDTHS[width].high;
}

export function wrapInterval(width: Width, operand: Interval): Interval {
  return liesWithin(operand, width) ? operand : WIDTHS[width];
}

/**
 * The 32-bit operations. Each takes the low 32 bits of its operands, or the low 5 of a shift's count, and gives a
 * signed result.
 */
export const WORD_OPS = {
  "&": (a: number, b: number): number => a & b,
  "|": (a: number, b: number): number => a | b,
  "^": (a: number, b: number): number => a ^ b,
  "<<": (a: number, b: number): number => a << b,
  ">>": (a: number, b: number): number => a >> b,
  ">>>": (a: number, b: number): number => (a >>> b) | 0,
  imul: (a: number, b: number): number => Math.imul(a, b),
};

export type WordOp = keyof typeof WORD_OPS;

export function isWordOp(op: string): op is WordOp {
  return Object.hasOwn(WORD_OPS, op);
}

/** The fewest bits, besides the sign, that hold every value of these 32-bit intervals. */
export function bitsFor(...intervals: Interval[]): number {
  return 32 - Math.clz32(Math.max(...intervals.flatMap(({ low, high }) => [~low, high])));
}

/** An interval that holds every result of `op` on operands from these two intervals. */
export function wordInterval(op: WordOp, left: Interval, right: Interval): Interval {
  const [a, b] = [wrapInterval("int32", left), wrapInterval("int32", right)];
  const count = b.low >= 0 && b.high <= 31 ? b : { low: 0, high: 31 };
  switch (op) {
    case "imul":
      return corners(a, b, (x, y) => x * y);
    case "<<":
      return corners(a, count, (x, n) => x * 2 ** n);
    case ">>":
      return corners(a, count, (x, n) => x >> n);
    case ">>>":
      if (a.low >= 0) return corners(a, count, (x, n) => x >> n);
      return count.low === 0 ? WIDTHS.int32 : { low: 0, high: -1 >>> count.low };
    default: {
      const naturals = [a, b].filter(({ low }) => low >= 0);
      if (op === "&" && naturals.length > 0)
        return { low: 0, high: Math.min(...naturals.map(({ high }) => high)) };
      const size = 2 ** bitsFor(a, b);
      return { low: naturals.length === 2 ? 0 : -size, high: size - 1 };
    }
  }
}

/** The interval of `f`'s results. `f` must be monotone in each operand, so that its extremes lie at the ends. */
function corners(a: Interval, b: Interval, f: (x: number, y: number) => number): Interval {
  const ends = [f(a.low, b.low), f(a.low, b.high), f(a.high, b.low), f(a.high, b.high)];
  return wrapInterval("int32", { low: Math.min(...ends) + 0, high: Math.max(...ends) + 0 });
}
