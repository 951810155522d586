import { afterAll, describe, expect, test } from "vitest";
import { runProof } from "../../dist/commands/prove/run.js";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { Z3Solver } from "../../dist/node/z3-solver.js";
import { SymFrame } from "../../dist/prover/encode/expr/frame.js";
import { Translator } from "../../dist/prover/encode/expr/translator.js";
import { inductionFor } from "../../dist/prover/encode/least/induction.js";
import { freshState } from "../../dist/prover/encode/steps/fresh-state.js";
import { lemmaLevelsOf } from "../../dist/prover/encode/sums/instances.js";
import { scriptOf } from "../../dist/prover/smt/script.js";
import { and, not, TRUE } from "../../dist/prover/smt/term.js";
import { modelFromText } from "../helpers/models.js";
import { Dice } from "../random/generator/dice.js";
import { compareExpressions } from "./values/compare.js";

/** The solver's work on a claim at open sizes, the same for true and false ones. */
const EFFORT = 300_000;

const solver = new Z3Solver();
afterAll(() => solver.close());

/** The solver's answer to whether a condition can be untrue in some state, with the params open or pinned. */
async function refutation(members, condition, open, effort) {
  const model = modelFromText(`
    param n: 1.. = 3
    type Node = symmetric n
    machine M {
      ${members}
      invariant Claim: ${condition}
    }`);
  const [machine] = model.checked;
  const translator = new Translator(instantiate(model, new Map()), new Set(open ? model.constants : []));
  const current = freshState(translator, machine);
  const holds = translator.holds(machine.properties[0].condition, new SymFrame({ current }));
  const facts = [and(current.wellTyped, not(holds))];
  facts.push(inductionFor(facts[0]));
  let answer;
  for (const lemmas of [...lemmaLevelsOf(facts[0]), () => TRUE].slice(0, 2)) {
    facts.push(lemmas());
    answer = await solver.check(scriptOf(facts).text, 20, effort);
    if (answer.kind === "unsat" || !open) break;
  }
  return answer.kind;
}

/** Each true claim must be proved for any size. Each false one must fail with three nodes, and not be proved. */
function claims(members, truths, falsehoods) {
  test.each(truths)("%s is proved", { timeout: 30_000 }, async (claim) => {
    expect(await refutation(members, claim, true, EFFORT)).toBe("unsat");
  });
  test.each(falsehoods)("%s is not proved", { timeout: 30_000 }, async (claim) => {
    expect(await refutation(members, claim, false)).toBe("sat");
    expect(await refutation(members, claim, true, EFFORT)).not.toBe("unsat");
  });
}

describe("min and max", () => {
  claims(
    `var s: Set<Node> = {}
     var t: Set<Node> = {}
     var load(Node): 0..n = 0`,
    [
      "all(load(x) <= max(load(y) for y in s) for x in s)",
      "any(load(x) == min(load(y) for y in Node) for x in Node)",
      "s != {} and s <= t implies min(load(x) for x in t) <= min(load(x) for x in s)",
      "all(max(load(y) for y in Node if load(y) <= load(x)) == load(x) for x in Node)",
    ],
    [
      "max(load(x) for x in s) >= 0",
      "all(load(x) <= max(load(y) for y in s + {x} - t) for x in t if s - t != {})",
    ],
  );
});

describe("subsets", () => {
  claims(
    `var s: Set<Node> = {}
     var t: Set<Node> = {}
     var load(Node): 0..n = 0
     def quorums: Set<Set<Node>> = {q for q in subsets(Node) if 2 * size(q) > n}`,
    [
      "s * t in subsets(s)",
      "any(2 * size(q) > n and all(x in s for x in q) for q in subsets(Node)) iff 2 * size(s) > n",
      "any(q <= s for q in quorums) iff s in quorums",
      "all(p * q != {} for p in quorums, q in quorums)",
      "all(q != t for q in subsets(s)) implies t - s != {}",
      "any(q == s and size(q) <= n for q in subsets(Node))",
      "all(x in s for q in subsets(s) for x in q if q != t)",
      "all(k > n for q in subsets({load(x) + n + 1 for x in s}) for k in q)",
    ],
    [
      "s in subsets(t)",
      "any(2 * size(q) > n and q <= s for q in subsets(Node)) iff 2 * size(s) >= n - 1",
      "all(p * q * s != {} for p in quorums, q in quorums) or s == {}",
      "all(q != t for q in subsets(s))",
      "all(k <= n for q in subsets({load(x) + 1 for x in s}) for k in q)",
      "any(1 / (n - size(q)) >= 0 and q <= {} for q in subsets(Node))",
    ],
  );
});

