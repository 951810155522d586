// Models that are correct only because of what they assume of their statics.

/** A value is decided by a quorum, and any two quorums meet. */
export function quorums(v) {
  const meet = "all(any(member(n, p) and member(n, q) for n in Node) for p in Quorum, q in Quorum)";
  return v.mutated(`${v.nodes()}
    type Quorum = ${v.pick(["symmetric 2", "0..1"])}
    type Value = ${v.pick(["symmetric 2", "yes | no"])}
    machine M {
      static member(Node, Quorum): Bool
      assume Meet: ${v.expr(meet, "all(any(member(n, q) for n in Node) for q in Quorum)", "true")}
      var vote(Node): Value? = none
      var decided: Set<Value> = {}
      def isChosen(x: Value): Bool = any(all(vote(n) == x for n in Node if member(n, q)) for q in Quorum)
      rule cast(n: Node, x: Value) { require ${v.expr("vote(n) == none", "vote(n) != x")}; vote(n) := x }
      rule decide(x: Value) { require isChosen(x); decided += {x} }
      invariant Backed: all(isChosen(x) for x in decided)
      invariant Agreement: all(x == y for x in decided for y in decided)
    }`);
}

/** Each node starts with any credit, of which one node has the most. */
export function credits(v) {
  return v.mutated(`${v.nodes()}
    machine M {
      static first(Node): 0..2
      static richest: Node
      assume Richest: all(first(n) <= first(richest) + ${v.expr("0", "1")} for n in Node)
      var left(n: Node): 0..3 = ${v.expr("first(n)", "first(n) + 1", "2")}
      rule spend(n: Node) { require left(n) > 0; left(n) -= 1 }
      rule refill(n: Node) { left(n) := ${v.expr(v.pick(["first(n)", "first(richest)"]), "2")} }
      invariant Capped: all(left(n) <= first(richest) for n in Node)
    }`);
}
