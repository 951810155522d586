import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { LimitError } from "../../../dist/asm/core/source.js";
import { BOOL, encOf, INT, NEVER, optionOf, tupleOf } from "../../../dist/asm/core/types.js";
import { compareValues, Data, Sorted } from "../../../dist/asm/core/value.js";
import { cardinality, fits, valuesOf } from "../../../dist/asm/semantics/domain.js";
import { show } from "../../../dist/asm/interpret/show.js";
import { Terms } from "../../../dist/asm/semantics/terms.js";

const range = (low, high) => ({ kind: "int", range: { low, high } });
const setOf = (element) => ({ kind: "set", element });
const mapOf = (key, value) => ({ kind: "map", element: tupleOf([key, value]) });
const KEY = { kind: "symmetric", name: "Key", id: 1, size: 2, private: true };
const seeded = { seed: 2006, numRuns: 300 };

const { anyType } = fc.letrec((tie) => ({
  anyType: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(BOOL, KEY, range(-1, 1), range(4, 4), range(1, 0)),
    tie("anyType").map(optionOf),
    tie("anyType").map(setOf),
    fc.array(tie("anyType"), { maxLength: 3 }).map(tupleOf),
    fc.tuple(tie("anyType"), tie("anyType")).map((parts) => encOf(...parts)),
    fc.tuple(tie("anyType"), tie("anyType")).map((parts) => mapOf(...parts)),
    fc.record({ kind: fc.constantFrom("seq", "bag"), element: tie("anyType"), capacity: fc.nat(3) }),
  ),
}));
const smallType = anyType.filter((type) => cardinality(type) <= 300);

function first(count, type) {
  const shown = [];
  for (const value of valuesOf(type)) if (shown.push(show(value, type)) === count) break;
  return shown.join(" ");
}

describe("domains", () => {
  test("hold as many values as their cardinality, which fit and ascend", () => {
    const property = fc.property(smallType, (type) => {
      const values = [...valuesOf(type)];
      expect(values).toHaveLength(cardinality(type));
      expect(values.every((value) => fits(value, type))).toBe(true);
      expect(values.slice(1).every((value, i) => compareValues(values[i], value) < 0)).toBe(true);
    });
    fc.assert(property, seeded);
  });

  test.each([
    [setOf(range(0, 1e9)), "{} {0} {1} {0, 1} {2}"],
    [{ kind: "seq", element: setOf(INT), capacity: 1e9 }, "[] [{}] [{-2147483648}] [{-2147483647}]"],
    [{ kind: "bag", element: range(0, 1e9), capacity: 2 }, "{} {0} {0, 0} {1} {0, 1} {1, 1}"],
    [mapOf(range(0, 1e9), BOOL), "{} {0: false} {0: true} {1: false} {0: false, 1: false}"],
  ])("start at once however large they are: %#", (type, expected) => {
    expect(cardinality(type)).toBeGreaterThan(2 ** 53);
    expect(first(expected.match(/(^| )[{[]/g).length, type)).toBe(expected);
  });

  test("are empty if one field is, whatever the size of the others", () => {
    expect(cardinality(tupleOf([setOf(INT), range(1, 0)]))).toBe(0);
  });

  test("bound an Int to 32 bits and a bag to its capacity", () => {
    expect([2 ** 31 - 1, 2 ** 31, -(2 ** 31)].map((n) => fits(n, INT))).toEqual([true, false, true]);
    expect(fits(Sorted.bag([true, true]), { kind: "bag", element: BOOL, capacity: 1 })).toBe(false);
  });
});

describe("terms", () => {
  const ANY = { kind: "any" };
  const ciphers = [encOf(KEY, optionOf(BOOL)), encOf(KEY, optionOf(range(0, 1)))];
  const terms = new Terms(tupleOf([KEY, ...ciphers].map(setOf)));
  const nothing = new Set();

  test("stand for exactly the values of a type, and translate back", () => {
    const property = fc.property(smallType, (type) => {
      const values = [...valuesOf(type)];
      const offered = terms.offers(nothing, "any", type, ANY);
      expect(offered).toHaveLength(values.length);
      expect(values.every((value) => offered.includes(terms.termOf(value, type)))).toBe(true);
      const back = offered.map((term) => terms.valueOf(term)).sort(compareValues);
      expect(back.every((value, i) => compareValues(value, values[i]) === 0)).toBe(true);
    });
    fc.assert(property, seeded);
  });

  test("do not depend on which of its types a value comes with", () => {
    const none = new Data(0, []);
    expect(terms.termOf(none, optionOf(NEVER))).toBe(terms.termOf(none, optionOf(KEY)));
    expect(terms.termOf(1, INT)).toBe(terms.termOf(1, range(5, 6)));
    expect(terms.termOf(1, INT)).not.toBe(terms.termOf(1, KEY));
  });

  test("go in the first set whose type they have, bounds aside", () => {
    const slotOf = (content) => terms.slotOf(terms.termOf(new Data(0, [0, content]), ciphers[1]));
    expect(slotOf(new Data(0, []))).toBe(1);
    expect(slotOf(new Data(1, [99]))).toBe(2);
  });

  test("are refused when there are too many", () => {
    expect(() => terms.offers(nothing, "derivable", INT, ANY, () => "here")).toThrow(LimitError);
  });
});
