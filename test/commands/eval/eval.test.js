import { join } from "node:path";
import { expect, test } from "vitest";
import { runEval } from "../../../dist/commands/eval/run.js";
import { folderWith, mcheck } from "../../helpers/cli.js";
import { loadModel, modelFromText } from "../../helpers/models.js";

const DEFS = `
param n = 2
type P = symmetric n
def square(x: Int) = x * x
`;

const MACHINE = `
machine M {
  var x: 0..9 = 0
  var up(P): Bool = true
  init { choose k in 1..4, unused in Bool; x := k }
  def isEven = x % 2 == 0
}
`;

const texts = (model, expression, options) =>
  runEval(typeof model === "string" ? modelFromText(model) : model, { expression, ...options }).values.map(
    ({ text, states }) => (states === undefined ? text : `${text} in ${states}`),
  );

test("a file needs no machine", () => {
  expect(texts(DEFS, "[square(i) for i in 1..14][11..]")).toEqual(["[144, 169, 196]"]);
  expect(texts(DEFS, "P - {P2}", { set: { n: 3 } })).toEqual(["{P1, P3}"]);
  expect(texts(DEFS, "1..20")[0]).toMatch(/19, 20}$/);
});

test("each distinct start state counts once", () => {
  expect(texts(DEFS + MACHINE, "isEven")).toEqual(["false in 2", "true in 2"]);
  expect(texts(DEFS + MACHINE, "up(P2)")).toEqual(["true in 4"]);
  expect(texts(DEFS + MACHINE, "square(n)")).toEqual(["4"]);
});

test("of several machines, one must be chosen to read a state", () => {
  const model = modelFromText(`${DEFS}${MACHINE}machine N { var x: Bool = true }`);
  expect(texts(model, "square(3)")).toEqual(["9"]);
  expect(texts(model, "x", { machine: "N" })).toEqual(["true in 1"]);
  expect(() => texts(model, "x")).toThrow(
    expect.objectContaining({
      diagnostics: [expect.objectContaining({ help: expect.stringContaining("M, N") })],
    }),
  );
});

test("an imported machine goes with the names of the main file, and with those of its own", () => {
  const folder = folderWith({
    "a.mcheck": DEFS + MACHINE,
    "main.mcheck": `import "./a.mcheck" as a\nconst ten = 10\ncheck a.M`,
  });
  const model = loadModel(join(folder, "main.mcheck"));
  expect(texts(model, "a.square(x) < ten")).toEqual(["false in 1", "true in 3"]);
  expect(texts(model, "square(x) > 0 and up(P1)")).toEqual(["true in 4"]);
});

test("--from reads the states in which a scenario ends, with its params", () => {
  const model = `${DEFS}${MACHINE}
    machine N extends M { rule down(p: P) { require x > 2; up(p) := false } }
    scenario Down of N(n = 3) { down(P3) }
    scenario Twice of N { down(P1); check up(P1) }`;
  expect(texts(model, "(x, up)", { from: "Down" })).toEqual([
    "(3, {P1: true, P2: true, P3: false}) in 1",
    "(4, {P1: true, P2: true, P3: false}) in 1",
  ]);
  expect(() => texts(model, "1", { from: "Twice" })).toThrow("the scenario Twice fails");
});

test("a generic def may be used at a type at which the model does not use it", () => {
  expect(texts("def second<T>(s: Seq<T>): T = s[1]", "(second([1, 2]), second([{3}, {4}]))")).toEqual([
    "(2, {4})",
  ]);
});

test("an error in init is not skipped", () => {
  const model = "machine M { var x: 0..1 = 0\n init { choose k in 0..2; x := k } }";
  expect(() => texts(model, "x")).toThrow("2 is outside 0..1");
});

test.each([
  ["1 + nothing", "unknown-name", 5],
  ["1 +", "syntax", 3],
  ["2 + 1 / (x - 1)", "undefined-value", 5],
  ["up(P3)", "out-of-range", 4],
  ["old(x)", "not-allowed-here", 1],
])("'%s' is an error in the expression", async (expression, code, column) => {
  const cwd = folderWith({ "m.mcheck": DEFS + MACHINE });
  const run = await mcheck(["eval", "m.mcheck", expression, "--json"], { cwd });
  expect([run.code, JSON.parse(run.stdout).errors[0]]).toMatchObject([
    2,
    { code, file: "expression", column },
  ]);
});

test("the command prints text or JSON, and keeps its timeout", async () => {
  const cwd = folderWith({ "m.mcheck": DEFS + MACHINE });
  const run = (...args) => mcheck(["eval", "m.mcheck", ...args], { cwd });
  expect(await run("P")).toEqual({ code: 0, stdout: "{P1, P2}\n", stderr: "" });
  expect((await run("x > 1")).stdout).toBe("false  // in 1 of 4 states\ntrue   // in 3 of 4 states\n");
  expect(JSON.parse((await run("(up(P1), n)", "--set", "n=1", "--json")).stdout)).toMatchObject({
    machine: "M",
    params: { n: 1 },
    states: 4,
    values: [{ value: [true, 1], text: "(true, 1)", states: 4 }],
  });
  const endless = "count(a + b == c for a in 1..9999, b in 1..9999, c in 1..9999 if a < 0)";
  expect(await run(endless, "--timeout", "0.5")).toMatchObject({ code: 3, stdout: "" });
});
