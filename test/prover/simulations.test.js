/** Simulations for any number of nodes. Each faulty one differs from a correct one in one place. */
import { afterAll, describe, expect, test } from "vitest";
import { runProof } from "../../dist/commands/prove/run.js";
import { simulationObligations } from "../../dist/prover/encode/simulation/obligations.js";
import { Prover } from "../../dist/prover/proof/prover.js";
import { Sizes } from "../../dist/prover/proof/sizes.js";
import { conjunctExprs } from "../../dist/prover/proof/table.js";
import { Z3Solver } from "../../dist/node/z3-solver.js";
import { loadModel, modelFromText } from "../helpers/models.js";

const solver = new Z3Solver();
afterAll(() => solver.close());

const TYPES = "param n: 1.. = 2\nparam most: 1.. = 2\ntype P = symmetric n\ntype V = 0..most";

/** "holds", or the obligation whose counterexample the interpreter has confirmed. */
async function outcomeOf(abstract, concrete, types = "") {
  const model = modelFromText(
    `${TYPES}\n${types}\nmachine A {\n${abstract}\n}\nmachine C {\n${concrete}\n}\ncheck C`,
  );
  const { checks } = await runProof(model, { model: "m", unbounded: true }, solver);
  const { verdict, obligation, reason } = checks[0].properties.find(({ name }) => name === "R");
  return verdict === "violated" ? obligation : (reason ?? verdict);
}

/** Tests that the simulation holds, and that each edit of the concrete machine breaks the obligation beside it. */
function simulation(title, abstract, concrete, faults) {
  describe(title, { timeout: 120_000 }, () => {
    test("is proved", async () => expect(await outcomeOf(abstract, concrete)).toBe("holds"));
    test.each(faults)("with %s as %s fails %s", async (right, wrong, obligation) => {
      expect(concrete).toContain(right);
      expect(await outcomeOf(abstract, concrete.replace(right, wrong))).toBe(obligation);
    });
  });
}

simulation(
  "a choice for each node, settled late",
  "var side(P): Bool? = none\nrule toss(p: P, s: Bool) { require side(p) == none; side(p) := s }",
  `var flying(P): Bool = false
  var side(P): Bool? = none
  rule throw(p: P) { require side(p) == none and not flying(p); flying(p) := true }
  rule look(p: P, s: Bool) { require flying(p); flying(p) := false; side(p) := s }
  refinement R: backward to A {
    forall p in P { choose s in Bool; A.side(p) := if flying(p) then some(s) else side(p) }
  } finally all(flying(p) or A.side(p) == side(p) for p in P)`,
  [
    ["backward", "forward", "correctness"],
    ["s in Bool;", "s in Bool with not flying(p);", "totality"],
    ["flying(p) or", "", "finalisation"],
  ],
);

simulation(
  "a chosen subset",
  `var asked: Set<P> = {}
  var granted: Set<P> = {}
  rule ask(p: P, ok: Bool) { require p not in asked; asked += {p}; if ok { granted += {p} } }`,
  `var waiting: Set<P> = {}
  var answered: Set<P> = {}
  var granted: Set<P> = {}
  rule ask(p: P) { require p not in waiting + answered; waiting += {p} }
  rule answer(p: P, ok: Bool) { require p in waiting; waiting -= {p}; answered += {p}; if ok { granted += {p} } }
  invariant I: all(p in answered for p in granted)
  refinement R: backward to A {
    choose lucky in subsets(waiting)
    A.asked := waiting + answered
    A.granted := granted + lucky
  } finally A.granted == granted`,
  [
    ["finally A.granted == granted", "finally A.granted == answered", "finalisation"],
    ["subsets(waiting)", "subsets(waiting) with all(p == q for p in lucky for q in lucky)", "correctness"],
    ["var waiting: Set<P> = {}", "var waiting: Set<P> = P", "initialisation"],
  ],
);

simulation(
  "an abstract rule that chooses in a loop",
  "var x(P): V = 0\nrule grow { forall p in P { choose v in V with v >= x(p); x(p) := v } }",
  `var x(P): V = 0
  rule one(p: P) { require x(p) < most; x(p) += 1 }
  rule level(v: V) { forall p in P with x(p) < v { x(p) := v } }
  refinement R: forward to A { forall p in P { A.x(p) := x(p) } } finally all(A.x(p) == x(p) for p in P)`,
  [[" with x(p) < v", "", "correctness"]],
);

