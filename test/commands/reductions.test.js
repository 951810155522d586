// `--reduce` and `--symmetry` in `test`, `diff` and `mutate`. Random models are in test/agreement.
import { describe, expect, test } from "vitest";
import { runDiff } from "../../dist/commands/diff/run.js";
import { runMutation } from "../../dist/commands/mutate/run.js";
import { testFile } from "../../dist/commands/test/test-file.js";
import { folderWith, mcheck } from "../helpers/cli.js";
import { engineHere } from "../helpers/engine.js";
import { modelFromText } from "../helpers/models.js";

const engine = engineHere();
const used = (notes) => notes.filter(({ status }) => status === "used").map(({ name }) => name);

/** With 30 workers, only a reduced search can finish. */
const workers = (size, more = "") => `
type Worker = symmetric ${size}
machine M {
  var stage(Worker): 0..2 = 0
  rule work(w: Worker) { require stage(w) < 2; stage(w) := stage(w) + 1 }
  invariant Fine: all(stage(w) <= 2 for w in Worker)
  ${more}
}
`;

/** Which worker is `first` depends on the order of the loop. */
const ORDERED = "var first: Worker? = none\n rule pick { for w in Worker { first := w } }";

describe("test", () => {
  const judged = (text, flags) => {
    const context = { engine: () => engine, progress() {}, partial() {}, renewTimeout: () => true };
    const { entries } = testFile(modelFromText(text), { ...flags, model: "" }, context);
    return entries.map(({ result }) => [result.status, used(result.reductions)]);
  };

  test.each([{ symmetry: true }, { reduce: true }])("%j reduces all lines but a count", (flags) => {
    const text = `${workers(30)}expect M has 31 states within 1 step\nexpect M.Fine holds`;
    expect(judged(text, flags)).toEqual([
      ["passed", []],
      ["passed", expect.arrayContaining(["symmetry"])],
    ]);
  });

  test("--symmetry stands aside where check would refuse it", () => {
    expect(judged(`${workers(2, ORDERED)}expect M.Fine holds`, { symmetry: true })).toEqual([["passed", []]]);
  });

  test("a 'reachable' without a witness stays undecided within a depth", () => {
    const text = `machine M { var n: 0..9 = 0; var on: Bool = false
      rule count { n := (n + 1) mod 10 }
      reachable On: on
    }
    expect M.On violated within 3 steps`;
    expect(judged(text, { reduce: true })).toEqual([["inconclusive", []]]);
  });
});

describe("diff", () => {
  const diff = (older, newer, flags) =>
    runDiff({ old: modelFromText(older), new: modelFromText(newer) }, { ...flags, names: {} }, engine);

  test("versions with the same steps are compared under their symmetry", () => {
    const newer = workers(30, "rule finish(w: Worker) { require stage(w) == 1; stage(w) := 2 }");
    const { verdict, machines } = diff(workers(30), newer, { symmetry: true });
    expect(verdict).toBe("same");
    expect(Object.values(machines[0].reductions).map(used)).toEqual([
      ["symmetry"],
      ["symmetry"],
      ["symmetry"],
    ]);
  });

  test("a symmetry that only one version has is not used", () => {
    const machine = (pick) => `type W = symmetric 2
      machine M { var marked: W? = none; var last: W? = none
        init { choose w in W; marked := w }
        rule pick { ${pick} } }`;
    const any = machine("last := marked");
    // Each is like `any` in one of the two start states.
    for (const body of ["last := w", "if last == none { last := w }"]) {
      const ordered = machine(`for w in W { ${body} }`);
      expect(diff(any, ordered, { symmetry: true }).verdict).toBe("different");
      expect(diff(ordered, any, { symmetry: true }).verdict).toBe("different");
    }
  });

  test("a difference in a variable that no property reads is still found", () => {
    const logging = (value) => workers(2, `var log: 0..2 = 0\n rule note { log := ${value} }`);
    expect(diff(logging(1), logging(2), { reduce: true }).verdict).toBe("different");
  });

  test.each([
    ["type C = red | green", "type C = green | red", "var c: C = FIRST", ["red", "green"]],
    ["", "", "var c: FIRST..9 = FIRST", ["2", "3"]],
  ])("equal words are not taken for equal values: %s %s %s", (oldTypes, newTypes, variable, firsts) => {
    const [older, newer] = [oldTypes, newTypes].map(
      (types, i) => `${types}\nmachine M { ${variable.replaceAll("FIRST", firsts[i])} }`,
    );
    expect(diff(older, newer).verdict).toBe("different");
  });
});

test("mutate compares and checks under symmetry", () => {
  const { mutants, reductions } = runMutation(modelFromText(workers(12)), { symmetry: true }, engine);
  const plain = runMutation(modelFromText(workers(2)), {}, engine);
  expect(mutants.map(({ trials }) => trials)).toEqual(plain.mutants.map(({ trials }) => trials));
  expect([reductions[0].checks, reductions[0].comparisons].map(used)).toEqual([["symmetry"], ["symmetry"]]);
});

test.each([
  [["test", "m.mcheck"], "M, line 9\n    Reduced by symmetry (Worker)"],
  [["diff", "m.mcheck", "m.mcheck"], "Comparing the behaviours\n  Reduced by symmetry (Worker)"],
  [["mutate", "m.mcheck"], "M, comparing with the mutants\n  Reduced by symmetry (Worker)"],
])("%j takes the flags, and says what it used", async (args, remark) => {
  const cwd = folderWith({ "m.mcheck": `${workers(3)}expect M.Fine holds\n` });
  const { stdout } = await mcheck([...args, "--reduce", "--symmetry", "--workers", "2"], { cwd });
  expect(stdout).toContain(remark);
});
