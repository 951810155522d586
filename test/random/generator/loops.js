// Models made of the loops that the compiler does not run as written: loops that a guard narrows, quantifiers over
// subsets, and least defs. Some of their guards have errors for only a few values, which must be neither lost nor added.
import { Dice } from "./dice.js";

const PRELUDE = `type Node = 1..3
type Message = { from: Node, to: Node, ok: Bool }
const majorities = {q for q in subsets(Node) if 2 * size(q) > 3}
const sparse = {(a, x) for a in 1..4, x in -3..12 if (a + x) % 3 == 0}
const links = {(1, 2), (2, 3), (3, 3)}
def isQuorum(q: Set<Node>) = size(q) >= 2
machine M {
  var net: Set<Message> = {}
  var queue: Seq<Message, 2> = []
  var wide: Set<Int> = {0, 2}
  var edges: Set<(Node, Node)> = {(2, 1)}
  var owner: Map<Node, Node> = {}
  var votes: Set<Node> = {}
  var level(Node): 0..2 = 1
  var seen(Node): Bool = false
  var k: 0..3 = 1
  def inFlight(m: Message) = m in net
  def inbox(a: Node) = {m for m in net if m.to == a}
  def above(low: Int, x: Int) = x > low
  def halves = {q for q in subsets(votes) if size(q) >= k}
  proc expects(m: Message) { require inFlight(m) }`;

const DRIVERS = [
  "choose a in Node; net += {Message { from: a, to: a % 3 + 1, ok: k > 1 }}",
  "require size(queue) < 2; choose a in {3, 1}; queue += [Message { from: a, to: 2, ok: true }]",
  "choose x in {-1, 3, 7}; wide += {x}",
  "choose a in Node; edges += {(a, k % 3 + 1)}",
  "choose a in Node; owner[a] := k % 3 + 1",
  "choose a in Node; votes += {a}",
  "choose a in Node; level(a) := (level(a) + k) % 3",
  "k := (k + 1) % 4",
];

/** A condition on a node. If `risky`, it may have an error, for some nodes in some states. */
function aboutNode(cx, a) {
  const safe = [
    `level(${a}) > 0`,
    `${a} != k`,
    `${a} in votes`,
    `not seen(${a})`,
    `(${a}, 1) not in edges`,
    "k < 3",
    `(${a} + k, 5 * k - 4) in sparse`,
  ];
  const guarded = [`(size(queue) < ${a} or queue[${a} - 1].ok)`];
  const risky = [`2 / level(${a}) > 0`, `owner[${a}]! > 1`, `level(${a} + k - 1) > 0`, "6 / (3 - k) > 2"];
  return cx.dice.pick(cx.dice.chance(cx.risk) ? risky : [...safe, ...guarded]);
}

const aboutSize = (cx) =>
  cx.dice.chance(cx.risk)
    ? "6 / (size(q) - 3) < 0"
    : cx.dice.pick([
        "isQuorum(q)",
        "size(q) == k",
        "2 * size(q) > size(votes)",
        "size(q) % 2 == 1",
        "q != {2}",
      ]);

const aboutMembers = (cx) =>
  cx.dice.pick([
    `all(${aboutNode(cx, "c")} for c in q)`,
    `all(${aboutNode(cx, "c")} for c in q if ${aboutNode(cx, "c")})`,
    `not any(${aboutNode(cx, "c")} for c in q)`,
    `any(${aboutNode(cx, "c")} for c in q)`,
    "all(c >= size(q) for c in q)",
    "q <= votes",
    "q in subsets(votes + {1})",
    cx.dice.chance(cx.risk) ? "q <= {owner[1]!}" : "q <= {1, 3}",
  ]);