describe("sets inside sets and arguments", () => {
  claims(
    `var s: Set<Node> = {}
     var t: Set<Node> = {}
     var family: Set<Set<Node>> = {}
     var weight(Set<Node>): 0..n = 0`,
    [
      "s <= t and t <= s implies weight(s) == weight(t)",
      "s in family and all(q <= t for q in family) implies s <= t",
      "s in family and t in family and s != t implies size(family) > 1",
      "s + t in family implies t + s in family",
    ],
    ["s <= t implies weight(s) == weight(t)", "s in family implies s * t in family"],
  );
});

describe("maps", () => {
  claims(
    `var s: Set<Node> = {}
     var load(Node): 0..n = 0
     var owner: Map<Node, Node> = {}`,
    [
      "all({(y, y): load(y) for y in s}[(x, x)] == load(x) for x in s)",
      "all(load(x) != load(y) for x in s, y in s if x != y) implies all({load(y): y for y in s}[load(x)] == x for x in s)",
      "size(values(owner)) == size(owner)",
      "all((owner + {x: x})[x] == x and x not in owner - {x} for x in Node)",
      "all(x in s for (_, x) in {k: v for (k, v) in owner if v in s})",
    ],
    ["all({load(y): y for y in s}[load(x)] != none for x in s)"],
  );
});

describe("sequences", () => {
  claims(
    `var q: Seq<0..3, n> = []
     var r: Seq<0..3, n> = []
     var s: Set<Node> = {}
     var logs: Set<Seq<0..3, n>> = {}`,
    [
      "q == [] or [head(q)] + tail(q) == q",
      "q <= q + r and (q <= r and r <= q implies q == r)",
      "q == [] or last(reverse(q)) == head(q)",
      "reverse(reverse(q)) == q",
      "all(x in q or x in r for x in q + r)",
      "sum(q + [2]) == sum(q) + 2",
      "q == [] or sum(q) == head(q) + sum(tail(q))",
      "size([x for x in q if x > 1]) <= size(q) and all(x > 1 for x in [x for x in q if x > 1])",
      "all([x + 1 for x in q][i] == q[i] + 1 for i in 0..size(q) - 1)",
      "q is [?x, ?y] implies q == [x, y]",
      "all(x in [y for y in s] for x in s) and size([x for x in s]) == size(s)",
      "q in logs and q == r implies r in logs",
    ],
    [
      "head(q) >= 0",
      "q + r == r + q",
      "reverse(q) == q or size(q) == 2",
      "q == [] or all(x in tail(q) for x in q)",
      "q == [] or sum(q) == sum(tail(q))",
      "all([x for x in q if x > 1][i] == q[i] for i in 0..count(x > 1 for x in q) - 1)",
      "q in logs and q <= r implies r in logs",
    ],
  );
});

describe("bags", () => {
  claims(
    `var a: Bag<0..3, n> = {}
     var b: Bag<0..3, n> = {}
     var c: Bag<Node, n> = {}
     var s: Set<Node> = {}
     var pairs: Set<(Node, Node?)> = {}`,
    [
      "size(bag(pairs)) == size(pairs)",
      "a + b - b == a and a * b <= a",
      "size(a + [1]) == size(a) + 1",
      "all(size(c - [x]) == size(c) - 1 for x in c)",
      "all(x in c implies size(c) > 0 for x in Node)",
      "sum(a + [2]) == sum(a) + 2",
      "2 in a implies sum(a - [2]) == sum(a) - 2",
      "set(bag(s)) == s and size(bag(s)) == size(s)",
    ],
    ["a - b + b == a", "1 not in a - [1]", "size(set(c)) == size(c)", "sum(a - [2]) == sum(a) - 2"],
  );
});

