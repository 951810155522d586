import { describe, expect, test } from "vitest";
import { LimitError } from "../../../dist/asm/core/source.js";
import { EvalError } from "../../../dist/asm/interpret/interpreter.js";
import { show } from "../../../dist/asm/interpret/show.js";
import { machineOf } from "./support.js";

const DECLARATIONS = `
type P = symmetric 2
type Colour = red | green
type Shape = dot | line(0..3) | box(0..3, 0..3)
type Point = { x: 0..3, y: 0..3 }
const big = 9007199254740991
def down(n: Int): Int = if n == 0 then 0 else 1 + down(n - 1)
`;

function evaluate(text) {
  const members = `
    var nothing: (0..3)? = none
    var table(i: 0..1): 0..9 = i + 5
    var bag: Bag<0..3, 4> = {1, 1, 2}
    def e = ${text}`;
  const interpreter = machineOf(members, DECLARATIONS);
  const { body } = interpreter.machine.defs.find((def) => def.name === "e");
  return {
    value: interpreter.evaluate(body, interpreter.initial()),
    groundType: interpreter.instance.groundType(body.type),
  };
}

describe("expressions", () => {
  test.each([
    ["[7 / 2, -7 / 2, 7 / -2, 7 % 2, -7 % 2, 7 % -2]", "[3, -3, -3, 1, -1, 1]"],
    ["[7 div 2, -7 div 2, 7 div -2, 7 mod 2, -7 mod 2, 7 mod -2, -6 div 2]", "[3, -4, -4, 1, 1, -1, -3]"],
    [
      "[big / 2, -big div 2, (big - 1) / big, -1 mod big]",
      "[4503599627370495, -4503599627370496, 0, 9007199254740990]",
    ],
    ["94906265 * 94906265", "9007199136250225"],
    ["(false and 1 / 0 == 0, true or 1 / 0 == 0, false implies 1 / 0 == 0)", "(false, true, true)"],
    ["(true iff false, false iff false)", "(false, true)"],
    [
      "({1, 2} + {2, 3}, {1, 2} - {2, 3}, {1, 2} * {2, 3}, {1} <= {1, 2}, {3} <= {1})",
      "({1, 2, 3}, {1}, {2}, true, false)",
    ],
    ["(bag + bag, bag - {1, 3}, bag * {1, 1, 1}, size(bag))", "({1, 1, 1, 1, 2, 2}, {1, 2}, {1, 1}, 3)"],
    [
      "([1, 2] + [0], [4, 5][1], [1] <= [1, 2], [2] <= [1, 2], [1, 2] <= [1])",
      "([1, 2, 0], 5, true, false, false)",
    ],
    ["([4, 5, 6][1..2], [4, 5, 6][3..2], [4, 5, 6][0..-1])", "([5, 6], [], [])"],
    ["({1: red}[1], {1: red}[2], 1 in {1: red}, 2 in {1: red})", "(red, none, true, false)"],
    ["[s for s in subsets({2, 0})]", "[{}, {0}, {2}, {0, 2}]"],
    ["[x for x in [3, 1, 3]] + [x for x in {3, 1, 3}] + [x for x in bag]", "[3, 1, 3, 1, 3, 1, 1, 2]"],
    ["{(p, c) for p in P for c in Colour if c != red}", "{(P1, green), (P2, green)}"],
    ["[w for box(?w, 1) in {dot, box(2, 1), box(3, 0)}]", "[2]"],
    [
      "(sum(x for x in 1..4), count(x > 1 for x in 1..4), min(x for x in 2..4), max(-x for x in 2..4))",
      "(10, 3, 2, -2)",
    ],
    ["(all(false for x in 1..0), any(true for x in 1..0), sum(x for x in 1..0))", "(true, false, 0)"],
    ["(5 in 0..big, {7} in subsets(0..big), size(1..big))", "(true, true, 9007199254740991)"],
    ["(let p = Point { x: 1, y: 2 }; Point { ...p, y: 99 })", "{ x: 1, y: 99 }"],
    ["match line(2) { dot => 0, line(?n) | box(?n, _) => n }", "2"],
    ["(box(2, 2) is box(?w, w) and w == 2, nothing is some(_), [1, 2] is [_])", "(true, false, false)"],
    ["table(1)", "6"],
    ["down(9999)", "9999"],
  ])("%s is %s", (text, expected) => {
    const { value, groundType } = evaluate(text);
    expect(show(value, groundType)).toBe(expected);
  });

  test.each(["-(1 - 1)", "0 * -1", "-1 / 2", "-2 % 2", "-2 mod 2", "0 div -1"])("%s is not -0", (text) => {
    expect(evaluate(text).value).toBe(0);
  });

  test.each([
    ["1 / (2 - 2)", "division by zero: 1 / 0"],
    ["1 mod 0", "division by zero"],
    ["big + 1", "beyond 2^53"],
    ["94906266 * -94906266", "beyond 2^53"],
    ["sum(x for x in [big, 1, -1])", "beyond 2^53"],
    ["nothing!", "nothing is none"],
    ["[1, 2][2]", "the index 2 is outside a sequence of size 2"],
    ["[1, 2][-1]", "the index -1"],
    ["[1, 2][1..2]", "1..2 is not a slice"],
    ["[1, 2][2..0]", "2..0 is not a slice"],
    ["table(1 + 1)", "there is no table(2): 2 is outside 0..1"],
    ["max(x for x in 1..0)", "no max of nothing"],
    ["{x % 2: x for x in 0..2}", "the key 0 is given two values, 0 and 2"],
    ["any(1 / (1 - x) == 1 for x in 0..1)", "division by zero"],
    ["all(1 / (1 - x) == 0 for x in 0..1)", "division by zero"],
    ["down(10000)", "runaway recursion"],
  ])("%s is an error: %s", (text, message) => {
    expect(() => evaluate(text)).toThrow(EvalError);
    expect(() => evaluate(text)).toThrow(message);
  });

  test.each(["subsets(1..40)", "(0..big) + {1}"])("%s is too large to build", (text) => {
    expect(() => evaluate(text)).toThrow(LimitError);
  });
});
