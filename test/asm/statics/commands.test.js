import { join } from "node:path";
import { expect, test } from "vitest";
import { Session } from "../../../dist/commands/step/session.js";
import { conform } from "../../../dist/index.js";
import { folderWith, mcheck } from "../../helpers/cli.js";
import { modelFromText } from "../../helpers/models.js";

const counter = (assumed) => `machine Counter {
  static limit: 0..3
  assume Limit: ${assumed}
  var left: 0..3 = limit
  rule down { require left > 0; left -= 1 }
  invariant Near: limit - left < 3
}`;

const MODELS = {
  "any.mcheck": counter("limit > 0"),
  "low.mcheck": counter("limit > 0 and limit < 3"),
  "capped.mcheck": `machine M {
    static s: 0..2
    def capped(k: Int) = if k >= 2 then 1 else k
    var x: 0..1 = capped(s)
    rule r { require capped(x) > 0; x := 0 }
    invariant I: x <= s
  }`,
  "misfit.mcheck": "machine M { static s: 0..2; var x: 0..1 = s; invariant I: x <= s }",
  "none.mcheck": counter("limit > 3"),
};
const run = (line, cwd = folderWith(MODELS)) => mcheck(line.split(" "), { cwd });

test("a saved trace is replayed with its function, for as long as the assumptions allow that", async () => {
  const cwd = folderWith(MODELS);
  expect((await run("any.mcheck --trace-out t.itf.json", cwd)).code).toBe(1);
  const [same, mended] = await Promise.all(
    ["any", "low"].map((name) => run(`replay ${name}.mcheck t.itf.json`, cwd)),
  );
  expect([same.code, mended.code]).toEqual([1, 0]);
  expect(same.stdout.match(/start +limit = 3/g)).toHaveLength(1);
});

test.each([
  ["simulate any.mcheck --seed 1", "limit = 3"],
  ["any.mcheck --checkpoint saved", "limit = 3"],
  ["diff low.mcheck any.mcheck", "only the new version can start like this"],
])("%s finds the function that matters", async (line, text) => {
  expect(await run(line)).toMatchObject({ code: 1, stdout: expect.stringContaining(text) });
});

test.each(["check", "graph", "mutate"])("%s refuses assumptions that nothing satisfies", async (command) => {
  const { code, stdout, stderr } = await run(`${command} none.mcheck`);
  expect([code, stdout + stderr]).toEqual([2, expect.stringContaining("none.mcheck:3:10")]);
});

test("an initial value that fails for one function names it", async () => {
  const { code, stderr } = await run("misfit.mcheck");
  expect([code, stderr]).toEqual([2, expect.stringContaining("this happens with s = 2")]);
});

test("mutate catches a mutant whose initial value fails for just one function", async () => {
  const { stdout } = await run("mutate capped.mcheck --json");
  expect(JSON.parse(stdout).mutants.flatMap(({ trials }) => trials)).toContainEqual(
    expect.objectContaining({ status: "caught", reason: expect.stringContaining("x cannot start as 2") }),
  );
});

test("step offers a start for each function", () => {
  const { moves } = new Session(modelFromText(counter("limit > 1")), {}).moves("");
  expect(moves.map(({ label }) => label)).toEqual(["init with limit = 2", "init with limit = 3"]);
});

test("conform starts an implementation with each function", async () => {
  const limits = new Set();
  let left;
  const adapter = {
    reset({ limit }) {
      limits.add((left = limit));
    },
    apply: () => void left--,
    observe: () => ({ state: { left } }),
  };
  const result = await conform(join(folderWith(MODELS), "low.mcheck"), adapter);
  expect([result.verdict, [...limits].sort()]).toEqual(["holds", [1, 2]]);
});
