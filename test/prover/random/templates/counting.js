// Protocols whose invariants add or count.

/** Money moves between accounts, which may be overdrawn. */
export function ledger(v) {
  const [floor, first] = [v.pick([0, -1]), v.pick([0, 1])];
  const funds = floor === 0 ? 1 : first;
  const total = v.pick(["sum(bal(p) for p in Node)", "-sum(-bal(p) for p in Node)"]);
  const pays = `require bal(p) > ${floor}`;
  const { declarations, away } = v.pick([
    () => ({
      declarations: `rule split(p: Node, q: Node, r: Node) {
        require p != q and p != r and ${v.expr("q != r", "true")} and bal(p) > ${floor + 1}
        bal(p) := bal(p) - 2; bal(q) := bal(q) + 1; bal(r) := bal(r) + 1
      }`,
      away: "0",
    }),
    () => ({
      declarations: `type Payment = { payee: Node, amount: 1..2 }
      var sent: Set<Payment> = {}
      rule post(p: Node, m: Payment) {
        require bal(p) - m.amount >= ${floor} and ${v.expr("m not in sent", "true")}
        bal(p) -= m.amount; sent += {m}
      }
      rule deliver { choose m in sent; bal(m.payee) += ${v.expr("m.amount", "1")}; sent -= {m} }`,
      away: v.pick([
        "sum(m.amount for m in sent)",
        "sum(sum(m.amount for m in sent if m.payee == p) for p in Node)",
      ]),
    }),
    () => ({
      declarations: `var held(Node, Node): 0..1 = 0
      rule hold(p: Node, q: Node) {
        ${pays} and ${v.expr("held(p, q) == 0", "true", "held(q, p) == 0")}
        bal(p) -= 1; held(p, q) := 1
      }
      rule free(p: Node, q: Node) { bal(q) += held(p, q); ${v.stmts("held(p, q) := 0", "held(q, p) := 0")} }`,
      away: v.pick([
        "sum(sum(held(p, q) for q in Node) for p in Node)",
        "sum(held(p, q) for p in Node for q in Node)",
      ]),
    }),
    () => ({
      declarations: `var bank: 0..2 * nodes = 0
      rule sweep(p: Node) {
        require bal(p) > 0
        bank += bal(p)
        ${v.stmts("bal(p) := 0", "forall q in Node with bal(q) == bal(p) { bal(q) := 0 }")}
      }`,
      away: "bank",
    }),
  ])();
  return v.mutated(`${v.nodes()}
    machine M {
      var bal(Node): -1..2 * nodes = ${funds}
      rule pay(p: Node, q: Node) {
        ${pays} and p != q
        ${v.pick(["bal(p) -= 1", "bal(p) := bal(p) - 1"])}; bal(q) += ${v.expr("1", "bal(p)", "1 - bal(q)")}
      }
      ${declarations}
      invariant Conserved: ${total} + ${away} == ${funds} * nodes
    }`);
}

/** A value is decided when a quorum has voted for it. */
export function voting(v) {
  const voters = (value) => `{n for n in Node if vote(n) == ${value}}`;
  const count = v.pick([
    (value) => `size(${voters(value)})`,
    (value) => `sum(1 for n in Node if vote(n) == ${value})`,
  ]);
  const isQuorum = (size) =>
    v.pick([
      () => `2 * ${size} ${v.site(">", ">=")} ${v.late("nodes", "2", "nodes - nodes / 4")}`,
      () => `${size} > ${v.late("nodes / 2", "1", "nodes / 3 + nodes % 3 / 2")}`,
      () => `3 * ${size} > ${v.expr("2 * nodes", "nodes - 1")}`,
    ])();
  return v.mutated(`${v.nodes()}
    type Value = ${v.pick(["symmetric 2", "0..1", "yes | no"])}
    machine M {
      var vote(Node): Value? = none
      var decided: Set<Value> = {}
      def isChosen(x: Value): Bool = ${isQuorum(count("x"))}
      rule cast(n: Node, x: Value) { require ${v.expr("vote(n) == none", "vote(n) != x")}; vote(n) := x }
      rule decide(x: Value) { require isChosen(x); decided += {x} }
      invariant Backed: all(isChosen(x) for x in decided)
      invariant Agreement: all(x == y for x in decided for y in decided)
    }`);
}

/** A counter follows the size of a set. */
export function census(v) {
  return v.mutated(`${v.nodes()}
    machine M {
      var group: Set<Node> = {}
      var count: -2..nodes + 2 = 0
      rule join(p: Node) { require ${v.expr("p not in group", "true")}; group += {p}; count += 1 }
      rule leave(p: Node, q: Node) {
        require p in group and q in group
        group -= {p, q}; count -= ${v.expr("if p == q then 1 else 2", "2", "1")}
      }
      rule reset { group := ${v.pick(["{}", "{p for p in group if false}"])}; count := ${v.expr("0", "count - 1")} }
      invariant Counted: count == ${v.pick(["size(group)", "sum(1 for p in group)"])}
      invariant Few: count <= ${v.late("nodes", "2", "3")}
    }`);
}

/** A leader is elected by a chosen set of nodes, each of which backs one candidate for good. */
export function election(v) {
  return v.mutated(`${v.nodes()}
    machine M {
      var backs(Node): Node? = none
      var leaders: Set<Node> = {}
      def backers(p: Node): Set<Node> = {n for n in Node if backs(n) == p}
      rule back(n: Node, p: Node) { require ${v.expr("backs(n) == none", "true")}; backs(n) := p }
      rule elect(p: Node) {
        ${v.pick([
          `choose s in subsets(${v.site("backers(p)", "Node")})`,
          `choose s in subsets(Node); require ${v.expr("all(backs(n) == p for n in s)", "any(backs(n) == p for n in s)")}`,
        ])}
        require 2 * size(s) ${v.site(">", ">=")} ${v.late("nodes", "2")}
        leaders += {p}
      }
      invariant Backed: all(2 * size(backers(p)) > nodes for p in leaders)
      invariant One: all(p == q for p in leaders for q in leaders)
    }`);
}

/** Jobs are finished in batches of any size. */
export function batches(v) {
  return v.mutated(`${v.nodes()}
    machine M {
      var waiting: Set<Node> = {}
      var done: Set<Node> = {}
      rule submit { choose s in subsets(${v.expr("{p for p in Node if p not in done}", "{p for p in Node}")}); waiting += s }
      rule finish {
        choose s in subsets(waiting)
        waiting -= ${v.expr("s", "{p for p in s if all(q == p for q in s)}")}; done += ${v.expr("s", "waiting")}
      }
      invariant Apart: ${v.pick(["all(p not in done for p in waiting)", "waiting in subsets({p for p in Node if p not in done})"])}
    }`);
}

/** Tokens are passed on, and may be owed. */
export function tokens(v) {
  return v.mutated(`${v.nodes()}
    machine M {
      var held(Node): -1..1 = 0
      rule pass(p: Node, q: Node) {
        require p != q and held(p) > -1 and held(q) < 1
        held(p) -= 1; held(q) += ${v.expr("1", "0")}
      }
      invariant Balanced: sum(${v.pick(["held(p)", "-held(p)"])} for p in Node) == 0
    }`);
}
