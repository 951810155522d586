import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { textOf } from "../../dist/asm/core/source.js";
import { OBLIGATIONS } from "../../dist/refinement/data/violation.js";
import { checkText } from "../helpers/engine.js";

const read = (name) =>
  readFileSync(new URL(`../../models/refinement/${name}.mcheck`, import.meta.url), "utf8");
const counter = read("counter");

function contractsOf(text, options) {
  return checkText(text, options)
    .checks.at(-1)
    .properties.filter(({ obligations }) => obligations);
}

const notHolding = ({ obligations }) =>
  obligations.filter(({ verdict }) => verdict !== "holds").map(({ name, verdict }) => `${name} ${verdict}`);

describe.each(["backward", "forward"])("the bundled models, %s", (direction) => {
  const turned = (text) => text.replaceAll("backward contract", `${direction} contract`);

  test("the correct one meets every obligation", () => {
    const contracts = contractsOf(turned(counter));
    expect(contracts.map(({ verdict }) => verdict)).toEqual(["holds", "holds"]);
    expect(contracts.flatMap(notHolding)).toEqual([]);
  });

  test.each(OBLIGATIONS)("one breaks %s alone", (obligation) => {
    const text = read(obligation.replaceAll(" ", "-"));
    const [broken] = contractsOf(turned(text.replace(/^import .*$/m, counter)));
    expect(notHolding(broken)).toEqual([`${obligation} violated`]);
    expect(broken).toMatchObject({ verdict: "violated", obligation });
    expect(broken.trace.steps).toHaveLength(Number(/violated in (\d+)/.exec(text)[1]));
    expect(broken.failure.abstract.related).toHaveLength(broken.trace.steps.length + 1);
  });
});

test.each([
  ["1..2", "holds"],
  ["0..2", "violated"],
])("an abstract error counts only for an input that is related to one in %s", (inputs, verdict) => {
  const abstract = "rule flip(n: 0..2) { x := 2 / n > 0 }";
  const text = small({
    abstract,
    concrete: `rule go(k: ${inputs}) { y := true }`,
    pairs: "pair go(k) with flip(n) { input k == n }",
  });
  expect(contractsOf(text, { only: ["C"] })[0].verdict).toBe(verdict);
});

function small({
  abstract = "rule flip { x := not x }",
  concrete = "rule go { y := not y }",
  direction = "backward",
  relation = "A.x := y",
  pairs = "pair go with flip",
}) {
  return `
    machine A { var x: Bool = false; ${abstract} }
    machine C {
      var y: Bool = false; ${concrete}
      refinement R: ${direction} contract to A { relation { ${relation} }; ${pairs} } finally A.x == y
    }`;
}

const faultsOf = (parts) => notHolding(contractsOf(small(parts))[0]);

test.each(["backward", "forward"])("an empty relation fails %s", (direction) => {
  expect(faultsOf({ direction, relation: "require false; A.x := y" })).toContain("finalisation violated");
});

test("a relation that sometimes leaves a variable unset fails", () => {
  const [contract] = contractsOf(small({ relation: "if not y { A.x := y }" }));
  expect(contract.verdict).toBe("violated");
  expect(contract.failure.message).toBe("R leaves A.x unset");
  expect(contract.trace.steps).toHaveLength(1);
});

test("outside the abstract precondition, anything goes", () => {
  expect(faultsOf({ abstract: "rule flip { require not x; x := true }" })).toEqual([]);
});

test("the relation may be a predicate", () => {
  const faultsWith = (predicate) =>
    notHolding(contractsOf(small({}).replace("{ A.x := y }", `where ${predicate}`))[0]);
  expect(faultsWith("A.x == y")).toEqual([]);
  expect(faultsWith("false")).toContain("finalisation violated");
});

test("a paired rule cannot stand still", () => {
  expect(faultsOf({ concrete: "rule go { skip }" })).toEqual(["correctness violated"]);
});

test("outputs are compared, and may read the old state", () => {
  expect(faultsOf({ pairs: "pair go with flip { output old(y) as old(x) }" })).toEqual([]);
  expect(faultsOf({ pairs: "pair go with flip { output y as old(x) }" })).toEqual(["correctness violated"]);
});

test("the outputs of one pair are not mistaken for those of another type", () => {
  const parts = {
    abstract: "rule look { skip }; rule flip { x := not x }",
    concrete: "rule peek { skip }; rule go { y := not y }",
    pairs: "pair peek with look { output only as only }; pair go with flip { output (y, y) as (x, old(x)) }",
  };
  expect(notHolding(contractsOf(`type One = only | other\n${small(parts)}`)[0])).toEqual([
    "correctness violated",
  ]);
});

test("the trace ends in the arguments that are at fault", () => {
  const [{ trace }] = contractsOf(
    small({
      abstract: "rule flip(b: Bool) { x := not b }",
      concrete: "rule go(b: Bool) { y := true }",
    }),
  );
  expect(trace.steps.map(({ args }) => args)).toEqual([{ b: true }]);
});

