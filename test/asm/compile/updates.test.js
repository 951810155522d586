import { expect, test } from "vitest";
import { checkText } from "../../helpers/engine.js";
import { compareBackEnds } from "../../random/compare.js";

const machine = (members) => `type Node = 1..3\nmachine M {\n${members}\n}`;

test.each([
  [
    "a guard removes a step whose seq has left its type",
    `var x: 0..2 = 0
     rule r(n: 0..3) { seq { x += n; require x != 3; x := x % 2 + 1 } }`,
  ],
  [
    "parallel seqs meet at some locations only",
    `var x(Node): 0..3 = 0
     proc bump(i: Node) { seq { x(i) += 2; x(i) -= 1 } }
     rule r(i: Node, j: Node) { bump(i); bump(j) }`,
  ],
  [
    "a loop sums, sets and removes at places that may be the same",
    `var m: Map<Node, 0..3> = {i: 1 for i in Node}
     var far: Set<0..99> = {1, 2}
     rule r(j: Node) { forall i in far { m[i]! += 1; m[j]! -= 1 } }
     rule s(j: Node) { forall i in far { m[i]! += 1 }; m[j]! := 2 }
     rule t(j: Node) { forall i in far { m[i] := none }; m[j]! += 0 }`,
  ],
  [
    "a set lies across words",
    `var s(Node): Set<0..40> = {}
     rule r(i: Node) { choose n in {0, 31, 32, 40, 41}; s(i) += {n} }
     rule move(i: Node, j: Node) { choose n in s(i); s(j) := s(i) - {n} }`,
  ],
  [
    "a long set is searched for each of its members and gaps",
    `var s: Set<-100..100> = {3 * i for i in -20..20}
     var found: -100..100 = 0
     rule r(n: -70..70) { require found == 0 and (n + 1) in s; found := n }`,
  ],
  [
    "each round of a loop has a seq on a wide variable",
    `var x(0..19): Int = 0
     var far: Set<0..99> = {1, 19}
     rule r(n: 0..1) { forall i in far { seq { x(i) := n; x(i) += 1 } } }
     rule s { for i in far { if x(i) > 0 { seq { x(i - 1) := x(i); x(i) -= 1 } } } }
     rule t { forall i in 0..19 { seq { x(i) := 1; x(i) -= 1 } } }`,
  ],
])("the compiler agrees with the interpreter where %s", (_, members) => {
  expect(compareBackEnds(machine(members)).expanded.length).toBeGreaterThan(1);
});

test("a rule may have many foralls that choose", () => {
  const round = "forall i in 0..31 { choose a in s; choose b in s; x(i) += a * b }";
  const text = machine(`
    var x(0..31): 0..20 = 0
    var s: Set<0..1> = {1}
    rule r { require x(0) == 0\n${`${round}\n`.repeat(20)} }
    reachable Full: all(x(i) == 20 for i in 0..31)`);
  const [{ states, complete, properties }] = checkText(text).checks;
  expect([states, complete, properties[0].trace.steps.length]).toEqual([2, true, 1]);
});

test("statistics count each alternative of a forall, also those without effect", () => {
  const text = machine(`
    var x(Node): Bool = true
    rule drop { forall i in Node { choose lose in Bool; if lose and x(i) { x(i) := false } } }
    invariant Fine: true`);
  const [{ states, stats }] = checkText(text, { stats: true }).checks;
  expect([states, stats.rules[0].steps]).toEqual([8, 64]);
});

test("statistics count each step once, though its rule falls back to the log", () => {
  const text = machine(`
    var x: 0..2 = 0
    rule r(n: 0..3) { seq { x := n; require x != 3 } }
    invariant Fine: true`);
  expect(checkText(text, { stats: true }).checks[0].stats.rules[0].steps).toBe(9);
});
