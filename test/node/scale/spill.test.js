import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { check } from "../../../dist/index.js";
import { folderWith, mcheck } from "../../helpers/cli.js";
import { outcomeOf } from "../../helpers/engine.js";
import { filesIn, untilFile } from "../../helpers/scale.js";

const MODEL = "mondex/faults/stale-to-seq";
const BETWEEN = {
  only: ["Between"],
  property: ["NoValueCreated", "MoneyIsLost"],
  set: { maxSeq: 3 },
  depth: 7,
};
const maxMemory = 16 << 20;

test("a search that runs out of memory suggests --spill, and with it gives the whole result", async () => {
  const args = ["mondex", "--only", "Between", "--set", "maxSeq=3", "--max-memory", "16M"];
  expect(await mcheck(args)).toMatchObject({ code: 3, stdout: expect.stringContaining("--spill") });
  expect((await check("mondex", { ...BETWEEN, maxMemory })).checks[0].stopped.reason).toBe("memory");

  const spill = folderWith({ "level-1-0.states": "mine", "notes/layout.json": "mine" });
  const spilled = check("mondex", { ...BETWEEN, maxMemory, spill });
  await untilFile(spill, /level-1\.json$/);
  const stranger = join(dirname(filesIn(spill).find((name) => name.endsWith("level-1.json"))), "todo.txt");
  writeFileSync(join(spill, stranger), "mine");
  expect(outcomeOf(await spilled)).toEqual(outcomeOf(await check("mondex", BETWEEN)));
  expect(filesIn(spill)).toEqual(["level-1-0.states", stranger, "notes/layout.json"]);
});

test("a reduced search goes on with its reductions", async () => {
  const options = { ...BETWEEN, only: ["Concrete"], depth: 9, reduce: true };
  expect((await check("mondex", { ...options, maxMemory })).checks[0].stopped.reason).toBe("memory");
  const spilled = await check("mondex", { ...options, maxMemory, spill: folderWith({}) });
  expect(outcomeOf(spilled)).toEqual(outcomeOf(await check("mondex", options)));
});

test("a search that fits leaves nothing behind", async () => {
  const spill = folderWith({});
  const result = await check(MODEL, { spill });
  expect(result.verdict).toBe("violated");
  expect(outcomeOf(result)).toEqual(outcomeOf(await check(MODEL)));
  expect(filesIn(spill)).toEqual([]);
});

test.each(["spill", "checkpoint"])("--%s refuses a property of whole runs by name", async (flag) => {
  const folder = folderWith({});
  const { errors } = await check("classics/peterson", { only: ["FairPeterson"], [flag]: folder });
  expect(errors[0]).toMatchObject({
    code: "needs-memory",
    message: expect.stringContaining(`--${flag} cannot check 'NoStarvation'`),
    line: 61,
  });
  expect(filesIn(folder)).toEqual([]);
});

test.each([
  [["--resume"], "--resume needs --checkpoint"],
  [["--store", "s"], "--store needs --cluster"],
  [["--cluster", "redis://127.0.0.1:1"], "--cluster needs --store"],
  [["--cluster", "http://:hunter2@127.0.0.1:1", "--store", "s"], "must have the form redis://"],
  [["--cluster", "redis://:hunter2#@127.0.0.1:1", "--store", "s"], "percent-encode"],
  [["--clustr=redis://:hunter2@127.0.0.1:1"], "--clustr"],
  [["--partitions", "4"], "--partitions needs"],
  [["--spill", "s", "--partitions", "100000"], "1024"],
  [["--spill", "s", "--stats"], "--stats is only for a search in memory"],
  [["--spill", "file"], "cannot write 'file': it is no folder"],
  [["--checkpoint", "file/below"], "a part of its path is no folder"],
])("%j is refused", async (flags, message) => {
  const cwd = folderWith({ file: "" });
  const { code, stdout, stderr } = await mcheck(["classics/die-hard", ...flags], { cwd });
  expect([code, stdout]).toEqual([2, ""]);
  expect(stderr).toContain(message);
  expect(stderr).not.toContain("hunter2");
  expect(filesIn(cwd)).toEqual(["file"]);
});

test("only a cluster loads BullMQ", async () => {
  const cwd = folderWith({
    "loaded.cjs": 'process.on("exit", () => console.error(Object.keys(require.cache).join("\\n")));',
  });
  const { code, stderr } = await mcheck(["classics/die-hard", "--checkpoint", "c"], {
    cwd,
    nodeArgs: ["--require", join(cwd, "loaded.cjs")],
  });
  expect(code).toBe(0);
  expect(stderr).toMatch(/commander/);
  expect(stderr).not.toMatch(/bullmq|ioredis/);
});
