import { cpSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { deciderOf } from "../../../dist/check/deciders.js";
import { conclude, strictResult } from "../../../dist/result/verdicts.js";
import { check } from "../../../dist/index.js";
import { folderWith, mcheck, ROOT } from "../../helpers/cli.js";
import { checkText, outcomeOf, verdictsOf } from "../../helpers/engine.js";

const machine = (...members) => `machine M {\n${members.join("\n")}\n}\n`;
const COUNTER = ["var x: 0..9 = 0", "rule r { x += 1 }", "bound B: x <= 2"];
const HIDDEN = machine(...COUNTER, "invariant I: x <= 2", "invariant Wide: x <= 3");

/** The codes of the first machine's caveats, by property. */
function codesOf({ checks: [{ properties }] }) {
  return Object.fromEntries(
    properties
      .filter(({ caveats }) => caveats)
      .map(({ name, caveats }) => [name, caveats.map(({ code }) => code)]),
  );
}

describe("a property is undecided until its decider speaks", () => {
  test("a kind that the table lacks is an internal error", () => {
    expect(() => deciderOf({ kind: "novel", name: "P" })).toThrow("nothing decides 'P'");
  });

  test.each(["complete", { reason: "depth", message: "" }, undefined])(
    "the end %j of a search does not decide what its thread left open",
    (end) => {
      const properties = ["invariant", "reachable", "temporal", "builtin"].map((kind) => ({
        name: kind,
        kind,
        verdict: "inconclusive",
      }));
      const machines = [{ name: "M", levels: [1], cuts: [], neverFired: [], properties, end }];
      const result = conclude(
        { params: {}, warnings: [], machines },
        { reason: "crash", message: "it died" },
      );
      expect(result.verdict).toBe("inconclusive");
      for (const { verdict, reason } of result.checks[0].properties)
        expect([verdict, reason]).toEqual(["inconclusive", expect.stringMatching(/\w/)]);
    },
  );
});

describe("bound-hides-violation", () => {
  const hides = ["bound-hides-violation"];

  test.each([
    ["a cut state breaks an invariant", HIDDEN, { I: hides }],
    [
      "a cut step breaks a step property",
      machine(...COUNTER, "step S: old(x) < 2", "step Up: x > old(x)"),
      { S: hides },
    ],
    [
      "a cut start state breaks an invariant, and is no step",
      machine(
        "var x: 0..9 = 0",
        "init { choose n in 0..5; x := n }",
        "rule r { skip }",
        "bound B: x < 5",
        "invariant I: x != 5",
        "step S: x == old(x)",
      ),
      { I: hides },
    ],
    [
      "a cut state is a deadlock",
      machine(
        "var x: 0..9 = 0",
        "rule r { require x < 3; x += 1 }",
        "bound B: x <= 2",
        "invariant Live: enabled",
      ),
      { Live: hides },
    ],
    [
      "the property is only an error there",
      machine(...COUNTER, "invariant I: 6 / (3 - x) > 0"),
      { I: hides },
    ],
    [
      "the state needs more fresh values than there are",
      `type N = fresh 2\n${machine("var x: 0..9 = 0", "var seen: Set<N> = {}", "bound B: x <= 2", "rule r { fresh n: N; seen += {n}; x += 1 }", "invariant I: size(seen) == x")}`,
      {},
    ],
    ["the machine allows it", machine(...COUNTER, "invariant I: x <= 2", "allow bound-hides-violation"), {}],
    [
      "the machine allows another",
      machine(...COUNTER, "invariant I: x <= 2", "allow repeats-cut"),
      { I: hides },
    ],
  ])("when %s", (_, text, codes) => {
    const result = checkText(text);
    expect(result.verdict).toBe("holds");
    expect(codesOf(result)).toEqual(codes);
  });

  test("is given only within the depth", () => {
    expect([2, 3].map((depth) => codesOf(checkText(HIDDEN, { depth })))).toEqual([{}, { I: hides }]);
  });

  test("names each bound that cuts the state", () => {
    const { caveats } = checkText(
      machine(...COUNTER, "bound C: x < 3", "bound D: x < 9", "invariant I: x <= 2"),
    ).checks[0].properties[0];
    expect(caveats.map(({ message }) => /'(\w+)'/.exec(message)[1])).toEqual(["B", "C"]);
  });

  test("a cut state that is beyond the checker's limits is not taken to be safe", () => {
    const text = machine(
      "var x: Int = 1",
      "rule r { x := 100000000 }",
      "bound B: x <= 2",
      "invariant I: size({i * 2 for i in 1..x}) == x",
    );
    const result = checkText(text);
    expect([result.verdict, codesOf(result)]).toEqual(["holds", { I: hides }]);
  });

  test("is the same under symmetry, with threads, on disk and after a resume", async () => {
    const text = `type P = symmetric 3\n${machine("var n(P): 0..9 = 0", "rule r(p: P) { n(p) += 1 }", "bound B: all(n(p) <= 1 for p in P)", "invariant I: all(n(p) <= 1 for p in P)")}`;
    const [model, checkpoint] = [folderWith({ "main.mcheck": text }), folderWith({})];
    const whole = await check(model, { workers: 2 });
    expect(codesOf(whole)).toEqual({ I: hides });
    expect(codesOf(checkText(text, { symmetry: true }))).toEqual({ I: hides });
    await check(model, { checkpoint, partitions: 2, depth: 2 });
    expect(outcomeOf(await check(model, { checkpoint, resume: true }))).toEqual(outcomeOf(whole));
  });

  test("is found in the levels of a checkpoint that was saved without caveats", async () => {
    const [fixture, checkpoint] = [join(ROOT, "test/check/fixtures/cut-early"), folderWith({})];
    cpSync(`${fixture}-version-1`, checkpoint, { recursive: true });
    const resumed = await check(`${fixture}.mcheck`, { checkpoint, resume: true, strict: true });
    expect([resumed.verdict, resumed.warnings, codesOf(resumed)]).toEqual([
      "inconclusive",
      [],
      { Low: hides },
    ]);
    expect(resumed.checks[0].levels).toEqual([1, 1, 1, 1, 1]);
  });
});

describe("repeats-cut", () => {
  const agreement = (events, ...rules) =>
    `type A = a\n${machine(...events, ...rules, "agreement G: injective commit(?x) after running(x)")}`;
  const ONCE = ["event running(A)", "event commit(A) upto 1"];
  const USUAL = ["event running(A)", "event commit(A)"];
  const REPLAYED = [
    "var ran: Bool = false",
    "rule go { require not ran; ran := true; emit running(a) }",
    "rule accept { require ran; emit commit(a) }",
  ];
  const IN_TURN = [
    "var open: Bool = false",
    "rule go { require not open; open := true; emit running(a) }",
    "rule accept { require open; open := false; emit commit(a) }",
  ];
  const AT_ONCE = "rule both { emit running(a); emit commit(a) }";

  test.each([
    ["the cut repeat is a replay", agreement(ONCE, ...REPLAYED), { G: ["repeats-cut"] }],
    [
      "a matched claim is cut, so that no replay after it is seen",
      agreement(ONCE, ...IN_TURN),
      { G: ["repeats-cut"] },
    ],
    ["only new sessions are cut", agreement(USUAL, ...IN_TURN), {}],
    ["both events reach their limit in one step", agreement(USUAL, AT_ONCE), {}],
    ["they do so, and the claim is declared first", agreement(USUAL.toReversed(), AT_ONCE), {}],
  ])("when %s", (_, text, codes) => {
    const result = checkText(text);
    expect(result.verdict).toBe("holds");
    expect(codesOf(result)).toEqual(codes);
  });

  test("raising the limit shows the replay", () => {
    expect(verdictsOf(checkText(agreement(USUAL, ...REPLAYED)).checks[0]).G).toBe("violated in 3");
  });
});

test.each([
  ["a state without a step", ["rule r { require x < 2; x += 1 }"], { depth: 2 }],
  ["a state whose steps are cut", ["rule r { x += 1 }", "bound B: x <= 2"], undefined],
  ["a state whose step is an error", ["rule r { x += 1 }"], undefined],
  ["a state with a step to itself", ["rule r { skip }"], undefined],
])("the note of a deadlock, for %s", (_, members, deadlock) => {
  const result = checkText(machine("var x: 0..3 = 0", ...members, "invariant I: x >= 0"));
  expect(result.checks[0].deadlock).toEqual(deadlock);
  expect(strictResult(result).verdict).toBe(result.verdict);
});

describe("the commands", () => {
  const LINES = "expect M.I holds\nexpect M.I holds within 2 steps\nexpect M.Wide holds\n";
  const run = (...args) => mcheck(args, { cwd: folderWith({ "main.mcheck": HIDDEN + LINES }) });
  const CAVEAT = /\n +caveat: the bound 'B' cuts a state that breaks it; loosen[^]*\[bound-hides-violation\]/;

  test("check prints the caveat under the property, and only --strict changes the exit code", async () => {
    const [plain, strict] = await Promise.all([
      run(".", "--depth", "5"),
      run(".", "--strict", "--depth", "3"),
    ]);
    expect([plain.code, strict.code]).toEqual([0, 3]);
    expect(plain.stdout).toMatch(new RegExp(`✓ I${CAVEAT.source}\n  ✓ Wide, WellDefined`));
    expect(strict.stdout).toMatch(new RegExp(`\\? I: undecided .*${CAVEAT.source}`));
    expect(strict.stdout).toContain("allow bound-hides-violation");
    expect(strict.stdout).not.toContain("Raise --depth");
  });

  test("test shows caveats and cuts, each line for its own depth", async () => {
    const [plain, strict] = await Promise.all([run("test"), run("test", "--strict", "--json")]);
    expect([plain.code, strict.code]).toEqual([0, 3]);
    expect(plain.stdout).toMatch(CAVEAT);
    expect(plain.stdout).toContain("Steps were cut by: bound B");
    const { expectations } = JSON.parse(strict.stdout).files[0];
    expect(expectations.map(({ status, caveats, cuts }) => [status, caveats?.length, cuts?.length])).toEqual([
      ["inconclusive", 1, 1],
      ["passed", undefined, undefined],
      ["passed", undefined, 1],
    ]);
  });

  test("simulate prints it too", async () => {
    expect((await run("simulate", ".", "--seed", "1", "--runs", "2")).stdout).toMatch(CAVEAT);
  });

  test("--strict leaves a violation as it is", () => {
    const result = checkText(machine(...COUNTER, "invariant I: x <= 2", "invariant No: x < 1"), {
      keepGoing: true,
    });
    expect(strictResult(result).verdict).toBe("violated");
  });
});
