import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { instantiate } from "../../../dist/asm/interpret/instantiate.js";
import { modelFromText } from "../../helpers/models.js";
import { orderDependences } from "../../../dist/asm/symmetry/order.js";
import { check } from "../../../dist/index.js";
import { folderWith, mcheck, ROOT } from "../../helpers/cli.js";
import { checkText, verdictsOf } from "../../helpers/engine.js";

const machine = (nodes, members) => `type Node = symmetric ${nodes}\nmachine M {\n${members}\n}`;
const bundled = (name) => `import "mcheck:${name}"`;

function classes(text, options) {
  const [result] = checkText(text, { symmetry: true, property: ["WellDefined"], ...options }).checks;
  expect(result).toMatchObject({ complete: true, verdict: "holds" });
  return result.states;
}

describe("the number of classes", () => {
  test("of Mondex", () => {
    const between = (set) => classes(bundled("mondex/between"), { only: ["Between"], set });
    expect(between({})).toBe(30_771);
    expect(between({ purses: 3, funds: 1, maxValue: 1, maxSeq: 1 })).toBe(1122);
  });

  test("of two-phase commit", () => {
    expect(
      classes(bundled("classics/two-phase-commit"), { only: ["TwoPhaseCommit"], set: { managers: 5 } }),
    ).toBe(314);
  });

  const BITS = "var on(Node): Bool = false; rule flip(p: Node) { on(p) := not on(p) }";
  const DIGRAPH =
    "var arc(Node, Node): Bool = false; rule add(p: Node, q: Node) { require p != q; arc(p, q) := true }";
  const RELATION = "var arcs: Set<(Node, Node)> = {}; rule add(p: Node, q: Node) { arcs += {(p, q)} }";
  const GRAPH =
    "var edges: Set<Set<Node>> = {}; rule add(p: Node, q: Node) { require p != q; edges += {{p, q}} }";
  const HYPERGRAPH = "var has(Set<Node>): Bool = false; rule add(s: Set<Node>) { has(s) := true }";
  const FUNCTION = "var to(p: Node): Node = p; rule aim(p: Node, q: Node) { to(p) := q }";
  const PERMUTATION =
    "var to(p: Node): Node = p; rule swap(p: Node, q: Node) { to(p) := to(q); to(q) := to(p) }";
  const MATCHING = `var mate: Map<Node, Node> = {}
    rule pair(p: Node, q: Node) { require p != q and p not in mate and q not in mate; mate[p] := q; mate[q] := p }`;

  // The unlabelled structures of each kind; those of permutations are the partitions of a number.
  test.each([
    ["bits", 5, 6, BITS],
    ["bits", 40, 41, BITS],
    ["digraphs", 4, 218, DIGRAPH],
    ["digraphs", 5, 9608, DIGRAPH],
    ["relations", 4, 3044, RELATION],
    ["graphs", 4, 11, GRAPH],
    ["graphs", 5, 34, GRAPH],
    ["graphs", 6, 156, GRAPH],
    ["families of sets", 4, 3984, HYPERGRAPH],
    ["functions", 4, 19, FUNCTION],
    ["functions", 5, 47, FUNCTION],
    ["functions", 8, 951, FUNCTION],
    ["permutations", 12, 77, PERMUTATION],
    ["matchings", 14, 8, MATCHING],
  ])("of %s on %i nodes is %i", (_, nodes, expected, members) => {
    expect(classes(machine(nodes, members))).toBe(expected);
  });

  test("of 3 by 4 matrices, whose rows and columns permute independently", () => {
    const members = "var on(Node, Column): Bool = false; rule put(p: Node, c: Column) { on(p, c) := true }";
    expect(classes(`type Column = symmetric 4\n${machine(3, members)}`)).toBe(87);
  });

  test("of relations between a set of nodes and a node, whose locations have several owners", () => {
    const members = (type, update) => `var of(Set<Node>): Set<${type}> = {}
      rule add(s: Set<Node>, p: Node) { of(s) += {${update}} }`;
    // Burnside: 2^8 states, of which the swap fixes 2^4.
    expect(classes(machine(2, members("Node", "p")))).toBe(136);
    expect(classes(machine(2, members("(Node, Int)", "(p, 7)")))).toBe(136);
  });

  test("is the number of states where nothing is symmetric", () => {
    expect(classes("machine M { var n: 0..5 = 0; rule up() { require n < 5; n += 1 } }")).toBe(6);
  });
});

describe("a trace", () => {
  test("follows one node by its name, though the representatives rename it", () => {
    const members = `var n(Node): 0..6 = 0
      rule up(p: Node) { require n(p) < 6; n(p) += 1 }
      invariant Low: all(n(p) < 6 for p in Node)`;
    const [result] = checkText(machine(4, members), { symmetry: true }).checks;
    expect(verdictsOf(result).Low).toBe("violated in 6");
    expect(new Set(result.properties[0].trace.steps.map(({ args }) => args.p)).size).toBe(1);
  });

  test("is the same for 1, 2 and 5 workers, as are the counts", async () => {
    const options = {
      symmetry: true,
      property: ["AllValueAccounted"],
      set: { purses: 3, funds: 1, maxValue: 1 },
    };
    const results = [];
    for (const workers of [1, 2, 5])
      results.push(await check("mondex/faults/no-log-epv", { ...options, workers }));
    expect(results[0]).toMatchObject({ verdict: "violated", symmetry: true });
    expect(verdictsOf(results[0].checks[0]).AllValueAccounted).toBe("violated in 4");
    expect(results.slice(1)).toEqual([results[0], results[0]]);
  });
});