describe("least defs", () => {
  claims(
    `var edge(Node, Node): Bool = false
     var extra(Node, Node): Bool = false
     var level(Node): 0..3 = 0
     var s: Set<Node> = {}
     least def path(a: Node, b: Node): Bool = edge(a, b) or any(path(a, c) and edge(c, b) for c in Node)
     least def wider(a: Node, b: Node): Bool =
       edge(a, b) or extra(a, b) or any(wider(a, c) and (edge(c, b) or extra(c, b)) for c in Node)
     least def reached: Set<Node> = s + {b for a in reached for b in Node if edge(a, b)}
     least def risky(a: Node): Bool = a in s or any(risky(b) and 1 / level(b) > 0 for b in Node)
     least def rising(k: 0..3): Bool = k >= 0 and rising(k + 1)`,
    [
      "all(path(a, c) for a in Node, b in Node, c in Node if edge(a, b) and edge(b, c))",
      "all(wider(a, b) for a in Node, b in Node if path(a, b))",
      "all(path(a, c) for a in Node, b in Node, c in Node if path(a, b) and path(b, c))",
      "all(level(a) < level(b) for a in Node, b in Node if edge(a, b)) implies all(level(a) < level(b) for a in Node, b in Node if path(a, b))",
      "all(b in s for a in s, b in Node if edge(a, b)) implies reached == s",
      "all(level(a) > 0 for a in Node) implies all(risky(a) for a in s)",
    ],
    [
      "all(path(a, b) for a in Node, b in Node if wider(a, b))",
      "all(not path(a, a) for a in Node) or any(edge(a, b) and edge(b, a) for a in Node, b in Node)",
      "all(a in s or any(edge(b, a) for b in s) for a in reached)",
      "all(risky(a) or true for a in Node)",
      "not rising(0)",
    ],
  );
});

test.each([
  [
    "a lossy queue stays in order",
    `var next: 0..room = 0
      var lowest: 0..room = 0
      channel line: Queue<0..room, room> lossy
      rule put { require next < room; send next on line; next += 1 }
      rule get { receive ?k on line; lowest := k }
      invariant Sorted: lowest <= next and all(lowest <= k and k < next for k in line) and all(line[i] < line[j] for i in 0..size(line) - 1, j in 0..size(line) - 1 if i < j)`,
    "send next on line",
    "send 0 on line",
  ],
  [
    "a bag holds one token",
    `var holds(Node): Bool = false
      var free: Bool = true
      channel net: Bag<Node, room>
      rule grant(a: Node) { require free; free := false; send a on net }
      rule take { receive ?a on net; holds(a) := true }
      rule release(a: Node) { require holds(a); holds(a) := false; free := true }
      invariant One: size(net) + count(holds(a) for a in Node) + (if free then 1 else 0) == 1`,
    "require free; ",
    "",
  ],
  [
    "marks stay within what is reached",
    `var edge(Node, Node): Bool = false
      var marked: Set<Node> = {}
      var roots: Set<Node> = {}
      least def reached: Set<Node> = roots + {b for a in reached for b in Node if edge(a, b)}
      rule link(a: Node, b: Node) { edge(a, b) := true }
      rule root(a: Node) { roots += {a}; marked += {a} }
      rule mark(a: Node, b: Node) { require a in marked and edge(a, b); marked += {b} }
      invariant Sound: marked <= reached`,
    "a in marked and edge(a, b)",
    "edge(a, b)",
  ],
  [
    "quorums agree",
    `var vote(Node): Bool? = none
      var decided: Set<Bool> = {}
      def quorums: Set<Set<Node>> = {q for q in subsets(Node) if 2 * size(q) > n}
      rule cast(a: Node, v: Bool) { require vote(a) == none; vote(a) := v }
      rule decide(v: Bool) { choose q in quorums with all(vote(a) == v for a in q); decided += {v} }
      invariant Backed: all(any(all(vote(a) == v for a in q) for q in quorums) for v in decided)
      invariant Agreement: size(decided) <= 1`,
    "2 * size(q) > n",
    "2 * size(q) >= n",
  ],
  [
    "leases end with their holder",
    `var owner: Map<Node, Node> = {}
      var alive: Set<Node> = Node
      rule lease(a: Node, b: Node) { require b in alive; owner += {a: b} }
      rule crash(b: Node) { alive -= {b}; owner := {k: v for (k, v) in owner if v != b} }
      invariant Alive: all(v in alive for v in values(owner))`,
    "if v != b",
    "if k != b",
  ],
])("for any size, %s, but not with a fault", async (_, members, correct, fault) => {
  const verdictOf = async (text) => {
    const model = modelFromText(
      `param n: 1.. = 3\nparam room: 1.. = 2\ntype Node = symmetric n\nmachine M {\n${text}\n}`,
    );
    return (await runProof(model, { model: "m", unbounded: true }, solver)).verdict;
  };
  expect(await verdictOf(members)).toBe("holds");
  expect(await verdictOf(members.replace(correct, fault))).toBe("violated");
});

