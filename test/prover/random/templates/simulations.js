// Pairs of machines with a simulation between them.

/** A transfer in two steps refines an atomic one. The relation is a function, so both directions hold. */
function escrow(v, direction) {
  const credit = v.pick(["sum(1 for q in Node if owes(q) == p)", "size({q for q in Node if owes(q) == p})"]);
  return v.mutated(`${v.nodes()}
    machine A {
      var bal(Node): 0..nodes + 2 = 1
      rule pay(p: Node, q: Node) { require p != q and bal(p) > 0; bal(p) -= 1; bal(q) += 1 }
    }
    machine M {
      var bal(Node): 0..2 = 1
      var owes(Node): Node? = none
      rule debit(p: Node, q: Node) {
        require ${v.expr("owes(p) == none", "true")} and bal(p) > 0
        bal(p) -= ${v.expr("1", "bal(p)", "0")}; owes(p) := q
      }
      rule credit(p: Node) {
        require owes(p) is some(?q) and bal(q) < 2
        bal(q) += 1; ${v.stmts("owes(p) := none", "owes(p) := p")}
      }
      refinement Refines: ${direction} to A {
        forall p in Node { A.bal(p) := bal(p) + ${credit} }
      } finally all(A.bal(p) ${v.site(">=", "==")} bal(p) for p in Node)
    }
    check M`);
}

/** A lock that is taken in two steps refines one that is taken at once. */
function lock(v, direction) {
  return v.mutated(`${v.nodes()}
    machine A {
      var inside: Set<Node> = {}
      rule enter(p: Node) { require inside == {}; inside += {p} }
      rule leave(p: Node) { inside -= {p} }
    }
    type Phase = idle | waiting | running
    machine M {
      var phase(Node): Phase = ${v.expr("idle", "running")}
      rule ask(p: Node) { require phase(p) == idle; phase(p) := waiting }
      rule enter(p: Node) {
        require phase(p) == waiting
        require ${v.expr("all(phase(q) != running for q in Node)", "any(phase(q) != running for q in Node)")}
        ${v.stmts("phase(p) := running", "forall q in Node with phase(q) == waiting { phase(q) := running }")}
      }
      rule leave(p: Node) { phase(p) := idle }
      refinement Refines: ${direction} to A {
        require ${v.expr("true", "any(phase(p) != waiting for p in Node)")}
        A.inside := {p for p in Node if phase(p) == running}
      } finally all(phase(p) == ${v.expr("running", "waiting")} for p in A.inside)
    }
    check M`);
}

/** The abstract machine also marks some of the finished jobs, and the relation chooses which. */
function marking(v) {
  return v.mutated(`${v.nodes()}
    machine A {
      var done: Set<Node> = {}
      var marked: Set<Node> = {}
      rule finish(p: Node, marks: Bool) {
        require p not in done and ${v.expr("true", "marked == {}")}
        done += {p}
        if marks { marked += {p} }
      }
      rule undo(p: Node) { require ${v.expr("true", "p not in marked")}; done -= {p}; marked -= {p} }
    }
    machine M {
      var done: Set<Node> = {}
      rule finish(p: Node, q: Node) { done += ${v.expr("{p}", "{p, q}")} }
      rule undo(p: Node) { done -= {p} }
      refinement Refines: forward to A {
        choose chosen in subsets(${v.site("done", "Node")})
        A.done := done
        A.marked := chosen
      } finally all(p in ${v.expr("done", "{q for q in done if q != p}")} for p in A.marked)
    }
    check M`);
}

