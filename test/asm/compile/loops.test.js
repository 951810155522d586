import { expect, test } from "vitest";
import { checkText } from "../../helpers/engine.js";
import { compareBackEnds } from "../../random/compare.js";

const statesOf = (text) => checkText(text, { timeout: 60 }).checks[0].states;

const errorsOf = (text) =>
  compareBackEnds(text).expanded.flatMap(({ outcomes }) => outcomes.filter(({ kind }) => kind === "failed"))
    .length;

test.each([
  "rule deliver(m: Message) { require m in net; net -= {m} }",
  "rule deliver(to: Wide, term: Wide, index: Wide) { require (Message { to, term, index }) in net; net -= {Message { to, term, index }} }",
  "rule deliver(index: Wide, to: Wide, term: Wide) { let m = Message { to, term, index }; require m in net; net -= {m} }",
  "rule deliver { choose m in Message with inFlight(m); net -= {m} }",
])("a type far too large to go through is narrowed to a set: %s", (rule) => {
  const states = statesOf(`type Wide = 0..999999
    type Message = { to: Wide, term: Wide, index: Wide }
    machine M {
      var net: Set<Message> = {Message { to: 999999, term: i, index: 7 - i } for i in 1..3}
      def inFlight(m: Message) = m in net
      ${rule}
      invariant Few: size(net) <= 3
    }`);
  expect(states).toBe(8);
});

test("a majority of sixty nodes is found by counting", () => {
  const [{ states, properties }] = checkText(`type Node = 1..60
    machine M {
      var voted: 0..60 = 0
      rule vote { require voted < 60; voted += 1 }
      def hasMajority = any(all(a <= voted for a in q) for q in subsets(Node) if 2 * size(q) > 60)
      invariant Majority: hasMajority == (voted > 30)
    }`).checks;
  expect([states, properties[0].verdict]).toEqual([61, "holds"]);
});

test.each([
  ["10 / (x - 50) < 99 and x in few", true],
  ["x in few and 10 / (x - 50) < 99", false],
  ["x > 200 + k and x in {1 / k}", false],
  ["x in {1 / k}", true],
])("narrowing keeps the errors of `%s`", (guards, fails) => {
  const errors = errorsOf(`machine M {
    var few: Set<0..99> = {1, 2}
    var k: 0..1 = 0
    rule r(x: 0..99) { require ${guards}; few -= {x} }
  }`);
  expect(errors > 0).toBe(fails);
});

test.each([
  [2, true],
  [9, false],
])("a member's error counts only if a subset of %i passes the filter", (size, fails) => {
  const errors = errorsOf(`machine M {
    var weight(1..3): 0..1 = 0
    var found: Bool = false
    rule r { found := any(all(1 / weight(a) > 0 for a in q) for q in subsets(1..3) if size(q) == ${size}) }
  }`);
  expect(errors > 0).toBe(fails);
});

test.each([
  "invariant I: all(on(a) implies size(subsets(s)) > 1 for a in Wide)",
  "invariant I: all(on(a) implies n not in (1..n) - {n} for a in Wide)",
  "invariant I: all(on(a) implies size(long(n)) > 0 for a in Wide)",
  "invariant I: all(on(a) implies (1, 1) in pairs + {} for a in Wide)",
  "invariant I: n > 3 implies not any(all(size(subsets(s)) > a for a in q) for q in subsets(1..3) if size(q) > n)",
  "rule pick { choose x in Wide with n < 100 and x in {2 * i for i in 1..n}; on(0) := true }; invariant I: n > 0",
])("nothing too large is built ahead of the guard that prevents it: %s", (member) => {
  const terms = Array.from({ length: 30 }, (_, i) => `{${i}}`).join(" + ");
  const [{ states, stopped }] = checkText(
    `type Wide = 0..39
    machine M {
      var s: Set<Wide> = Wide
      var n: Int = 2000000000
      var side: 0..3000 = 3000
      var on(Wide): Bool = false
      def long(high: Int) = (1..high) + ${terms}
      def pairs = {(i, j) for i in 1..side, j in 1..side}
      rule shrink { on(0) := true; s := {1}; n := 3; side := 2 }
      ${member}
    }`,
    { timeout: 60 },
  ).checks;
  expect({ states, stopped }).toEqual({ states: 2, stopped: undefined });
});
