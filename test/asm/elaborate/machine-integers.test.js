import { describe, expect, test } from "vitest";
import { WORD_OPS, wordInterval } from "../../../dist/asm/core/bits.js";
import { show } from "../../../dist/asm/interpret/show.js";
import { modelFromText } from "../../helpers/models.js";
import { compareBackEnds } from "../../random/compare.js";
import { Dice } from "../../random/generator/dice.js";
import { machineOf, outcomesOf } from "../interpret/support.js";
import { CASTS, EDGES, OPERATORS } from "./java.js";

/** Each claim is an invariant over every pair of these numbers, which are unknown to the compiler. */
function expectAll(type, numbers, claims) {
  const { verdicts } = compareBackEnds(
    `const numbers = [${numbers}]
    machine M {
      var i: 0..99 = 0
      var j: 0..99 = 0
      var held: (${type}, ${type}) = (0, 0)
      init {
        choose x in 0..${numbers.length - 1}, y in 0..${numbers.length - 1}
        i := x; j := y; held := (numbers[x], numbers[y])
      }
      def a = held.0
      def b = held.1
      ${claims.map(([name, claim]) => `invariant ${name}: ${claim}`).join("\n")}
    }`,
    5000,
  );
  expect(verdicts).toMatchObject(Object.fromEntries(claims.map(([name]) => [name, "holds"])));
  expect(verdicts.WellDefined).toBe("holds");
}

describe("both back ends agree with BigInt arithmetic", () => {
  test.each([
    ["Int32", EDGES],
    ["Int8", [-128, -1, 0, 1, 31, 33, 127]],
    ["UInt16", [0, 1, 16, 32, 46341, 65535]],
  ])("on operations of %s", (type, numbers) => {
    const claims = Object.entries(OPERATORS).map(([op, java], k) => {
      const table = numbers.flatMap((a) => numbers.map((b) => java(a, b) ?? 0));
      const claim = `a ${op} b == [${table}][i * ${numbers.length} + j]`;
      return [`P${k}`, java(1, 0) === undefined ? `b == 0 or ${claim}` : claim];
    });
    expectAll(type, numbers, claims);
  });

  test("on casts of numbers beyond 32 bits", () => {
    const numbers = [-(2 ** 31), -32769, -129, -1, 128, 65536, 2 ** 31 - 1];
    const claims = Object.entries(CASTS).map(([name, java]) => [
      `P${name}`,
      `${name}(a * 4194301 + b) == [${numbers.flatMap((a) => numbers.map((b) => java(a * 4194301 + b)))}][i * 7 + j]`,
    ]);
    expectAll("Int", numbers, claims);
  });
});

test("the interval of an operation holds its results", () => {
  const dice = new Dice(1);
  const interval = () => {
    const low = dice.pick([...EDGES, -(2 ** 32), 2 ** 32, 3, -8]) - dice.between(0, 3);
    return { low, high: low + dice.pick([0, 1, 5, 40, 300, 2 ** 31]) };
  };
  const member = ({ low, high }) => dice.pick([low, high, dice.between(low, high)]);
  const outside = Object.keys(WORD_OPS).flatMap((op) =>
    Array.from({ length: 5000 }, () => [op, interval(), interval()]).filter(([, a, b]) => {
      const { low, high } = wordInterval(op, a, b);
      const result = WORD_OPS[op](member(a), member(b));
      return result < low || result > high;
    }),
  );
  expect(outside).toEqual([]);
});

const DECLARATIONS = `
  type Status = idle | busy
  type Apdu = { ins: Int8, length: UInt8 }
  type Reply = word(Int16) | silence
  const least: Int32 = -2147483648
  const most: Int32 = 2147483647
  const b: Int8 = 127
  const inferred = int32(big)
  const big = 2147483647
  const bytes: Seq<Int8, 3> = [200, 1, -1]
  const nested: Set<Seq<Set<Bool>, 2>>= {}
  def low(x: UInt8) = x
`;

function valueOf(expression) {
  const interpreter = machineOf(`def value = ${expression}`, DECLARATIONS);
  const { body } = interpreter.machine.defs[0];
  return show(interpreter.evaluate(body, interpreter.initial()), interpreter.instance.groundType(body.type));
}