/** The abstract machine decides at the start of a job whether it fails, and the concrete one at its end. */
function prophecy(v, { counts }) {
  const [type, empty] = counts ? ["0..nodes", "0"] : ["Set<Node>", "{}"];
  const of = (set) => (counts ? `size(${set})` : set);
  const one = counts ? "1" : "{p}";
  return v.mutated(`${v.nodes()}
    machine A {
      var begun: Set<Node> = {}
      var failed: ${type} = ${empty}
      rule run(p: Node, fails: Bool) {
        require p not in begun and ${v.expr("true", "not fails", `failed == ${empty}`)}
        begun += {p}
        if fails { failed += ${one} }
      }
    }
    machine M {
      var begun: Set<Node> = {}
      var running: Set<Node> = {}
      var failed: Set<Node> = {}
      rule begin(p: Node) { require ${v.expr("p not in begun", "p not in running")}; begun += {p}; running += {p} }
      rule end(p: Node, fails: Bool) {
        require ${v.expr("p in running", "p in begun")}
        running -= {p}
        if fails { failed += {p} }
      }
      invariant Apart: all(p in begun and p not in failed for p in running) and all(p in begun for p in failed)
      refinement Refines: backward to A {
        choose chosen in subsets(${v.site("running", "begun", "Node")})
        require ${v.expr("true", "chosen == {}", "chosen != {}")}
        A.begun := begun
        A.failed := ${of("failed + chosen")}
      } finally A.failed == ${of(v.expr("failed", "begun"))}
    }
    check M`);
}

/** The relation chooses for each node what it will find, and the abstract machine has a choice for each node too. */
function lottery(v) {
  return v.mutated(`${v.nodes()}
    machine A {
      var prize(Node): (0..2)? = none
      rule draw(p: Node, n: 0..2) { require prize(p) == none and ${v.expr("true", "n < 2")}; prize(p) := n }
      rule shrink {
        forall p in Node with prize(p) is some(?most) {
          choose n in 0..2 with ${v.expr("n <= most", "n < most", "n == most")}
          prize(p) := n
        }
      }
    }
    machine M {
      var sealed(Node): Bool = false
      var prize(Node): (0..2)? = none
      rule buy(p: Node) { require prize(p) == none and not sealed(p); sealed(p) := true }
      rule open(p: Node, n: 0..2) { require ${v.expr("sealed(p)", "true")}; sealed(p) := false; prize(p) := n }
      rule cap { forall p in Node with prize(p) == ${v.expr("2", "0")} { prize(p) := 1 } }
      refinement Refines: backward to A {
        forall p in Node {
          choose n in 0..2 with ${v.expr("true", "n < 2", "not sealed(p)")}
          A.prize(p) := if sealed(p) then some(n) else prize(p)
        }
      } finally all(A.prize(p) == prize(p) for p in Node if ${v.expr("not sealed(p)", "true")})
    }
    check M`);
}

/** A swap in three steps refines an atomic one. The states in between are related to nothing. */
function swap(v, direction) {
  return v.mutated(`${v.nodes()}
    machine A {
      var on(Node): Bool = false
      rule light(p: Node) { on(p) := true }
      rule swap(p: Node, q: Node) { on(p) := on(q); on(q) := on(p) }
    }
    machine M {
      var on(Node): Bool = false
      var job: (Node, Node, Bool)? = none
      var half: Bool = false
      rule light(p: Node) { require ${v.expr("job == none", "true")}; on(p) := true }
      rule save(p: Node, q: Node) { require job == none; job := (p, q, on(p)); half := false }
      rule copy { require job is some((?p, ?q, _)) and ${v.expr("not half", "true", "on(q)")}; on(p) := on(q); half := true }
      rule restore {
        require job is some((_, ?q, ?saved)) and half
        on(q) := ${v.expr("saved", "false")}; job := none
      }
      refinement Refines: ${direction} to A for 1..3 steps {
        require job == none
        forall p in Node { A.on(p) := on(p) }
      } finally all(A.on(p) == on(p) for p in Node)
    }
    check M`);
}

const bothWays = (direction) => [escrow, lock, swap].map((template) => (v) => template(v, direction));

export const FORWARD = [marking, ...bothWays("forward")];
export const BACKWARD = [
  (v) => prophecy(v, { counts: false }),
  (v) => prophecy(v, { counts: true }),
  lottery,
  ...bothWays("backward"),
];