/** Names with their types, guards that may narrow them, and an expression for a node that depends on them. */
const LOOPS = [
  (cx) => ({
    names: { m: "Message" },
    guards: [
      "m in net",
      "inFlight(m)",
      "m in queue",
      "m in inbox(2)",
      `m in ${cx.dice.chance(cx.risk) ? "inbox(owner[2]!)" : "net"}`,
    ],
    node: "m.to",
  }),
  () => ({
    names: { a: "Node", b: "Node" },
    guards: [
      ...["(a, b) in edges", "(b, a) in edges", "(a, a) in edges", "(a, b) in links", "(a, k) in edges"],
      ...[
        "(a, b % 3 + 1) in edges",
        "(Message { from: a, to: b, ok: k > 1 }) in net",
        "owner[a] == b",
        "b == a + 1",
      ],
      ...["(Message { from: b, to: a, ok: true }) in queue", "a in owner", "(k, 2) == (b, a)"],
    ],
    node: "(a + b) % 3 + 1",
  }),
  (cx) => ({
    names: { x: "0..9" },
    guards: [
      ...[
        "x in wide",
        "x < k",
        "k >= x",
        "x in k - 2..2 * k",
        "above(3 * k, x)",
        "x > k and x <= 5",
        "x == k - 1",
      ],
      ...[
        "x in {k, 12, 1}",
        "not (x != 2 * k)",
        "x < 0 - k",
        cx.dice.chance(cx.risk) ? "x <= 4 / k" : "x <= x % 4",
      ],
    ],
    node: "x % 3 + 1",
  }),
  (cx) => ({ names: { q: "Set<Node>" }, guards: [aboutMembers(cx)], node: "size(q) % 3 + 1" }),
];

function loop(cx) {
  const { names, guards, node } = cx.dice.pick(LOOPS)(cx);
  // A guard about `k` is the same in every round, and one about `a` in every round of `b`.
  const subjects = [`(${node})`, `(${node})`, "(k % 3 + 1)", ...("a" in names ? ["a"] : [])];
  const others = () => cx.dice.several(0, 1, () => aboutNode(cx, cx.dice.pick(subjects)));
  const conditions = [...others(), cx.dice.pick(guards), ...others()];
  const entries = Object.entries(names);
  const domain = (type) =>
    type === "Set<Node>"
      ? cx.dice.pick(["subsets(Node)", "subsets(votes + {2})"])
      : type === "0..9"
        ? "Digit"
        : type;
  const heads = entries.map(([name, type]) => `${name} in ${domain(type)}`).join(", ");
  const params = entries.map(([name, type]) => `${name}: ${type}`).join(", ");
  return { params, heads, conditions, all: conditions.join(" and "), node, isMessage: "m" in names };
}

function quantifier(cx) {
  const { heads, conditions, all, node } = loop(cx);
  const [first, ...rest] = [...conditions, aboutNode(cx, `(${node})`)];
  return cx.dice.pick([
    `any(${all} for ${heads})`,
    `all(${all} implies ${aboutNode(cx, `(${node})`)} for ${heads})`,
    `all(not (${first}) or ${rest.join(" or ")} for ${heads})`,
    `all(${all} for ${heads})`,
    `sum(${node} for ${heads} if ${all}) % 2 == 0`,
    `[${node} for ${heads} if ${all}] <= [2, 3, 1]`,
  ]);
}

function quorum(cx) {
  const family = cx.dice.pick([
    "subsets(Node)",
    "subsets(votes)",
    "majorities",
    "halves",
    "subsets(votes + {3})",
  ]);
  const parts = [aboutSize(cx), aboutMembers(cx), ...cx.dice.several(0, 1, () => aboutMembers(cx))];
  const [filter, ...body] = cx.dice.chance(0.5) ? parts : parts.toReversed();
  const outer = cx.dice.pick(["", "", "for z in Node if z >= k "]);
  return cx.dice.pick([
    `any(${body.join(" and ")} ${outer}for q in ${family} if ${filter})`,
    `all(not (${body.join(" and ")}) ${outer}for q in ${family} if ${filter})`,
    `all(${body.join(" or ")} ${outer}for q in ${family} if ${filter})`,
  ]);
}