simulation(
  "a relation that is a condition",
  "var x(P): V = 0\nrule raise(p: P, v: V) { require v >= x(p); x(p) := v }",
  `var x(P): V = 0
  rule up(p: P) { require x(p) < most; x(p) += 1 }
  refinement R: forward to A where all(A.x(p) >= x(p) for p in P) finally all(A.x(p) >= x(p) for p in P)`,
  [["where all(A.x(p) >=", "where all(A.x(p) >", "totality"]],
);

simulation(
  "an abstract bound",
  "var x(P): V = 0\nrule set(p: P, v: V) { x(p) := v }\nbound Small: all(x(p) < most for p in P)",
  `var x(P): V = 0
  rule set(p: P, v: V) { require v < most; x(p) := v }
  invariant I: all(x(p) < most for p in P)
  refinement R: forward to A { forall p in P { A.x(p) := x(p) } } finally true`,
  [["A.x(p) := x(p)", "A.x(p) := 2 * x(p)", "totality"]],
);

simulation(
  "a diagram of two concrete steps",
  "var x(P): V = 0\nrule set(p: P, v: V) { require v > x(p); x(p) := v }",
  `var x(P): V = 0
  var next: (P, V)? = none
  rule compute(p: P, v: V) { require next == none and v > x(p); next := (p, v) }
  rule store { require next is some((?p, ?v)); x(p) := v; next := none }
  refinement R: forward to A in 1..1 steps for 1..2 steps {
    require next == none
    forall p in P { A.x(p) := x(p) }
  } finally all(A.x(p) == x(p) for p in P)`,
  [
    ["v > x(p)", "v >= x(p)", "correctness"],
    ["; next := none }", " }", "totality"],
    ["x(p) := v;", "require v < most; x(p) := v;", "totality"],
    ["rule store", "init { choose p in P; next := (p, 1) }; rule store", "initialisation"],
  ],
);

simulation(
  "two abstract steps for one",
  "var x(P): V = 0\nrule up(p: P) { require x(p) < most; x(p) += 1 }",
  `var x(P): V = 0
  rule both(p: P, q: P) { require p != q and x(p) < most and x(q) < most; x(p) += 1; x(q) += 1 }
  refinement R: forward to A in 0..2 steps { forall p in P { A.x(p) := x(p) } } finally true`,
  [["in 0..2 steps", "in 0..1 steps", "correctness"]],
);

describe("a round of a forall chooses once", { timeout: 120_000 }, () => {
  const outcomeWith = (part, empty, heads) =>
    outcomeOf(
      `var heads: Bool = false
      var tails: Bool = false
      rule toss(p: P) {
        forall x in Pair with x == (p, ${empty}) { choose b in Bool; if b { heads := true } else { tails := true } }
      }`,
      `var tails: Bool = false
      rule toss(p: P, q: P) { require p != q; tails := true }
      refinement R: forward to A { A.heads := ${heads}; A.tails := tails } finally true`,
      `type Pair = (P, ${part})`,
    );

  test("although the member has a field that its variant does not use", async () => {
    expect(await outcomeWith("P?", "none", "false")).toBe("holds");
    expect(await outcomeWith("P?", "none", "tails")).toBe("correctness");
  });

  test("or the proof is refused", async () =>
    expect(await outcomeWith("Seq<P, 1>", "[]", "tails")).toContain("a choice for each member"));
});

test.each([
  ["mondex/refinements", "SettledLate", "Forward", "abort", "holds"],
  ["mondex/refinements", "TakenForward", "Forward", "receiveVal", "violated"],
  ["mondex/faults/no-log-epv", "NoLogEpv", "RefinesAbstract", "receiveReq", "holds"],
  ["mondex/faults/no-log-epv", "NoLogEpv", "RefinesAbstract", "abort", "violated"],
])("%s: %s.%s, for any number of purses, at %s: %s", async (file, name, property, rule, verdict) => {
  const model = loadModel(file);
  const named = (items, wanted) => items.find((one) => one.name === wanted);
  const machine = named(model.machines, name);
  const assumed = conjunctExprs(machine.properties.filter(({ kind }) => kind === "invariant"));
  const obligation = simulationObligations(machine, named(machine.properties, property), assumed).find(
    (one) => one.rule?.name === rule,
  );
  const prover = new Prover(machine, new Sizes(model, {}, true), solver);
  expect((await prover.decide(obligation)).kind).toBe(verdict);
});
