/** Casts and 32-bit operations, in the solver's unbounded integers. */
import {
  bitsFor,
  liesWithin,
  type Width,
  WIDTHS,
  WORD_OPS,
  type WordOp,
  wrap,
  wrapInterval,
} from "../../../asm/core/bits.js";
import {
  add,
  and,
  eq,
  euclidean,
  int,
  ite,
  lt,
  mul,
  numberOf,
  type SmtTerm,
  sub,
  sum,
} from "../../smt/term.js";

const ZERO = int(0);

export function cast(width: Width, value: SmtTerm): SmtTerm {
  const known = numberOf(value);
  if (known !== undefined) return int(wrap(width, known));
  if (liesWithin(value, width)) return value;
  const { low, high } = WIDTHS[width];
  return add(euclidean("mod", sub(value, int(low)), int(high - low + 1)), int(low));
}

export function wordOperation(op: WordOp, left: SmtTerm, right: SmtTerm): SmtTerm {
  const [x, y] = [numberOf(left), numberOf(right)];
  if (x !== undefined && y !== undefined) return int(WORD_OPS[op](x, y));
  if (op === "imul") return cast("int32", mul(left, right));
  const a = cast("int32", left);
  if (op === "<<" || op === ">>" || op === ">>>") {
    if (y !== undefined) return shift(op, a, y & 31);
    const count = euclidean("mod", right, int(32));
    let result = a;
    for (let n = 1; n < 32; n++) result = ite(eq(count, int(n)), shift(op, a, n), result);
    return result;
  }
  const b = cast("int32", right);
  const both = bitwiseAnd(a, b);
  // The cast changes no value, but spares the solver a hard proof that the result has 32 bits.
  return cast("int32", op === "&" ? both : sub(add(a, b), op === "|" ? both : mul(int(2), both)));
}

function shift(op: "<<" | ">>" | ">>>", word: SmtTerm, count: number): SmtTerm {
  if (count === 0) return word;
  const factor = int(2 ** count);
  if (op === "<<") return cast("int32", mul(word, factor));
  return euclidean("div", op === ">>" ? word : euclidean("mod", word, int(2 ** 32)), factor);
}

/** The number that the bits from `from` up to but not including `end` make. */
function bitsOf(word: SmtTerm, from: number, end: number): SmtTerm {
  return euclidean("mod", shift(">>", word, from), int(2 ** (end - from)));
}

/**
 * `a & b`. The low bits, as many as the narrower operand needs, are taken one by one. Above them, the narrower
 * operand's sign keeps or clears all the bits of the other.
 */
function bitwiseAnd(a: SmtTerm, b: SmtTerm): SmtTerm {
  const [x, y] = [numberOf(a), numberOf(b)];
  if (x !== undefined) return masked(b, x);
  if (y !== undefined) return masked(a, y);
  if (a === b) return a;
  const [length, wider] = [a, b].map((word) => bitsFor(wrapInterval("int32", word)));
  if (length > wider) return bitwiseAnd(b, a);
  const isSet = (word: SmtTerm, i: number): SmtTerm => eq(bitsOf(word, i, i + 1), int(1));
  const bits = Array.from({ length }, (_, i) => ite(and(isSet(a, i), isSet(b, i)), int(2 ** i), ZERO));
  return sum([...bits, ite(lt(a, ZERO), sub(b, bitsOf(b, 0, length)), ZERO)]);
}

/** `word & mask` for a literal mask, with one summand for each run of ones in the mask. */
function masked(word: SmtTerm, mask: number): SmtTerm {
  if (mask < 0) return sub(word, masked(word, ~mask));
  const runs = [...[...mask.toString(2)].reverse().join("").matchAll(/1+/g)];
  return sum(runs.map((run) => mul(bitsOf(word, run.index, run.index + run[0].length), int(2 ** run.index))));
}