/** The result of a proof for any size. */
async function proofOf(members) {
  const model = modelFromText(`param n: 2.. = 2\ntype Node = symmetric n\nmachine M {\n${members}\n}`);
  return runProof(model, { model: "m", unbounded: true }, solver);
}

test.each([
  [
    "a slice that is out of range where it is not reached",
    `var seen: Set<Seq<0..n, n>> = {}
     var k: 0..1 = 0
     var done: Bool = false
     rule go { require k == 0 or [i for i in 0..n][k - 1..k] in seen; done := true }
     invariant Claim: k == 0 and not done`,
  ],
  [
    "a forall that would update a map which is missing",
    `var m: Map<Node, 0..1>? = none
     var done: Bool = false
     rule go { done := true; if m != none { forall p in Node { m![p] := 1 } } }
     invariant Claim: done implies m != none`,
  ],
  [
    "a forall that updates only some of the maps in a map",
    `var m: Map<Node, Map<Node, 0..1>> = {}
     var done: Bool = false
     rule go { done := true; forall p in keys(m), q in Node { m[p]![q] := 1 } }
     invariant Claim: done implies m != {}`,
  ],
  [
    "a least def whose argument is outside its type",
    `var x: Bool = false
     var y: Bool = false
     least def f(i: 0..3): Bool = (i == 7 and x) or f(i)
     rule look { require not f(7); y := true }
     rule change { x := true }
     invariant Claim: y implies not f(7)`,
  ],
  [
    "a least def whose members are outside its type",
    `var x: 7..8 = 7
     var y: Bool = false
     least def f: Set<0..3> = {k + 1 for k in {x}} + f
     rule look { require size(f * {9}) == 0; y := true }
     rule change { x := 8 }
     invariant Claim: y implies size(f * {9}) == 0`,
  ],
])("an invariant that fails is not proved, with %s", { timeout: 60_000 }, async (_, members) => {
  expect((await proofOf(members)).verdict).toBe("violated");
});

test("sets of sets from a range that differs in each round are refused", async () => {
  const proof = await proofOf(`
    var done: Bool = false
    rule go { done := true; forall i in 0..n { choose f in subsets(subsets(i % 2..i % 2)) with {i % 2} in f } }
    invariant Claim: not done`);
  expect(proof.verdict).not.toBe("holds");
  expect(JSON.stringify(proof)).toContain("whose range depends on a loop of unknown length");
});

test("a forall of unknown length may send several messages on a queue only from one round", async () => {
  const apart = await proofOf(`
    channel q(Node): Queue<0..1, 2>
    var done: Bool = false
    rule go { require not done; done := true; forall p in Node, i in 0..1 { send i on q(p) } }
    invariant Claim: all(q(p) == (if done then [0, 1] else []) for p in Node)`);
  expect(apart.verdict).toBe("holds");
  const interleaved = await proofOf(`
    channel q: Queue<0..1, 2>
    var done: Bool = false
    rule go { require not done; done := true; forall p in 0..n, (k, i) in [(1, 0), (0, 1)] with p == k { send i on q } }
    invariant Claim: q == (if done then [0, 1] else [])`);
  expect(interleaved.verdict).not.toBe("holds");
});

test.each([
  "[min(q), max(x + i for x in q)]",
  "reverse(q + [i])[1..] + [x for x in q if x > i]",
  "(b + bag(q) - [i]) * (b + b)",
  "{load(x): x for x in s}",
  "any(size(p) == i and all(4 / load(x) > 1 for x in p) for p in subsets(s))",
  "{p for p in subsets(s) if size(p) > i}",
  "sum([load(x) for x in s])",
  "reached",
])("%s has the interpreter's value and error in random states", async (expr) => {
  const model = modelFromText(`
    param n: 1.. = 3
    type Node = symmetric n
    machine M {
      var s: Set<Node> = {}
      var load(Node): 0..2 = 0
      var i: 0..2 = 0
      var q: Seq<0..2, n> = []
      var b: Bag<0..2, n> = {}
      least def reached: Set<Node> = s + {y for x in reached for y in Node if load(y) == load(x) + 1}
      def subject = ${expr}
    }`);
  let total = 0;
  for (const seed of [1, 2, 3]) {
    const { compared, differences } = await compareExpressions(model, new Dice(seed), solver, seed > 1);
    expect(differences, `seed ${seed}`).toEqual([]);
    total += compared;
  }
  expect(total).toBeGreaterThan(0);
});
