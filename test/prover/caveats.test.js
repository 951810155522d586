import { afterAll, describe, expect, test } from "vitest";
import { modelFromText } from "../helpers/models.js";
import { runProof } from "../../dist/commands/prove/run.js";
import { Z3Solver } from "../../dist/node/z3-solver.js";
import { renderProof } from "../../dist/report/text/proof.js";
import { folderWith, mcheck } from "../helpers/cli.js";

const solver = new Z3Solver();
afterAll(() => solver.close());

const TERMINAL = { columns: 100, color: false, measured: false, interactive: false };

const prove = (text, request = {}, listener = undefined) =>
  runProof(modelFromText(text), { model: "m", strict: true, ...request }, solver, listener);
const counter = (members) => `machine M {\n  var x: 0..9 = 0\n  ${members.join("\n  ")}\n}`;
const codesOf = ({ checks }) => (checks[0].properties[0].caveats ?? []).map(({ code }) => code);
const verdictLine = (result) =>
  renderProof(result, TERMINAL)
    .match(/^\S.*$/gm)
    .at(-1);

const OVERFLOWS = "rule r { x += 1 }";
const GUARDED = "rule r { require x < 2; x += 1 }";
const FITS = "invariant I: x <= 9";
const TEMPORAL = "temporal T: always x == 0";

describe("the caveats of a proof", () => {
  test.each([
    [[GUARDED, FITS], []],
    [[OVERFLOWS, FITS], ["well-definedness-unproved"]],
    [["init { choose n in 0..1; x := 1 / n }", FITS], ["well-definedness-unproved"]],
    [["rule r { x := 9 / (9 - x) - 1 }", "invariant I: x == 0"], []],
    [[GUARDED, FITS, TEMPORAL], ["not-attempted"]],
    [[GUARDED, FITS, "reachable R: x == 5"], ["not-attempted"]],
    [[OVERFLOWS, FITS, TEMPORAL, "allow not-attempted"], ["well-definedness-unproved"]],
    [[OVERFLOWS, FITS, "allow well-definedness-unproved"], []],
    [[OVERFLOWS, "bound B: x <= 2", "invariant I: x <= 2"], ["bound-hides-violation"]],
    [[OVERFLOWS, "bound B: x <= 2", "step S: old(x) < 2"], ["bound-hides-violation"]],
    [
      ["init { choose n in 0..3; x := n }", "bound B: x <= 2", "invariant I: x != 3"],
      ["bound-hides-violation"],
    ],
    [[OVERFLOWS, "bound B: x <= 2", "invariant I: x <= 3"], []],
    [[GUARDED, "bound B: x <= 2", "invariant I: x <= 2"], []],
  ])("%j has %j", async (members, codes) => {
    const result = await prove(counter(members));
    expect([result.verdict, codesOf(result)]).toEqual([codes.length > 0 ? "inconclusive" : "holds", codes]);
  });

  test("a replay that the limit on repeats cuts gives no plain pass", async () => {
    const result = await prove(`type A = a
      machine M {
        event running(A)
        event commit(A) upto 1
        init { emit running(a) }
        rule accept { emit commit(a) }
        agreement G: injective commit(?x) after running(x)
        invariant Ran: running(a) in running
      }`);
    expect(codesOf(result)).toContain("bound-hides-violation");
  });

  test.each([
    ["emit running(true)", ["never-judged"]],
    ["require x > 9; emit commit(true)", ["never-judged"]],
    ["require x == 1; emit commit(true)", ["never-judged"]],
    ["emit running(true); emit commit(true)", []],
  ])("an agreement over a rule that does '%s' has %j", async (body, codes) => {
    const events = ["event running(Bool)", "event commit(Bool)"];
    const claims = ["agreement G: commit(?b) after running(b)", "invariant I: x == 0"];
    const result = await prove(counter([...events, `rule r { ${body} }`, ...claims]));
    expect([result.verdict, codesOf(result)]).toEqual([codes.length > 0 ? "inconclusive" : "holds", codes]);
  });

  test("without --strict, their queries are limited by work and not by a shorter time", async () => {
    const limits = new Set();
    const spy = {
      check: (script, seconds, effort) => {
        if (effort !== undefined) limits.add(seconds);
        return solver.check(script, seconds, effort);
      },
    };
    const text = `param n: 1..8 = 2\n${counter(["rule r { x += n }", "bound B: x <= n", FITS])}`;
    await runProof(modelFromText(text), { model: "m", unbounded: true, timeout: 50 }, spy);
    expect([...limits]).toEqual([50]);
    const script = "(declare-const a Int)(declare-const b Int)(assert (= (* a a) (+ (* b b b) 17)))";
    expect(await solver.check(script, 50, 10)).toEqual({ kind: "unknown", reason: "the solver gave up" });
  });

  test("what the text of the model shows is a caveat of a proof too", async () => {
    const result = await prove(`const limit = 9
      machine A {
        const limit = 2
        var x: 0..3 = 0
        rule r { require x < 3; x += 1 }
        invariant I: x <= limit
      }
      machine B extends A { drop limit }
      check B`);
    expect(codesOf(result)).toEqual(["dropped-name-rebound"]);
  });

  test("what --property leaves out is no caveat", async () => {
    const result = await prove(counter([GUARDED, FITS, TEMPORAL]), { property: ["I"] });
    expect([result.verdict, verdictLine(result)]).toEqual(["holds", "✓ Proved"]);
  });

  test("no partial result passes before its caveats are ruled out", async () => {
    const partials = [];
    const text = counter([OVERFLOWS, "bound B: x <= 2", "invariant I: x <= 2"]);
    await prove(text, {}, { onPartial: (partial) => partials.push(partial.verdict) });
    expect([...new Set(partials)]).toEqual(["inconclusive"]);
  });

  test("the last line owns up to them", async () => {
    const result = await prove(counter([OVERFLOWS, FITS, TEMPORAL]), { strict: false });
    expect(result.verdict).toBe("holds");
    expect(verdictLine(result)).toBe("✓ Proved, but a step may fail and T was not attempted");
    expect(renderProof(result, TERMINAL)).toMatch(/✓ I\n +caveat: [^]*\[well-definedness-unproved\]/);
  });

  test("only --strict lets them change the exit code", async () => {
    const cwd = folderWith({ "m.mcheck": counter([GUARDED, FITS, TEMPORAL]) });
    const plain = await mcheck(["prove", "m.mcheck", "--json"], { cwd });
    expect([plain.code, codesOf(JSON.parse(plain.stdout)).at(-1)]).toEqual([0, "not-attempted"]);
    const strict = await mcheck(["prove", "m.mcheck", "--strict"], { cwd });
    expect([strict.code, strict.stdout]).toEqual([3, expect.stringContaining("[not-attempted]")]);
  });
});
