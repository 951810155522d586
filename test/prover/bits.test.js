import { expect, test } from "vitest";
import { WIDTHS } from "../../dist/asm/core/bits.js";
import { int, INT_SORT, rebuild, variable } from "../../dist/prover/smt/term.js";
import { cast, wordOperation } from "../../dist/prover/encode/expr/bits.js";
import { CASTS, EDGES, OPERATORS } from "../asm/elaborate/java.js";

function valueOf(term, known) {
  if (!known.has(term))
    known.set(
      term,
      rebuild(
        term,
        term.args.map((arg) => valueOf(arg, known)),
      ),
    );
  return known.get(term);
}

test.each([
  ["int32", EDGES],
  ["int8", [-128, -86, -1, 0, 33, 127]],
  ["uint8", [0, 1, 85, 128, 255]],
])("the terms for operations on an unknown %s have Java's values", (width, numbers) => {
  const [x, y] = [width, "int32"].map((name) => variable(INT_SORT, WIDTHS[name]));
  for (const [a, b] of numbers.flatMap((a) => EDGES.map((b) => [a, b]))) {
    const known = new Map([
      [x, int(a)],
      [y, int(b)],
    ]);
    for (const [name, java] of Object.entries(CASTS))
      expect(valueOf(cast(name, x), known).value).toBe(java(a));
    for (const op of ["&", "|", "^", "<<", ">>", ">>>", "*"]) {
      // Only the solver works out a term that passes 2^53 on its way.
      if (!Number.isSafeInteger(2 * a * (op === "*" ? b : op === "<<" ? 2 ** (b & 31) : 1))) continue;
      const terms = [
        [x, y],
        [int(a), y],
        [x, int(b)],
      ].map((operands) => wordOperation(op === "*" ? "imul" : op, ...operands));
      const expected = OPERATORS[op](a, b);
      expect(
        terms.map((term) => valueOf(term, known).value),
        `${a} ${op} ${b}`,
      ).toEqual([expected, expected, expected]);
    }
  }
});