test.each([
  // Promotion.
  ["(b + 1, most + 1, big + 1, int(most) + 1)", "(128, -2147483648, 2147483648, 2147483648)"],
  ["(least / -1, least % -1, -least, abs(least))", "(-2147483648, 0, -2147483648, -2147483648)"],
  ["(most * most, max(most, 0) + 1, sum([most, most]))", "(1, -2147483648, 4294967294)"],
  ["(-1 >>> 0, -1 >>> 28, 1 << 32, 1 << -1, int8(-1) >>> 24)", "(-1, 15, 1, -2147483648, 255)"],
  // The context does not decide whether arithmetic wraps.
  ["(let x: Int = (if true then most else 0) + 1; x)", "-2147483648"],
  ["(let x: Int32 = (if true then big else 0) * 4 / 4; x)", "2147483647"],
  // Precedence.
  [
    "(1 | 2 ^ 7 & 6, 1 << 2 + 1, 6 & 3 == 2, ~5 & 7, size(0..1 << 2), 2 > 8 >> 3)",
    "(5, 8, true, 2, 5, true)",
  ],
  ["(3 is 1 | 2, 3 == 1 | 2, [1 | 4], low(256 | 3))", "(false, true, [5], 3)"],
  ["(3 is int8(1 | 2), word(3) is word(low(1 | 2) | 4), inferred + 1)", "(true, true, -2147483648)"],
  ["match 2 {\n | 1 => 4\n | 2 | 3 => 8 | 1\n | _ => 0 }", "9"],
  ["(size(nested), size(Set<Set<Bool>>), size(Int8))", "(0, 16, 256)"],
  // What is given a machine integer's type wraps, and what is only compared does not.
  ["(bytes, low(-1), word(32768))", "([-56, 1, -1], 255, word(-32768))"],
  ["Apdu { ins: 0xA4, length: -1 }.ins", "-92"],
  ["(let s = [128, 256]; let t: Seq<Int8> = s; t)", "[-128, 0]"],
  ["(let p = (some(300), {1: 257}); let q: (UInt8?, Map<Int, Int8>) = p; (q.0!, q.1[1]!))", "(44, 1)"],
  [
    "(200 in bytes, bytes == [200, 1, -1], bytes[0] == 200, {bytes[0]: 1}[200])",
    "(false, false, false, none)",
  ],
  // Collections.
  ["(sort([3, 1, 3]), sort({busy, idle}), sort(-x for x in 1..2))", "([1, 3, 3], [idle, busy], [-2, -1])"],
  ["(reverse([1, 2, 3]), reverse(bytes[0..-1]))", "([3, 2, 1], [])"],
  ["(set([2, 1, 2]), size(bag([2, 1, 2])), bag([1, 2]) == bag([2, 1]))", "({1, 2}, 3, true)"],
])("%s is %s", (expression, expected) => {
  expect(valueOf(expression)).toBe(expected);
});

test.each([
  ["x += 1", "x=-128"],
  ["x += 1; x += 1; x -= 300", "x=85"],
  ["forall _ in 1..3 { x += 100 }", "x=-85"],
  ["seq { x += 1; s[0] := x / 2 }", "x=-128 s=[192]"],
  ["s[0] -= 1; m[true] += 32767; m[true] += 1", "s=[255] m={true: -32768}"],
  ["s := [v - 1 for v in s] + [256]", "s=[255, 0]"],
])("%s wraps in both back ends", (body, expected) => {
  const members = `var x: Int8 = 127
    var s: Seq<UInt8, 2> = [0]
    var m: Map<Bool, Int16> = {true: 0}
    rule r { require x == 127 and s == [0]; ${body} }`;
  expect(outcomesOf(members)).toEqual([expected]);
  expect(compareBackEnds(`machine M { ${members} }`).verdicts.WellDefined).toBe("holds");
});

test("an argument of a var does not wrap", () => {
  const [outcome] = outcomesOf("var v(UInt8): Bool = false; rule r { v(256) := true }");
  expect(outcome).toContain("there is no v(256)");
});

test.each([
  ["b is 0xA4", 1],
  ["0xA4 != b", 1],
  ["b == int8(0xA4) or b is -128", 0],
])("%s has %i warnings that it cannot be equal", (condition, count) => {
  const { warnings } = modelFromText(`machine M { var b: Int8 = 0; invariant I: ${condition} }`);
  expect(warnings.map(({ code }) => code)).toEqual(Array(count).fill("never-equal"));
});

test("a model's own names hide the new ones", () => {
  const declarations = "type Int8 = 0..1\ntype Op = set(Bool) | sort | UInt8\ndef int8(x: Int) = x";
  const members = "var x: Int8 = 1\nvar op: Op = sort\nrule r { x := int8(257); op := set(true) }";
  expect(outcomesOf(members, declarations)[0]).toContain("x cannot become 257");
});

test.each([
  ["true & false", "write 'and'"],
  ["true | false", "write 'or'"],
  ["{1} & {2}", "'a * b'"],
  ["idle == (idle | busy)", "value is a | b"],
  ["not b", "found Int8"],
  ["reverse({1})", "expected a sequence"],
])("%s is refused", (expression, advice) => {
  expect(() => valueOf(expression)).toThrow(
    expect.objectContaining({
      diagnostics: [expect.toSatisfy(({ message, help }) => `${message} ${help}`.includes(advice))],
    }),
  );
});
