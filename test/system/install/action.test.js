// The Action builds mcheck once, and later jobs take that build from the cache.
import fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith } from "../../helpers/cli.js";
import { Runner } from "../runner.js";
import { shell } from "../shell.js";
import { cloneInto } from "./clone.js";

const step = (command, paths) => ({ uses: "OWNER/mcheck@REF", with: { command, paths } });

test("a job that fails leaves its build in the cache, and the next job needs no npm", async () => {
  const runner = new Runner({
    action: cloneInto(folderWith({})),
    env: { npm_config_prefer_offline: "true" },
  });
  expect(await runner.job([step("check", "protocols/nspk")])).toMatchObject({
    code: 1,
    log: expect.stringMatching(/added \d+ packages[^]*^::error title=ResponderSecrecy/m),
  });
  expect(runner.cache.size).toBe(1);
  expect(fs.existsSync(join(runner.action, "node_modules/typescript"))).toBe(false);

  const tools = folderWith({});
  fs.writeFileSync(join(tools, "npm"), "#!/bin/sh\necho npm was run; exit 1", { mode: 0o755 });
  runner.env = { PATH: `${tools}:${process.env.PATH}` };
  runner.action = cloneInto(folderWith({}));
  const model = "classics/two-phase-commit";
  const cached = await runner.job([step("check", model), step("prove", model)]);
  expect(cached.code, cached.log).toBe(0);

  // Another version of the source must not take that build, and a build that fails must fail the job.
  runner.action = cloneInto(folderWith({}));
  fs.appendFileSync(join(runner.action, "src/index.ts"), "// changed\n");
  expect(await runner.job([step("check", model)])).toMatchObject({ code: 1, log: "npm was run\n" });
  expect(runner.cache.size).toBe(1);
});

test("the key of the cache changes with the lock, and not with the folder", async () => {
  const keyOf = async (cwd) => /^key=.*/m.exec((await shell("node scripts/cache-key.js", { cwd })).output)[0];
  const [first, second] = [cloneInto(folderWith({})), cloneInto(folderWith({}))];
  expect(await keyOf(second)).toBe(await keyOf(first));
  fs.appendFileSync(join(second, "package-lock.json"), "\n");
  expect(await keyOf(second)).not.toBe(await keyOf(first));
});
