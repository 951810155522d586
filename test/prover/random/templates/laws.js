// Laws of sums, sizes and subsets, as `step` properties of a machine that can reach every state. No `step` property is
// assumed, so each stands or falls alone.

export function machine(v, variables, rules, laws) {
  const properties = v.several(3, 3, (i) => `step Law${i}: ${v.mutated(v.pick(laws)())}`);
  return [v.nodes(), "machine M {", ...variables, ...rules, ...properties, "}"].join("\n");
}

export function lawsOfSums(v) {
  const term = () => v.pick(["x(p)", "-x(p)", "x(p) + 1", "2 * x(p) - 1", "(if p in a then x(p) else 1)"]);
  const sum = (body, over = "Node") => `sum(${body} for p in ${over})`;
  const all = (body, over = "Node") => `all(${body} for p in ${over})`;
  const domain = () => v.pick(["Node", "a", "Node if p not in a", "Node if x(p) != 0"]);
  const laws = [
    (t = term(), d = domain()) =>
      `${v.expr(all(`${t} >= 0`, d), all(`${t} >= -1`, d), `any(${t} >= 0 for p in ${d})`)} implies ${sum(t, d)} >= 0`,
    (t = term(), d = domain()) =>
      `${all(`${t} <= 0`, d)} implies ${sum(t, d)} ${v.site("<= 0", "< 0", ">= 0")}${v.late("", ` and ${sum(t, d)} >= -2`)}`,
    (t = term()) =>
      `${v.expr(all(`${t} >= 0`), "true", all(`${t} >= 0`, "a"))} implies ${all(`${t} <= ${sum(t).replace(/\bp\b/g, "q")}`)}`,
    (t = term(), u = term(), d = domain()) =>
      `${all(`${t} <= ${u}`, d)} implies ${v.expr(`${sum(t, d)} <= ${sum(u, d)}`, `${sum(t, d)} < ${sum(u, d)}`, `${sum(t, d)} <= ${sum(u)}`)}`,
    (t = term()) =>
      `${v.expr(all(`${t} >= 0`), "true", all(`${t} >= 0`, "a"))} implies ${sum(t, "a")} <= ${sum(t)}`,
    () => `${all("x(p) == 1")} implies ${sum("x(p)")} ${v.late("== nodes", "<= 2", "<= 3")}`,
    () =>
      `${sum("x(p)")} - old(${sum("x(p)")}) ${v.late("<= 4", "<= 4 - nodes / 3")} + ${v.expr("0", "-1", "-2")}`,
    (t = term(), d = domain()) =>
      `${all(v.expr("x(p) == old(x(p)) and (p in a) == old(p in a)", "x(p) == old(x(p)) or p in a", "x(p) >= old(x(p))"))} implies ${sum(t, d)} == old(${sum(t, d)})`,
    (body = v.pick(["x(p) * x(q)", "x(p) - x(q) + 1", "x(q)"]), nested = sum(`sum(${body} for q in Node)`)) =>
      `${v.expr(all("x(p) == old(x(p))"), all("x(p) == old(x(p))", "a"))} implies ${nested} == old(${nested})`,
    () =>
      `${all("x(p) >= 0")} implies ${sum("sum(x(q) for q in Node if q != p)")} ${v.late(">= 0", "<= nodes", "<= 6")}`,
  ];
  const rules = [
    "rule put(p: Node, n: -1..1) { x(p) := n }",
    v.pick([
      "rule putTwo(p: Node, q: Node, n: -1..1) { x(p) := n; x(q) := n }",
      "rule swap(p: Node, q: Node) { x(p) := x(q); x(q) := x(p) }",
    ]),
    "rule flip(p: Node) { if p in a { a -= {p} } else { a += {p} } }",
  ];
  return machine(v, ["var x(Node): -1..1 = 0", "var a: Set<Node> = {}"], rules, laws);
}

const TWO_SETS = ["var a: Set<Node> = {}", "var b: Set<Node> = {}"];

export function lawsOfSizes(v) {
  const count = (set) =>
    v.pick([`size(${set})`, `size({p for p in Node if p in ${set}})`, `sum(1 for p in ${set})`]);
  const meet = () => v.pick(["any(p in b for p in a)", "any(p in a and p in b for p in Node)"]);
  const laws = [
    () => `${count("a")} + ${count("b")} ${v.site(">", ">=")} ${v.late("nodes", "2", "3")} implies ${meet()}`,
    () =>
      `2 * ${count("a")} ${v.site("> nodes", ">= nodes - 1")} and ${count("b")} ${v.late("> nodes / 2", ">= 2", "> nodes / 3")} implies ${meet()}`,
    () =>
      `${v.expr("all(p in b for p in a)", "any(p in b for p in a)", "all(p in a for p in b)")} implies ${count("a")} <= ${count("b")}`,
    () => `${count("a")} ${v.late("<= nodes", "<= 2", "<= 3")} and ${count("b")} ${v.site(">= 0", "> 0")}`,
    () =>
      `${count("a")} ${v.late("== nodes", ">= 2", ">= 3")} implies all(p in ${v.site("a", "b")} for p in Node)`,
    () => `${count("a")} <= old(${count("a")}) + ${v.expr("2", "1", "0")}`,
    () => `${count("a")} > ${v.expr("0", "-1")} implies any(p in ${v.site("a", "b")} for p in Node)`,
    () => `${count("a")} > ${v.expr(count("b"), `${count("b")} - 1`)} implies any(p not in b for p in a)`,
  ];
  const rules = [
    "rule join(p: Node, q: Node) { a += {p, q} }",
    "rule move(p: Node) { a -= {p}; b += {p} }",
    "rule leave(p: Node) { b -= {p} }",
  ];
  return machine(v, TWO_SETS, rules, laws);
}

export function lawsOfSubsets(v) {
  const laws = [
    () => `all(size(s) <= ${v.expr("size(a)", "size(b)", "size(a) - 1")} for s in subsets(a))`,
    () => `all(all(p in ${v.expr("a", "b")} for p in s) for s in subsets(${v.site("a", "a + b")}))`,
    () => `any(s == ${v.expr("a", "b", "a + b")} for s in subsets(a))`,
    () => `${v.expr("a - b", "a + b", "b")} in subsets(a)`,
    () => `all(size(s) ${v.late("<= nodes", "<= 2", "<= 3")} for s in subsets(a + b))`,
    () =>
      `all(any(p in t for p in s) for s in subsets(a) for t in subsets(b) if size(s) + size(t) ${v.site(">", ">=")} ${v.late("nodes", "2", "3")})`,
  ];
  const rules = [
    "rule grow { choose s in subsets(Node); a += s }",
    "rule move { choose s in subsets(a); a -= s; b := s }",
  ];
  return machine(v, TWO_SETS, rules, laws);
}
