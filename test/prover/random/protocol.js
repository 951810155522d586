// Small random protocols whose sizes are parameters, and whose invariants are true at the start.
import { Dice } from "../../random/generator/dice.js";

const GUARDS = [
  "on(p)",
  "not on(p)",
  "p != q",
  "p in group",
  "q not in group",
  "owner == none",
  "owner == p",
  "n < top",
  "n > 0",
  "size(group) == nodes",
  "size(group) < 2",
  "all(not on(r) for r in Node)",
  "any(on(r) and r != p for r in group)",
];

/** One list for each variable, so that a rule seldom clashes. */
const UPDATES = [
  ["on(p) := true", "on(p) := false", "on(p) := on(q)", "forall r in group { on(r) := false }"],
  ["group += {p}", "group -= {q}", "group := {}", "group := {r for r in Node if on(r)}"],
  ["owner := p", "owner := none", "choose r in group; owner := r"],
  ["n += 1", "n -= 1", "n := 0", "n := (n + 1) % 3"],
];

const INVARIANTS = [
  "all(on(p) implies p in group for p in Node)",
  "all(on(p) for p in group)",
  "all(on(p) implies owner == p for p in Node)",
  "all(not (on(p) and on(q)) for p in Node for q in Node if p != q)",
  "owner is some(?p) implies on(p)",
  "owner == none or owner in group",
  "any(p not in group for p in Node)",
  "size(group) <= 2",
  "n <= 2",
  "n > 0 implies owner != none",
  "group != {} implies n > 0",
];

export function randomProtocol(seed) {
  const dice = new Dice(seed);
  const rules = dice.several(1, 3, (i) => [
    `  rule r${i}(p: Node, q: Node) {`,
    ...dice.several(1, 2, () => `    require ${dice.pick(GUARDS)}`),
    ...UPDATES.filter(() => dice.chance(0.45)).map((updates) => `    ${dice.pick(updates)}`),
    "  }",
  ]);
  return [
    "param nodes: 1.. = 2",
    "param top: 0.. = 2",
    "type Node = symmetric nodes",
    "machine M {",
    "  var on(Node): Bool = false",
    "  var group: Set<Node> = {}",
    "  var owner: Node? = none",
    "  var n: 0..top = 0",
    ...rules.flat(),
    ...dice.several(1, 3, (i) => `  invariant I${i}: ${dice.pick(INVARIANTS)}`),
    "}",
    "",
  ].join("\n");
}