function leastDefs(cx) {
  const step = (a, c) =>
    cx.dice.pick([`(${a}, ${c}) in edges`, `(${c}, ${a}) in edges`, `(${a}, ${c}) in edges + links`]);
  const next = cx.dice.pick(["c", "c", "c", "c % 3 + 1", "min(c + 1, 4)"]);
  const path = cx.dice.pick([
    `${step("a", "b")} or any(${step("a", "c")} and path(${next}, b) for c in Node)`,
    `any(path(a, c) and path(c, b) for c in Node) or ${step("a", "b")}`,
    `path(b, a) or b in reach(a) and ${aboutNode(cx, "b")}`,
    `a == k or all(path(c, b) for c in Node if ${step("c", "a")}) and ${aboutNode(cx, "a")}`,
    `a == b or any(all(path(c, b) for c in q) for q in subsets(Node) if size(q) == k)`,
  ]);
  const reach = cx.dice.pick([
    `{a} + {c for b in reach(a) for c in Node if ${step("b", "c")}}`,
    `{d for c in Node if ${step("a", "c")} for d in reach(c) + {c}}`,
    `{c for c in Node if path(c, a) or ${aboutNode(cx, "c")} and c == a}`,
  ]);
  return [
    `least def path(a: Node, b: Node): Bool = ${path}`,
    `least def reach(a: Node): Set<Node> = ${reach}`,
  ];
}

const fixedPoint = (cx) =>
  cx.dice.pick([
    "path(1, 3)",
    "count(a for a in Node, b in Node if path(a, b)) % 2 == 0",
    "path(k, 2)",
    "sum(size(reach(a)) for a in Node) % 2 == 0",
  ]);

function rule(cx, name) {
  const { params, heads, conditions, all, node, isMessage } = loop(cx);
  const effect = `seen(${node}) := not seen(${node})`;
  const requires = conditions.map((condition) => `require ${condition}`).join("; ");
  const condition = () => cx.dice.pick([quantifier, quorum, fixedPoint])(cx);
  return cx.dice.pick([
    () => `rule ${name}(${params}) { ${requires}; ${effect} }`,
    () =>
      `rule ${name}(${params}) { let n = ${node}; let twice = 2 * k; require ${all} and n < twice; ${effect} }`,
    () => `rule ${name}(${params}) { ${isMessage ? "expects(m)" : "skip"}; require ${all}; ${effect} }`,
    () => `rule ${name} { choose ${heads} with ${all}; ${effect} }`,
    () => `rule ${name} { forall z in 1..2 { choose ${heads} with ${all}; level(z) := (${node}) - 1 } }`,
    () => `rule ${name} { forall ${heads} { if ${all} { ${effect} } } }`,
    () => `rule ${name} { seq { k := 2; choose ${heads} with ${all}; ${effect} } }`,
    () => `rule ${name} { seen(1) := ${condition()}; seen(2) := ${condition()} }`,
    () => `rule ${name} { seq { seen(1) := ${condition()}; edges += {(1, 3)}; seen(2) := ${condition()} } }`,
    () => `rule ${name} ensures ${condition()} { seen(3) := true }`,
  ])();
}

/** The text of a model whose machine is `M`. */
export function loopModel(seed) {
  const dice = new Dice(seed);
  const cx = { dice, risk: dice.pick([0, 0.15, 0.4]) };
  const members = [
    ...leastDefs(cx),
    ...dice.several(2, 4, (i) => `rule drive${i} { ${dice.pick(DRIVERS)} }`),
    `init { choose a in Node; k := a; net := {Message { from: a, to: 2, ok: a > 1 }}; votes := 1..${dice.between(0, 3)} }`,
    rule(cx, "first"),
    rule(cx, "second"),
    `rule judge { seen(2) := ${quorum(cx)}; seen(3) := ${dice.pick([quantifier, fixedPoint])(cx)} }`,
  ];
  return `type Digit = 0..9\n${PRELUDE}\n${members.map((member) => `  ${member}\n`).join("")}}\n`;
}
