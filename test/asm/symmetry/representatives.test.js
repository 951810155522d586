// Checkpoints hold representatives, so which state represents a class must never change.
import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { createHeapMemory } from "../../../dist/asm/compile/runtime/heap.js";
import { DECLARED_SYMMETRY } from "../../../dist/asm/symmetry/symmetry.js";
import { planSubject } from "../../../dist/check/plan.js";
import { prepare } from "../../../dist/check/select.js";
import { createSystem } from "../../../dist/check/system.js";
import { createHost } from "../../../dist/explorer/host.js";
import { modelFromText } from "../../helpers/models.js";

/** A digest of the representatives within `depth` steps. */
function digestOf(nodes, members, depth) {
  const model = modelFromText(`type Node = symmetric ${nodes}
    type Colour = symmetric 2
    type Message = term Node, Colour
    machine M { ${members} }`);
  const [{ interpreter }] = prepare(model, { property: ["WellDefined"] }).selected;
  const subject = { interpreter, properties: [], probes: [], symmetry: DECLARED_SYMMETRY, packing: "whole" };
  const { spec, states } = planSubject(subject, createHeapMemory(1 << 24), () => {});
  const seen = new Map();
  const host = createHost(spec, { charge() {}, emit: () => seen.set(host.next.join(), host.next.slice()) });
  const system = createSystem(spec.data, host);
  system.start();
  for (let level = 0; level < depth; level++) {
    for (const state of [...seen.values()]) {
      host.current.set(state);
      system.expand();
    }
  }
  const texts = Array.from(seen.values(), (state) => JSON.stringify(states.decode(state)));
  return createHash("sha256").update(texts.sort().join()).digest("hex").slice(0, 12);
}

const PLAIN = `var count(Node, Colour): 0..3 = 0
  rule add(p: Node, c: Colour) { count(p, c) := (count(p, c) + 1) % 4 }`;
const POINTERS = `var to(p: Node): Node? = none
  var marked: Set<Node> = {}
  rule aim(p: Node, q: Node) { to(p) := q }
  rule mark(p: Node) { marked += {p} }`;
const LISTS = `var heard(Node): Set<(Node, Node, 0..7)> = {}
  rule hear(p: Node, q: Node, n: 0..1) { heard(p) += {(q, p, n)} }`;
const TERMS = `channel net: Hostile<Message>
  rule seal(p: Node, q: Node) { send sign(sk(p), q) on net }`;

test.each([
  ["numbers", 3, PLAIN, "017307369300"],
  ["numbers", 14, PLAIN, "87a959f9c9b8"],
  ["pointers", 4, POINTERS, "066a92142c23"],
  ["pointers", 13, POINTERS, "7d1732f1ded1"],
  ["sets in the heap", 3, LISTS, "420d65a1177f"],
  ["sets in the heap", 9, LISTS, "4e60e1cbf9f7"],
  ["the attacker's knowledge", 3, TERMS, "53681f615130"],
  ["the attacker's knowledge", 9, TERMS, "bef7395c4a71"],
])("%s, with %i nodes, keep the representatives of the first checkpoints", (_, nodes, members, digest) => {
  expect(digestOf(nodes, members, 3)).toBe(digest);
});
