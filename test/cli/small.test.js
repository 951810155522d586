import { once } from "node:events";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { loadModel, modelFromText } from "../helpers/models.js";
import { graphOf } from "../../dist/commands/graph/graph.js";
import { renderDot } from "../../dist/report/dot.js";
import { folderWith, HAS_SIGNALS, mcheck, startMcheck } from "../helpers/cli.js";
import { checkText, verdictsOf } from "../helpers/engine.js";

const graph = (model, limits) =>
  graphOf(new Interpreter(instantiate(model, new Map()), model.checked[0]), { maxStates: 500, ...limits });

test("init writes a model whose bug goes away with the fix that it suggests, and overwrites nothing", async () => {
  const cwd = folderWith({});
  expect((await mcheck(["init"], { cwd })).code).toBe(0);
  const text = readFileSync(join(cwd, "main.mcheck"), "utf8");
  expect(verdictsOf(checkText(text).checks[0]).NoOvercharge).toBe("violated in 3");
  expect(checkText(text.replace(/\/\/ The bug is here.*add: /, "")).verdict).toBe("holds");

  writeFileSync(join(cwd, "main.mcheck"), "mine");
  expect(await mcheck(["init"], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("exists"),
  });
  expect(readFileSync(join(cwd, "main.mcheck"), "utf8")).toBe("mine");
});

test("a graph has the states that a search counts", () => {
  expect(graph(loadModel("classics/two-phase-commit")).states).toHaveLength(288);
});

test("a graph marks the start, violations, errors and the states that --depth cut off", () => {
  const model = modelFromText(
    "machine M { var x: 0..2 = 0; var y: Bool = true; rule up { x += 1 }; invariant Low: x < 2 }",
  );
  const dot = renderDot(graph(model));
  expect(dot).toContain('s0 [label="x = 0\\l", penwidth=3]');
  expect(dot).toContain('s2 [label="x = 2\\lviolates Low\\l"');
  expect(dot).toMatch(/s2 -> error \[label="up: .*3 is outside 0\.\.2/);
  expect(graph(model, { depth: 1 }).states.map(({ expanded }) => expanded)).toEqual([true, false]);
});

test("text stays text in DOT", () => {
  const states = [{ depth: 0, values: { x: '"];\\N&lt;\n' }, violates: [], expanded: true }];
  expect(renderDot({ machine: "M", states, steps: [] })).toContain('label="x = \\"];\\\\N&amp;lt; \\l"');
});

test("a large graph is refused", async () => {
  const { code, stdout, stderr } = await mcheck(["graph", "mondex", "--only", "Between"]);
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
  expect(stderr).toContain("more than 500 states");
});

test("a graph that meets a limit is inconclusive", async () => {
  const cwd = folderWith({
    "main.mcheck": "type T = term Bool\nmachine M { var t: T = true; rule wrap { t := (t, t) } }",
  });
  const { code, stdout, stderr } = await mcheck(["graph", "main.mcheck"], { cwd });
  expect(code).toBe(3);
  expect(stdout + stderr).toContain("more than 500 parts");
  expect(stdout + stderr).not.toContain("died");
});

test.runIf(HAS_SIGNALS)(
  "--watch runs again when an import is replaced, also after an error, and ends with the last exit code",
  async () => {
    const cwd = folderWith({
      "main.mcheck": 'import "./parts/limit.mcheck"\nmachine M { var x: 0..1 = 1; invariant Low: x < limit }',
      "parts/limit.mcheck": "const limit = ",
    });
    const { child, done } = startMcheck(["main.mcheck", "--watch"], { cwd });
    let errors = "";
    child.stderr.on("data", (text) => (errors += text));
    const runs = async (count) => {
      while (errors.split("Watching").length <= count) await once(child.stderr, "data");
    };
    await runs(1);
    writeFileSync(join(cwd, "parts/draft"), "const limit = 1");
    renameSync(join(cwd, "parts/draft"), join(cwd, "parts/limit.mcheck"));
    await runs(2);
    child.kill("SIGINT");
    expect(await done).toMatchObject({ code: 1, stdout: expect.stringContaining("Low is violated") });
  },
);

test("graph writes a step as check does", async () => {
  const text =
    "machine M { var x = 0\nrule go(a: 0..0) { choose n in 1..1; x := n }\ninvariant Zero: x == 0 }";
  expect(graph(modelFromText(text)).steps[0].label).toBe("go(a=0) with n=1");
  const { stdout } = await mcheck(["m.mcheck"], { cwd: folderWith({ "m.mcheck": text }) });
  expect(stdout).toContain("go(a=0) with n=1");
});