test("only backward can put off a choice", () => {
  const text = (direction) => `
    machine A {
      var coin: Bool = false; var shown: Bool? = none
      init { choose b in Bool; coin := b }
      rule show { shown := coin }
    }
    machine C {
      var shown: Bool? = none
      rule show { if shown == none { choose b in Bool; shown := b } }
      refinement R: ${direction} contract to A {
        relation { choose b in Bool with shown == none or shown == b; A.coin := b; A.shown := shown }
        pair show with show
      } finally A.shown == shown
    }`;
  expect(notHolding(contractsOf(text("backward"))[0])).toEqual([]);
  expect(notHolding(contractsOf(text("forward"))[0])).toEqual(["correctness violated"]);
});

test("a search cut by depth confirms nothing", () => {
  expect(contractsOf(counter, { depth: 1 })[0].verdict).toBe("inconclusive");
});

test.each([
  [{ concrete: "rule go { skip }; rule more { skip }" }, "does not pair the rule 'more' of C"],
  [{ pairs: "pair go with skip" }, "does not pair the rule 'flip' of A"],
  [{ pairs: "pair go with flip; pair go with skip" }, "'go' is declared twice"],
  [{ pairs: "pair go with flop" }, "A has no rule 'flop'"],
  [{ pairs: "pair go(n) with flip" }, "'go' has 0 inputs, not 1"],
  [{ abstract: "rule flip(b: Bool) { x := b }" }, "take different inputs"],
  [{ relation: "skip" }, "never sets A.x"],
  [{ pairs: "pair go with flip { input y }" }, "cannot read the state"],
  [{ pairs: "pair go with flip { output y as y }" }, "'y'"],
  [{ pairs: "pair go with flip { output y as old(A.x) }" }, "without its machine"],
])("%j is an error", (parts, message) => {
  expect(() => checkText(small(parts))).toThrow(message);
});

describe("operations that do more than update the state", () => {
  const pairing = (abstract, concrete, clauses = "") => `
    type Failure = Full | Locked
    machine A {
      var x: 0..1 = 0
      ${abstract}
    }
    machine C {
      var x: 0..1 = 0
      ${concrete}
      refinement R: forward contract to A {
        relation { A.x := x }
        pair set with set ${clauses}
      } finally A.x == x
    }`;
  const judged = (...parts) => contractsOf(pairing(...parts), { only: ["C"] })[0];
  const PLAIN = "rule set { x := 1 }";
  const throwing = (exception) => `rule set { if x == 1 { throw ${exception} } else { x := 1 } }`;

  test.each([
    [PLAIN, "rule set { stepwise { x := 1 } }"],
    [PLAIN, "proc write { stepwise { x := 1 } }\nrule set { write() }"],
    [PLAIN, `init { stepwise { x := 0 } }\n${PLAIN}`],
    ["rule set { stepwise { x := 1 } }", "rule set { stepwise { x := 1 } }"],
  ])("stepwise is refused, at the contract: %s, %s", (abstract, concrete) => {
    let diagnostics;
    try {
      judged(abstract, concrete);
    } catch (error) {
      ({ diagnostics } = error);
    }
    const [{ code, span, note }] = diagnostics;
    expect([code, textOf(span), textOf(note.span)]).toEqual([
      "not-allowed-here",
      "R",
      expect.stringMatching(/^x := [01]$/),
    ]);
  });

  const returning = (value) => `rule set: 0..1 { x := 1; return ${value} }`;
  test.each([
    [returning(0), returning(1), "", ["result-not-observed"]],
    [PLAIN, throwing("Full"), "", ["result-not-observed"]],
    [throwing("Full"), throwing("Full"), "{ output thrown as thrown }", undefined],
    [PLAIN, returning(1), "", undefined],
  ])("what a pair does not compare is a caveat: %s, %s, %s", (abstract, concrete, clauses, codes) => {
    const { verdict, caveats } = judged(abstract, concrete, clauses);
    expect([verdict, caveats?.map(({ code }) => code)]).toEqual(["holds", codes]);
  });

  test("a rule that interrupts nothing is an ordinary operation", () => {
    expect(judged(PLAIN, "rule set interrupts { x := 1 }").verdict).toBe("holds");
  });

  test.each([
    [throwing("Full"), throwing("Full"), "thrown as thrown", "holds"],
    [throwing("Full"), throwing("Locked"), "thrown as thrown", "violated"],
    [PLAIN, throwing("Full"), "thrown as thrown", "violated"],
    [throwing("Full"), PLAIN, "thrown == none as thrown == none", "violated"],
    [PLAIN, PLAIN, "fired set as true", "holds"],
    [PLAIN, PLAIN, "fired set as false", "violated"],
    [PLAIN, PLAIN, "true as fired set", "holds"],
    [PLAIN, PLAIN, "false as fired set", "violated"],
  ])("an output reads what the step did: %s, %s, %s", (abstract, concrete, output, verdict) => {
    expect(judged(abstract, concrete, `{ output ${output} }`).verdict).toBe(verdict);
  });
});
