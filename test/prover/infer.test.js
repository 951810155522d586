import { afterAll, describe, expect, test } from "vitest";
import { modelFromText } from "../helpers/models.js";
import { selectLemmas, surviving } from "../../dist/prover/infer/houdini.js";
import { runProof } from "../../dist/commands/prove/run.js";
import { Z3Solver } from "../../dist/node/z3-solver.js";

const solver = new Z3Solver();
afterAll(() => solver.close());

async function prove(text, options) {
  const result = await runProof(
    modelFromText(text),
    { model: "model.mcheck", unbounded: true, ...options },
    solver,
  );
  expect(result.errors).toEqual([]);
  return result.checks[0];
}

const lock = (members = "", guard = "holder == none") => `
param clients: 1.. = 3
type Client = symmetric clients
machine Lock {
  var holder: Client? = none
  var inside(Client): Bool = false
  rule enter(c: Client) { require ${guard}; holder := c; inside(c) := true }
  rule leave(c: Client) { require inside(c); holder := none; inside(c) := false }
  invariant Exclusive: all(a == b for a in Client for b in Client if inside(a) and inside(b))
  ${members}
}`;

const commit = (members = "") => `
import "mcheck:classics/two-phase-commit"
machine Bare extends TwoPhaseCommit {
  drop CoordinatorOk
  drop ManagersOk
  ${members}
}`;

describe("--infer", () => {
  test.each([
    ["a lock", lock],
    ["two-phase commit", commit],
  ])("gives lines that close the proof of %s when pasted", async (_, model) => {
    expect((await prove(model())).verdict).toBe("violated");
    const { verdict, inferred } = await prove(model(), { infer: true });
    expect(verdict).toBe("holds");
    expect((await prove(model(inferred.join("\n")))).verdict).toBe("holds");
  });

  test("gives no more than is needed, under a name that is free", async () => {
    const { inferred } = await prove(lock("invariant Inferred1: true"), { infer: true });
    expect(inferred).toEqual(["invariant Inferred2: all(inside(c) implies holder == c for c in Client)"]);
  });

  test("cannot help an invariant that is false", async () => {
    expect(await prove(lock("", "true"), { infer: true })).toMatchObject({
      verdict: "violated",
      inferred: [],
    });
  });

  test("is not misled by what is true only at the sampled size", async () => {
    const text = `
      param top: 0.. = 2
      machine M {
        var n: 0..top = 0
        var alarm: Bool = false
        rule up { require n < top; n += 1 }
        rule ring { require n == 3; alarm := true }
        invariant Quiet: not alarm
      }`;
    expect(await prove(text, { infer: true })).toMatchObject({ verdict: "violated", inferred: [] });
  });
});

describe("the choice among candidates", () => {
  const constraint = (excludedBy, breaks) => ({ excludedBy: new Set(excludedBy), breaks: new Set(breaks) });

  test("discards what rests on a discarded fact", () => {
    expect([...surviving("abc", [constraint("a", "b"), constraint("", "a"), constraint("c", "c")])]).toEqual([
      "c",
    ]);
  });

  test("takes what a lemma needs in turn, and leaves out the rest", () => {
    const constraints = [
      constraint("ab", "G"),
      constraint("b", "G"),
      constraint("c", "b"),
      constraint("d", "a"),
    ];
    expect(selectLemmas(["G"], [..."abcd"], constraints)).toEqual(["b", "c"]);
  });
});
