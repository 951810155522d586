// Models that would take exponential time or memory if each call were written out, and the limits on what is left.
import { describe, expect, test } from "vitest";
import { filesOf } from "../../bench/large-models.js";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { orderDependences } from "../../dist/asm/symmetry/order.js";
import { planSearch } from "../../dist/check/plan.js";
import { runCheck } from "../../dist/check/run.js";
import { testFile } from "../../dist/commands/test/test-file.js";
import { excerptOf } from "../../dist/result/problems.js";
import { engineHere, verdictsOf } from "../helpers/engine.js";
import { modelFromText } from "../helpers/models.js";
import { compareBackEnds } from "../random/compare.js";

const engine = engineHere();
const textOf = (kind, n) => filesOf(kind, n).at(-1)[1];
const lines = (n, line) => Array.from({ length: n }, (_, i) => line(i)).join("\n");
const check = (text) => runCheck(modelFromText(text), { keepGoing: true }, engine).checks[0];

/** Procs `p1` to `pN`, each of which calls the one below it from two places. */
const diamond = (n, params = "", args = "") =>
  lines(
    n,
    (i) => `proc p${i + 1}(${params}) { if x == ${i % 3} { p${i}(${args}) } else { p${i}(${args}) } }`,
  );

function codeSize(text) {
  const model = modelFromText(text);
  const interpreter = new Interpreter(instantiate(model, new Map()), model.machines[0]);
  return planSearch(interpreter, [], engine.heap, () => {}).spec.data.program.source.length;
}

test.each(["procs", "procs-with-arguments", "procs-with-fresh", "procs-called-twice", "defs-called-twice"])(
  "three times the levels of %s make at most about three times the code",
  (kind) => expect(codeSize(textOf(kind, 60))).toBeLessThan(3.5 * codeSize(textOf(kind, 20))),
);

test.each([
  ["procs", 40],
  ["procs-with-arguments", 40],
  ["procs-with-fresh", 40],
  ["procs-called-twice", 12],
  ["def-diamond-of-sums", 40],
  ["defs-called-twice", 40],
  ["vars-in-stages", 150],
])("the back ends agree on %s at %i", (kind, n) => {
  expect(compareBackEnds(textOf(kind, n), 100, engine).verdicts.Ok).toBe("holds");
});

test("a long seq reads the newest value of each location, on each way through its choices", () => {
  const text = `machine M { var a(0..99): 0..9 = 0; var total: Int = 0
    rule go { require total == 0; seq {
      for i in 0..99 { a(i) := i % 10 }
      choose k in 1..2
      for i in 0..99 { a(i) := a(99 - i) * k % 10 }
      total := sum(a(i) for i in 0..99) } }
    reachable Once: total == 450 }`;
  expect(compareBackEnds(text, 100, engine).verdicts.Once).toBe("holds in 1");
});

test("a cached def is computed anew in each state", () => {
  const text = textOf("defs-called-twice", 40).replace("Deep: d40(x) >= 0", "Deep: d40(1) < 4");
  expect(verdictsOf(check(text)).Deep).toBe("violated in 3");
});

test("a contract that is broken deep among shared procs is traced", () => {
  const text = `machine M { var x: 0..3 = 0; rule up { require x < 3; x += 1 }
    proc p0 requires x < 2 { skip }\n${diamond(40)}\nrule go { p40() } }`;
  expect(verdictsOf(check(text))["p0.requires"]).toBe("violated in 3");
});

test("--symmetry sees a queue that is shared deep among procs, on a later call too", () => {
  const refusals = (arg) => {
    const model = modelFromText(`type P = symmetric 2
      machine M { var x: 0..3 = 0; channel q(P): Queue<P, 2>
      proc p0(to: P, m: P) { send m on q(to) }\n${diamond(40, "to: P, m: P", "to, m")}
      rule one(c: P) { p40(c, c); forall p in P { p40(${arg}, p) } } }`);
    return orderDependences(instantiate(model, new Map()), model.machines[0], []).length;
  };
  expect([refusals("p"), refusals("c")]).toEqual([0, 1]);
});

describe("--symmetry still tells which calls can fail after hundreds of others", () => {
  const refusals = (members, call) => {
    const model = modelFromText(`type P = symmetric 2
      machine M { var a(P): Bool = false; var t(0..299): Bool = false\n${members}
      rule each(k: 0..2) { forall p in P { require not a(p); ${call} } } }`);
    return orderDependences(instantiate(model, new Map()), model.machines[0], []).length;
  };

  test("of a proc, from as many rules", () => {
    const rules = lines(300, (i) => `rule r${i}(k: 0..2) { mark(k) }`);
    const members = `proc mark(k: Int) { t(k) := true }\n${rules}`;
    expect(["mark(k)", "mark(k + 1)", "mark(k - 1)"].map((call) => refusals(members, call))).toEqual([
      0, 0, 1,
    ]);
  });

  test("of a def, with as many arguments", () => {
    const members = `def at(i: 0..299) = t(i)\nrule first { ${lines(300, (i) => `require at(${i})`)} }`;
    const calls = ["a(p) := at(k)", "a(p) := at(k + 298)"];
    expect(calls.map((call) => refusals(members, call))).toEqual([0, 1]);
  });
});

test("each expect line is reported to the caller on its own", () => {
  let copied = 0;
  const partial = (state, changed) => (copied += changed?.length ?? state.entries.length);
  const context = { engine: () => engine, progress() {}, partial, renewTimeout: () => true };
  const { entries } = testFile(modelFromText(textOf("expects", 200)), { model: "m", exact: false }, context);
  expect(entries.filter(({ result }) => result.status === "passed")).toHaveLength(200);
  expect(copied).toBeLessThan(3 * 200);
});

test("an excerpt of a long line counts code points", () => {
  const source = { name: "m", text: `a\n${"😀".repeat(300)}xy${"😀".repeat(300)}\nb` };
  expect(excerptOf({ source, start: 602, end: 604 })).toMatchObject({
    line: 2,
    column: 301,
    endColumn: 303,
    sourceColumn: 241,
    sourceLine: `${"😀".repeat(60)}xy${"😀".repeat(178)}`,
  });
});

describe("limits", () => {
  test("a chain of heirs is refused at the machine that passes the limit", () => {
    expect(() => modelFromText(textOf("heirs", 700))).toThrow(
      expect.objectContaining({
        diagnostics: [expect.objectContaining({ code: "too-large", span: expect.anything() })],
      }),
    );
  });

  test("the calls that loops make in shared procs are not limited", () => {
    const text = `machine M { var x: 0..3 = 0; proc ok(i: Int) { assert i + x >= 0 }
      proc p0 { forall i in 0..49999 { ok(i) } }
      ${lines(10, (i) => `proc p${i + 1} { p${i}(); p${i}() }`)}
      rule go { require x == 0; p10(); x := 1 } }`;
    expect(verdictsOf(check(text))).toEqual({ WellDefined: "holds" });
  });

  test("a step that would make 2^40 calls is inconclusive", () => {
    const text = textOf("procs-called-twice", 40).replace("proc p0 { x := 0 }", "proc p0 { require x < 9 }");
    const { properties, stopped } = check(text);
    expect(properties.map(({ verdict }) => verdict)).toEqual(["inconclusive", "inconclusive"]);
    expect(stopped.message).toMatch(/leads to more than 4,000,000 others/);
  });
});
