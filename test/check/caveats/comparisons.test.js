import { describe, expect, test } from "vitest";
import { check } from "../../../dist/index.js";
import { folderWith } from "../../helpers/cli.js";
import { checkText } from "../../helpers/engine.js";

const HIDES = ["bound-hides-violation"];
const machine = (name, ...members) => `machine ${name} {\n${members.join("\n")}\n}\n`;

/** The codes of the caveats of the property `P`, which must hold. */
function codesOf({ checks, errors }) {
  expect(errors).toEqual([]);
  const { verdict, caveats = [] } = checks
    .flatMap(({ properties }) => properties)
    .find(({ name }) => name === "P");
  expect(verdict).toBe("holds");
  for (const { message } of caveats) expect(message).toMatch(/^the bound 'B' cuts a/);
  return caveats.map(({ code }) => code);
}

const FORWARD = "refinement P: forward to A { A.n := x } finally A.n == x";
const contract = (direction) =>
  `refinement P: ${direction} contract to A {\nrelation { A.n := x }\npair up with up\n} finally A.n == x`;
const JUMP = "if x == 2 then 4 else x + 1";
const refining = (property, next, abstractBound = "") =>
  machine("A", "var n: 0..4 = 0", "rule up { require n < 4; n += 1 }", abstractBound) +
  machine("M", "var x: 0..4 = 0", `rule up { x := ${next} }`, "bound B: x <= 2", property);

describe.each([
  FORWARD,
  "refinement P: backward to A { A.n := x } finally A.n == x",
  "refinement P: forward to A without divergence { A.n := x } finally A.n == x\nallow bound-cuts-run",
  "refinement P: traces to A observing x as A.n",
  contract("forward"),
  contract("backward"),
])("%s", (property) => {
  test.each([
    ["breaks it", JUMP, "", HIDES],
    ["breaks it, and the abstract machine has a bound too", JUMP, "bound C: n <= 2", HIDES],
    ["is fine", "x + 1", "", []],
    ["has a counterpart that is cut too", "x + 1", "bound C: n <= 2", []],
  ])("when the cut step %s", (_, next, bound, codes) => {
    expect(codesOf(checkText(refining(property, next, bound)))).toEqual(codes);
  });

  test("an overflow after the cut step does not count", () => {
    const text =
      machine("A", "var n: 0..3 = 0", "rule up { n += 1 }", "bound C: n <= 2") +
      machine("M", "var x: 0..3 = 0", "rule up { x += 1 }", "bound B: x <= 2", property);
    expect(codesOf(checkText(text))).toEqual([]);
  });
});

test.each([
  [1, []],
  [2, HIDES],
])("a cut diagram of two steps that adds %i is followed to its end", (last, codes) => {
  const text =
    machine("A", "var n: 0..9 = 0", "rule up { require n < 9; n += 1 }") +
    machine(
      "M",
      "var x: 0..9 = 0",
      "var busy: Bool = false",
      "rule begin { require not busy; busy := true }",
      `rule finish { require busy; busy := false; x += if x == 2 then ${last} else 1 }`,
      "bound B: x < 2 or not busy",
      "refinement P: forward to A for 1..2 steps { require not busy; A.n := x } finally A.n == x",
    );
  expect(codesOf(checkText(text))).toEqual(codes);
});

test("a refinement's cut step counts only within the depth", () => {
  const codes = [2, 3].map((depth) => codesOf(checkText(refining(FORWARD, JUMP), { depth })));
  expect(codes).toEqual([[], HIDES]);
});

const secretive = (rule) =>
  machine(
    "M",
    "var h: 0..1 = 0",
    "var x: 0..4 = 0",
    "var out: 0..1 = 0",
    "init { choose v in 0..1; h := v }",
    rule,
    "bound B: x <= 2",
    "noninterference P: secret h observing out",
  );
const LEAKY = secretive("rule up { x += 1; out := if x == 2 then h else 0 }");

test.each([
  ["shows the secret", LEAKY, HIDES],
  ["is possible for one secret only", secretive("rule up { require x < 2 or h == 1; x += 1 }"), HIDES],
  ["shows nothing", secretive("rule up { x += 1 }"), []],
  [
    "is taken by one run, while the other stays inside",
    secretive("rule up { choose d in 0..h; x += d }"),
    [],
  ],
])("non-interference, when the cut step %s", (_, text, codes) => {
  expect(codesOf(checkText(text))).toEqual(codes);
});

const COUNTER = ["var x: 0..9 = 0", "rule up { x += 1 }", "bound B: x <= 2"];

describe.each([
  ["two workers", () => ({ workers: 2 })],
  ["--spill", () => ({ spill: folderWith({}), partitions: 2 })],
])("with %s", (_, options) => {
  test.each([
    ["an invariant", machine("M", ...COUNTER, "invariant P: x <= 2")],
    ["a refinement", refining(FORWARD, JUMP)],
  ])("%s has its caveat", async (_, text) => {
    expect(codesOf(await check(folderWith({ "main.mcheck": text }), options()))).toEqual(HIDES);
  });
});