describe("a model that could tell the order of a symmetric type", () => {
  const PRELUDE = `var n(Node): 0..3 = 0; var big(Node): Int = 0; var peer(Node): Node? = none; var line: Seq<Node, 2> = []
    channel one: Queue<Node, 2>; channel box(Node): Queue<Node, 2>; channel link(Node, Node): Queue<Bool, 1>; channel heap: Bag<Node, 2>`;

  /** The line of each refusal, from 1 at `members`. */
  function refusedLines(members, after = "") {
    const model = modelFromText(`${machine(2, `${PRELUDE}\n${members}`)}\n${after}`);
    const checked = model.machines.find(({ name }) => name === "M");
    return orderDependences(instantiate(model, new Map()), checked, checked.properties).map(
      ({ span }) => span.source.text.slice(0, span.start).split("\n").length - 4,
    );
  }

  test.each([
    "rule r() { line := [p for p in Node] }",
    "rule r() { require [n(p) for p in Node] == [0, 1] }",
    "var order: Seq<Node, 2> = [p for p in Node]",
    "init { line := [p for (?p, _) in {(q, 1) for q in Node}] }",
    "def first: Node = [p for p in Node][0]; invariant I: n(first) == 0",
    "bound B: [n(p) for p in Node][0] < 2",
    "rule r() { forall p in Node { send p on one } }",
    "rule r() { forall p in Node { receive ?q on one; peer(p) := q } }",
    "rule r() { forall p in Node { forall q in Node { send q on box(p) } } }",
    "rule r(q: Node) { forall p in Node { send true on link(p, q); send false on link(q, p) } }",
    "proc tell(p: Node, q: Node) { send p on box(q) }; rule r(q: Node) { forall p in Node { tell(p, q) } }",
    "rule r(s: Set<(Node, Node)>) { forall (?p, ?q) in s { send q on box(p) } }",
    "rule r() { forall p in Node { require n(p) < 3; n(p) := 3 / n(p) } }",
    "rule r() { forall p in Node { assert n(p) != 1; choose k in 0..1 with k > n(p) } }",
    "rule r() { forall p in Node { receive ?q on heap; peer(p) := peer(q)! } }",
    "var at(0..3): Bool = false; rule r() { forall p in Node { require n(p) > 0; at(n(p) + 1) := true } }",
    "var at(0..3): Bool = false; rule r() { forall p in Node { seq { n(p) := n(p) + 1; require at(n(p)) } } }",
    "invariant I: sum(big(p) * big(p) * n(p) for p in Node for k in 0..1) >= 0",
  ])("is refused: %s", (members) => {
    expect(refusedLines(members)).toEqual([1]);
  });

  test("is refused at a constant, and in an abstract machine", () => {
    expect(refusedLines("rule r() { line := order }", "const order = [p for p in Node]")).toEqual([3]);
    const refinement = "refinement R: backward to A { A.line := line } finally true";
    const abstract = "machine A { var line: Seq<Node, 2> = []; rule r() { line := [p for p in Node] } }";
    expect(refusedLines(refinement, abstract)).toEqual([3]);
  });

  test.each([
    "rule r() { line := [p for p in line if n(p) > 0] }",
    "rule r() { forall p in line { send p on one } }",
    "rule r() { forall p in Node { send p on heap } }",
    "rule r(q: Node) { forall p in Node with p != q { send q on box(p); receive _ on link(p, q) } }",
    "proc tell(p: Node, q: Node) { send p on box(q) }; rule r(p: Node) { forall q in Node { tell(p, q) } }",
    "rule r(s: Set<(Node, Node)>) { forall (?p, ?q) in s { send true on link(q, p) } }",
    "rule r() { forall p in Node { require n(p) < 3; n(p) := n(p) + 1; big(p) := big(p) - n(p) / 2 } }",
    "rule r() { require all(peer(p) != none for p in Node); forall p in Node { n(p) := n(peer(p)!) } }",
    "invariant I: sum(big(p) - n(p) for p in Node) <= 0",
    "def far(p: Node): Int = if peer(p) is some(?q) then 1 + far(q) else 0; invariant I: sum(far(p) for p in Node) < 2",
  ])("is not mistaken for: %s", (members) => {
    expect(refusedLines(members)).toEqual([]);
  });

  test("is none of the bundled ones", () => {
    const names = readdirSync(join(ROOT, "models"), { recursive: true }).filter((name) =>
      name.endsWith(".mcheck"),
    );
    expect(names.length).toBeGreaterThan(10);
    for (const name of names) {
      const model = modelFromText(bundled(name.replaceAll("\\", "/").replace(/\.mcheck$/, "")));
      const instance = instantiate(model, new Map());
      expect(model.machines.flatMap((one) => orderDependences(instance, one, one.properties))).toEqual([]);
    }
  });

  test("ends the command with code 2 and its line", async () => {
    const members =
      "channel c: Queue<Node, 2>\nrule r() { forall p in Node { send p on c } }\ninvariant I: true";
    const cwd = folderWith({ "m.mcheck": machine(2, members) });
    const { code, stdout, stderr } = await mcheck(["m.mcheck", "--symmetry"], { cwd });
    expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
    expect(stderr).toMatch(/not-symmetric[^]*m\.mcheck:4:/);
  });
});
