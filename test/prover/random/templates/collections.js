// Laws of sequences, bags, maps and least defs whose size is open, and of the statements that change them.
import { machine } from "./laws.js";

export function lawsOfSequences(v) {
  const put = () => v.pick(["q + [1]", "[0] + q", "reverse(q)", "[1 - x for x in q]", "q + q"]);
  const laws = [
    () => `size(q) ${v.late("<= nodes", "<= 2", "<= 3")}`,
    (s = put()) => `all(${v.expr("x <= 1", "x < 1", "x in q")} for x in ${s})`,
    (s = put()) =>
      `q == [] or ${v.expr(`[head(${s})] + tail(${s}) == ${s}`, `tail(${s}) + [head(${s})] == ${s}`)}`,
    () => `q == [] or sum(q) == ${v.expr("head(q)", "last(q)", "1")} + sum(tail(q))`,
    () => `size(q) > old(size(q)) implies ${v.expr("old(q) <= q", "old(q) <= tail(q)", "q == [1] + old(q)")}`,
    () =>
      `size(q) < old(size(q)) implies all(q[i] == old(q)[${v.expr("i + 1", "i")}] for i in 0..size(q) - 1)`,
    () => `q == [] or ${v.expr("last(reverse(q)) == head(q)", "head(reverse(q)) == head(q)")}`,
    () => `all(x ${v.site("<=", "<")} max(q) and x >= ${v.expr("min(q)", "max(q)")} for x in q)`,
    () => `size([x for x in q if x == 1]) ${v.late("<= size(q)", "<= 2")}`,
  ];
  const rules = [
    "rule push(x: 0..1) { require size(q) < nodes; q += [x] }",
    "rule pop { require q != []; q := tail(q) }",
    v.pick([
      "rule flip { forall i in 0..size(q) - 1 { q[i] := 1 - q[i] } }",
      "rule clear { choose i in 0..size(q) - 1; q[i] := 0 }",
    ]),
  ];
  return machine(v, ["var q: Seq<0..1, nodes> = []"], rules, laws);
}

export function lawsOfBags(v) {
  const laws = [
    () => `size(net) ${v.late("<= nodes + 1", "<= 2", "<= 3")}`,
    () => `all(size(net - [p]) == size(net) - ${v.expr("1", "2", "size(net)")} for p in net)`,
    () => `all(${v.expr("p in net + [p] - [p]", "p in net - [p]", "p not in net - [p]")} for p in net)`,
    () =>
      `cast implies ${v.expr("all(p in net for p in a)", "all(p in a for p in net)", "all(p in net for p in Node)")}`,
    () => `cast implies size(net) == old(size(net)) + ${v.expr("size(a)", "1", "nodes")}`,
    () => `cast implies total == ${v.expr("size(a)", "min(size(a), 1)", "nodes")}`,
    () => `old(net) <= net or ${v.expr("net <= old(net)", "set(net) == set(old(net))", "net == []")}`,
  ];
  const rules = [
    "rule join(p: Node) { a += {p}; cast := false; total := 0 }",
    "rule take { receive _ on net; cast := false; total := 0 }",
    "rule broadcast { require not cast and total == 0; cast := true; forall p in a { send p on net; total += 1 } }",
  ];
  const variables = [
    "var a: Set<Node> = {}",
    "var cast: Bool = false",
    "var total: 0..nodes = 0",
    "channel net: Bag<Node, nodes + 1>",
  ];
  return machine(v, variables, rules, laws);
}

export function lawsOfMaps(v) {
  const laws = [
    () => `last == 1 implies all(${v.expr("m[p] == 1", "m[p] == old(m[p])", "p in old(m)")} for p in a)`,
    () => `last == 1 implies all(m[p] == old(m[p]) for p in ${v.site("Node if p not in a", "Node")})`,
    () => `last == 2 implies keys(m) == ${v.expr("old(keys(m)) - a", "old(keys(m)) * a", "old(keys(m))")}`,
    () => `last == 2 implies size(m) ${v.late("<= old(size(m))", ">= old(size(m)) - 2")}`,
    () => `all({p: x + 1 for (p, x) in m}[k] == y + ${v.expr("1", "0")} for (k, y) in m)`,
    () => `size(values(m)) ${v.late("== size(m)", "<= 2")}`,
  ];
  const rules = [
    "rule flip(p: Node) { last := 0; if p in a { a -= {p} } else { a += {p} } }",
    "rule put(p: Node) { last := 0; m[p] := 0 }",
    `rule fill { last := 1; ${v.pick(["forall p in a { m[p] := 1 }", "m += {p: 1 for p in a}"])} }`,
    `rule drop { last := 2; ${v.pick(["m -= a", "m := {p: x for (p, x) in m if p not in a}"])} }`,
  ];
  const variables = ["var a: Set<Node> = {}", "var m: Map<Node, 0..1> = {}", "var last: 0..2 = 0"];
  return machine(v, variables, rules, laws);
}

export function lawsOfFixedPoints(v) {
  const laws = [
    () => `${v.expr("a <= reached", "reached <= a")}`,
    () => `${v.expr("old(reached) <= reached", "reached <= old(reached)")}`,
    () => `all(${v.expr("p in reached", "p in a")} for p in Node if any(next(q) == p for q in reached))`,
    () => `all(p in a or any(next(q) == p for q in ${v.late("reached", "a")}) for p in reached)`,
    () => `${v.expr("a == {}", "size(a) <= 1")} implies reached == {}`,
    () => `all(isReached(p) ${v.site("iff", "!=")} (p in ${v.expr("reached", "a")}) for p in Node)`,
  ];
  const variables = [
    "var a: Set<Node> = {}",
    "var next(Node): Node? = none",
    "least def reached: Set<Node> = a + {q for p in reached for q in Node if next(p) == q}",
    "least def isReached(p: Node): Bool = p in a or any(next(q) == p and isReached(q) for q in Node)",
  ];
  const rules = [
    "rule mark(p: Node) { a += {p} }",
    "rule link(p: Node, q: Node) { require next(p) == none; next(p) := q }",
  ];
  return machine(v, variables, rules, laws);
}
