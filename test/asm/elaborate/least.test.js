import { expect, test } from "vitest";
import { LeastSolution } from "../../../dist/asm/semantics/least-solution.js";
import { MAX_FACTS } from "../../../dist/asm/core/limits.js";
import { checkText, verdictsOf } from "../../helpers/engine.js";
import { compareBackEnds } from "../../random/compare.js";
import { errorsOf } from "../syntax/support.js";

const verdicts = (text) => verdictsOf(checkText(text, { keepGoing: true }).checks[0]);

test("a least def follows the state: there are 25 acyclic graphs on three nodes", () => {
  const text = `
    type Node = 0..2
    machine M {
      var edges: Set<(Node, Node)> = {}
      least def path(a: Node, b: Node): Bool = (a, b) in edges or any(path(a, c) and path(c, b) for c in Node)
      rule add(a: Node, b: Node) { require a != b and not path(b, a); edges += {(a, b)} }
      invariant Acyclic: not any(path(a, a) for a in Node)
    }`;
  const { expanded, verdicts } = compareBackEnds(text);
  expect([expanded.length, verdicts.Acyclic]).toEqual([25, "holds"]);
});

test("a cached result is not used for another state: the old one, or a later stage of a seq", () => {
  const text = `
    machine M {
      var start: 0..3 = 0
      var seen: 0..4 = 4
      least def up: Set<Int> = {start} + {n + 1 for n in up if n < 3}
      rule move { require size(up) > 1; seq { start += 1; seen := size(up) } }
      invariant Fresh: seen == 4 - start
      step Shrinks: up < old(up)
    }`;
  expect(compareBackEnds(text).verdicts).toMatchObject({ Fresh: "holds", Shrinks: "holds" });
});

test.each([
  ["least def a: Bool = a", "not a"],
  ["least def a(n: Int): Bool = n == 7 or a((n + 2) % 10)", "a(1) and not a(0)"],
  [
    "least def even: Set<Int> = {0} + {n + 1 for n in odd if n < 4}; least def odd: Set<Int> = {n + 1 for n in even}",
    "even == {0, 2, 4} and odd == {1, 3, 5}",
  ],
  [
    "def next(s: Set<Int>) = {(n + 2) % 6 for n in s}; least def from(k: Int): Set<Int> = {k} + next(from(k))",
    "from(1) == {1, 3, 5}",
  ],
  ["least def low: Set<Int> = {1} + low; least def high: Set<Int> = (0..2) - low + high", "high == {0, 2}"],
  [
    "least def ends(n: Int): Bool = all(ends(m) for m in 0..3 if m < n or m + n == 6)",
    "ends(2) and not ends(3)",
  ],
  ["least def s: Set<Int> = {1} + (if 1 in s then {2} else {})", "s == {1, 2}"],
  ["def least = 3", "least == 3"],
])("%s gives %s", (defs, claim) => {
  const { verdicts } = compareBackEnds(`${defs}\nmachine M { var x: Bool = false; invariant I: ${claim} }`);
  expect(verdicts.I).toBe("holds");
});

test.each([
  ["least def a: Bool = not a", "«a» 'a' is not stratified: it depends on itself under 'not'"],
  ["least def a: Bool = a implies false", "left of 'implies'"],
  ["least def a: Bool = a iff true", "in '=='"],
  ["least def a: Bool = if a then false else true", "in the condition of an 'if'"],
  ["least def a: Bool = (let b = a; not b)", "not-stratified «b»"],
  ["def flip(b: Bool) = not b; least def a: Bool = flip(a)", "not-stratified «b»"],
  ["least def a: Bool = b; least def b: Bool = not a", "'b' is not stratified"],
  ["least def a(x: Bool): Bool = a(a(x))", "in an argument of a recursive def"],
  ["least def a: Bool = match a { true => false, false => true }", "in a pattern match"],
  ["least def a: Bool = a is false", "not-stratified"],
  ["least def s: Set<Int> = {1} - s", "right of '-'"],
  ["least def s: Set<Int> = {size(s)}", "not-stratified"],
  ["least def s: Set<Int> = {n for n in 0..2 if n not in s}", "under 'not'"],
  ["least def s: Set<Int> = {1 for _ in {0} if all(n > 1 for n in s)}", "in the range of an 'all'"],
  ["least def s: Set<Int> = {1 for _ in {0} if s <= {2}}", "on the smaller side"],
  ["least def s: Set<Bool> = {true in s for _ in {0}}", "in a member of a set"],
  ["least def a: Bool = b; def b: Bool = a", "bad-least «b»"],
  ["least def n: Int = n", "a least def gives a Bool or a set, not Int"],
  ["least def a = true", "must say which"],
])("%s is refused", (text, error) => {
  expect(errorsOf(`${text}\nmachine M {}`)).toEqual([expect.stringContaining(error)]);
});

test("a set that passes the limit violates WellDefined", () => {
  const text = `
    least def up: Set<Int> = up + (0..${MAX_FACTS})
    machine M { var x: 0..1 = 0; rule r { require x in up }; invariant I: x == 0 }`;
  expect(verdicts(text).WellDefined).toBe("violated in 1");
});

test("the solver stops a value that keeps growing, and calls that keep coming", () => {
  const runaway = (body) => {
    const solution = new LeastSolution(Object.is);
    const read = (n) => solution.read(String(n), n, 0);
    read(0);
    for (let n; (n = solution.next()) !== undefined;) solution.give(body(n, read));
    return solution.runaway;
  };
  expect(runaway((n, read) => read(n) + 1)).toContain("still grows");
  expect(runaway((n, read) => read(n + 1))).toContain("different calls");
});
