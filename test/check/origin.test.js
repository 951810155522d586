import { join } from "node:path";
import { expect, test } from "vitest";
import { check } from "../../dist/index.js";
import { findingsOfCheck } from "../../dist/report/ci/findings.js";
import { githubOf } from "../../dist/report/ci/github.js";
import { junitOf } from "../../dist/report/ci/junit.js";
import { sarifOf } from "../../dist/report/ci/sarif.js";
import { folderWith } from "../helpers/cli.js";
import { checkText, testHere, verdictsOf } from "../helpers/engine.js";

const MODEL = `
param top = 3
type P = symmetric 3
machine M {
  var x(P): 0..top = 0
  rule begin { require total == 0 }
  rule inc(p: P) { require x(p) < top; x(p) += 1 }
  def total: Int = sum(x(p) for p in P)
  invariant Small: total < 6
  invariant NotOne: total != 1
  reachable Zero: total == 0
  temporal Full: eventually total == 3 * top
}
machine Capped extends M { bound Cap: total < 6 }
machine Sum { var n: 0..99 = 0; rule up { require n < 99; n += 1 } }
machine Refining extends M { refinement Sums: forward to Sum { Sum.n := total } }
scenario S of M { inc(P3); inc(P3); inc(P2) }
scenario Wider from S(top = 4) {}
scenario Stuck from S { inc(P3); inc(P3) }
`;

const from = (options) => checkText(MODEL, { from: "S", keepGoing: true, ...options }).checks[0];

test("a search covers just what follows the scenario, and says so", () => {
  const result = checkText(MODEL, { from: "S", keepGoing: true });
  const [machine] = result.checks;
  expect(machine.states).toBe(4 * 3 * 2);
  expect(verdictsOf(machine)).toEqual({
    Small: "violated in 6",
    NotOne: "holds",
    Zero: "violated",
    Full: "inconclusive",
    WellDefined: "holds",
  });
  expect(machine.from).toEqual({
    scenario: "S",
    steps: 3,
    states: 1,
    warning: expect.stringContaining("NotOne at step 1"),
  });
  const findings = findingsOfCheck(result);
  expect(findings.find(({ name }) => name === "NotOne").message).toContain("holds from the end of S on");
  expect(findings.map(({ rule }) => rule)).not.toContain("never-fired");
  expect(junitOf(findings, "")).toContain('<testcase name="NotOne" classname="M from S"/>');
  for (const report of [sarifOf, githubOf])
    expect(report(findings, "")).toContain("only what follows the scenario S was searched");
});

test.each([{}, { symmetry: true }, { reduce: true }])(
  "a trace begins with the scenario's own steps, with %o",
  (flags) => {
    const { trace } = from({ property: ["Small"], ...flags }).properties[0];
    expect(trace.scenario).toEqual({ name: "S", steps: 3 });
    expect(trace.steps.slice(0, 3).map(({ args }) => args.p)).toEqual(["P3", "P3", "P2"]);
  },
);

test("the depth counts from the scenario's end", () => {
  expect([2, 3].map((depth) => verdictsOf(from({ depth })).Small)).toEqual(["holds", "violated in 6"]);
});

test("--set overrides the scenario's params, and --only its machine", () => {
  expect(from({ from: "Wider" }).states).toBe(5 * 4 * 3);
  expect(from({ from: "Wider", set: { top: 2 } }).states).toBe(3 * 2);
  expect(verdictsOf(from({ only: ["Capped"] })).Small).toBe("holds");
});

test("a simulation does not take the scenario's end for a start", () => {
  expect(verdictsOf(from({ only: ["Refining"], property: ["Sums"] })).Sums).toBe("holds");
});

test.each([
  ["Stuck", "scenario-fails"],
  ["Nothing", "unknown-scenario"],
])("--from %s is refused", (name, code) => {
  expect(() => from({ from: name })).toThrow(
    expect.objectContaining({ diagnostics: [expect.objectContaining({ code })] }),
  );
});

test("an expect line goes on from a scenario, and shares no search with one that does not", () => {
  const lines = [
    ["M has 64 states", "passed"],
    ["M from S has 24 states", "passed"],
    ["M from Wider has 60 states", "passed"],
    ["M(top = 2) from Wider has 6 states", "passed"],
    ["M.Small from S violated in 3 steps", "passed"],
    ["M.Small holds within 2 steps from S", "passed"],
    ["Capped.Small from S holds", "passed"],
    ["M.Full from S holds", "inconclusive"],
    ["M.Small from Stuck holds", "failed"],
  ];
  const folder = folderWith({ "m.mcheck": MODEL + lines.map(([line]) => `expect ${line}\n`).join("") });
  const { entries } = testHere(join(folder, "m.mcheck"));
  expect(entries.slice(0, lines.length).map(({ result }) => [result.text.slice(7), result.status])).toEqual(
    lines,
  );
});

test("a checkpoint is resumed only from the same scenario", async () => {
  const folder = folderWith({ "main.mcheck": MODEL });
  const options = {
    only: ["M"],
    property: ["Small"],
    checkpoint: join(folder, "saved"),
    workers: 1,
    partitions: 2,
  };
  expect((await check(folder, { ...options, from: "S", depth: 1 })).verdict).toBe("holds");
  expect((await check(folder, { ...options, resume: true })).errors[0].code).toBe("other-checkpoint");
  const resumed = await check(folder, { ...options, from: "S", resume: true });
  expect(verdictsOf(resumed.checks[0]).Small).toBe("violated in 6");
});

const ECHO = `
type Agent = alice | bob
type Message = term Agent
machine Once {
  channel net: Hostile<Message>
  var first: Message? = none
  var isStopped: Bool = false
  rule store { require first == none; receive ?m on net; first := some(m) }
  rule stop { require first != none; isStopped := true }
  invariant Running: not isStopped
  invariant NotBob: first != some(bob)
}
machine Echo extends Once {
  var isEchoed: Bool = false
  rule again { receive ?m on net; require first == some(m); isEchoed := true }
  invariant NoEcho: not isEchoed
}
scenario Stored of Once { store with message = (alice, bob) }
`;

test.each([{}, { reduce: true }])("a scenario may give a message that is no representative: %o", (flags) => {
  const after = (machine) =>
    verdictsOf(checkText(ECHO, { from: "Stored", only: [machine], keepGoing: true, ...flags }).checks[0]);
  expect(after("Once")).toEqual({ Running: "violated in 2", NotBob: "holds", WellDefined: "holds" });
  // The attacker can send the pair again, which the search does not try.
  expect(after("Echo")).toMatchObject({ Running: "violated in 2", NoEcho: "inconclusive" });
});
