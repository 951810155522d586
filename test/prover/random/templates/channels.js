// Protocols over channels that lose messages, or that an attacker controls.

/**
 * A client asks, the server grants, and the client uses the grant. `Safe` reads no channel. It follows from `Sent`,
 * which is true only of a channel that keeps its messages.
 */
export function handshake(v) {
  const hasArgs = v.chance(0.5);
  const [params, net] = hasArgs ? ["(Node)", "net(p)"] : ["", "net"];
  const [ask, grant] = hasArgs ? ["ask", "grant"] : ["ask(p)", "grant(p)"];
  const kind = v.pick(["LossyReplay<Message>", "LossyReplay<Message>", "Bag<Message, 2> lossy"]);
  const send = (message) =>
    v.pick([
      `send ${message} on ${net}`,
      `seq { send ${message} on ${net} }`,
      `post(p, ${message})`,
      `forall m in {${message}} { send m on ${net} }`,
    ]);
  const rights = v.site("", " attacker inject");
  return v.mutated(`${v.nodes()}
    type Message = ${hasArgs ? "ask | grant" : "ask(Node) | grant(Node)"}
    machine Keeping {
      var asked(Node): Bool = false
      var granted(Node): Bool = false
      var using(Node): Bool = false
      channel net${params}: Replay<Message>
      proc post(p: Node, m: Message) { send m on ${net} }
      ${v.chance(0.4) ? `init { choose p in Node; asked(p) := ${v.expr("true", "false")}; ${send(ask)} }` : ""}
      rule request(p: Node) { require not asked(p); asked(p) := ${v.expr("true", "false")}; ${send(ask)} }
      rule answer(p: Node) {
        require not granted(p)
        ${v.stmts(`receive ${ask} on ${net}`, "require true")}
        granted(p) := true; ${send(grant)}
      }
      rule use(p: Node) { ${v.stmts(`receive ${grant} on ${net}`, `receive ${ask} on ${net}`)}; using(p) := true }
      rule forget(p: Node) { require ${v.expr("not asked(p)", "not using(p)")}; granted(p) := false }
      invariant Sent: all(
        (using(p) implies ${grant} in ${net})
        and (${grant} in ${net} implies granted(p) and ${ask} in ${net})
        and (${ask} in ${net} implies asked(p))
        ${v.pick(["", `and ${ask} not in ${net}`, `and (asked(p) implies ${grant} in ${net})`])}
        for p in Node)
      invariant Safe: all(using(p) implies asked(p) and granted(p) for p in Node)
      ${v.pick(["", `invariant Kept: all(asked(p) implies ${v.expr("true", `${ask} in ${net}`)} for p in Node)`])}
    }
    machine M extends Keeping {
      override channel net${params}: ${kind}${rights}
      drop Sent
    }
    check M`);
}

/** Orders are encrypted under a key that the attacker lacks, so it can only replay them. */
export function orders(v) {
  const isShared = v.chance(0.5);
  const key = (node) => (isShared ? "master" : `own(${node})`);
  const message = v.pick(["Enc<Key, Order>", "Order"]);
  const wrap = (order) => (message === "Order" ? order : `enc(${key("p")}, ${order})`);
  const via = message === "Order" ? ` via m => enc(${key("m.node")}, m)` : "";
  const order = (opens) => wrap(`Order { node: p, opens: ${opens} }`);
  return v.mutated(`${v.nodes()}
    type Key = private master | spare | own(Node)
    type Order = { node: Node, opens: Bool }
    machine M {
      var allowed(Node): Bool = false
      var isOpen(Node): Bool = false
      channel net: Hostile<${message}>${via}
      knows Own: ${v.site("{spare}", `{${key("p")} for p in Node}`)}
      rule allow(p: Node) { allowed(p) := ${v.expr("true", "not allowed(p)")} }
      rule open(p: Node) { require ${v.expr("allowed(p)", "any(allowed(q) for q in Node)")}; send ${order("true")} on net }
      rule close(p: Node) { send ${order(v.expr("false", "true"))} on net }
      rule gossip(p: Node) { ${v.stmts(v.pick(["leak spare", `leak enc(${key("p")}, spare)`]), `leak ${key("p")}`, `leak enc(spare, ${key("p")})`)} }
      rule obey(p: Node, opens: Bool) { receive ${order("opens")} on net; isOpen(p) := opens }
      invariant Secret: all(not derivable(${key("p")}) for p in Node)
      invariant Ordered: all(${order("true")} in net implies allowed(p) for p in Node)
      invariant Safe: all(isOpen(p) implies allowed(p) for p in Node)
    }`);
}
