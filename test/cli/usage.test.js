import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parseSize } from "../../dist/cli/flags.js";
import { run } from "../../dist/cli/program.js";
import { mcheck, ROOT } from "../helpers/cli.js";

describe("a wrong call is refused with a reason", () => {
  test.each([
    ["", /no model was given/],
    ["describe", /no model was given/],
    ["mondex --depth -1", /--depth takes a whole number, 0 or more, not '-1'/],
    ["mondex --depth 2.5", /--depth takes/],
    ["mondex --depth 0x10", /--depth takes/],
    ["mondex --depth 99999999999999999999", /--depth takes/],
    ["mondex --depth", /argument missing/],
    ["mondex --workers 0", /--workers takes a whole number, 1 or more/],
    ["mondex --timeout 0", /--timeout takes/],
    ["mondex --timeout Infinity", /--timeout takes/],
    ["mondex --max-memory lots", /--max-memory takes a size such as 512M/],
    ["mondex --max-memory 0", /--max-memory takes/],
    ["mondex --set purses", /--set takes name=value/],
    ["mondex --set =3", /--set takes name=value/],
    ["mondex --dept 3", /unknown option '--dept'.*did you mean --depth\?/],
    ["mondex purses=3", /did you mean --set purses=3\?/],
    ["mondex mondex", /a check takes one model/],
    ["list mondex", /too many arguments/],
    ["descibe mondex", /did you mean 'describe'\?/],
    ["lsit", /did you mean 'list'\?/],
  ])("mcheck %s", async (call, reason) => {
    const error = await run(call.split(" ").filter(Boolean), false).catch((thrown) => thrown);
    expect(`${error.message} ${error.help}`).toMatch(reason);
  });

  test("on standard error, with exit code 2", async () => {
    expect(await mcheck(["mondex", "--depth", "-1"])).toEqual({
      code: 2,
      stdout: "",
      stderr: "error[invalid-option]: --depth takes a whole number, 0 or more, not '-1'\n",
    });
  });

  test.each(["--json", "--json mondex --depth x", "mondex --nope --json"])(
    "in JSON, for mcheck %s",
    async (call) => {
      const { code, stdout, stderr } = await mcheck(call.split(" "));
      expect([code, stderr]).toEqual([2, ""]);
      expect(JSON.parse(stdout)).toMatchObject({
        version: 1,
        verdict: "error",
        errors: [{ message: expect.any(String), file: null, line: null, column: null }],
      });
    },
  );
});

test.each([
  ["512M", 512 * 2 ** 20],
  ["4g", 4 * 2 ** 30],
  ["1.5GB", 1.5 * 2 ** 30],
  ["2GiB", 2 ** 31],
  ["4096", 4096],
])("the size %s", (text, bytes) => {
  expect(parseSize(text)).toBe(bytes);
});

test("--help has the commands, flags, examples and exit codes, also in 40 columns", async () => {
  const { code, stdout } = await mcheck(["--help"], { env: { COLUMNS: "40" } });
  expect(code).toBe(0);
  for (const part of ["describe", "--max-memory", "--json", "mcheck mondex --depth 8", "Exit codes"]) {
    expect(stdout).toContain(part);
  }
  expect(stdout.split("\n").filter((line) => line.length > 40)).toEqual([]);
});

test("--help loads no part of the checker, and no ink", async () => {
  const { stderr } = await mcheck(["--help"], { env: { NODE_DEBUG: "esm" } });
  expect(stderr).toContain("dist/cli/program.js");
  expect(stderr).not.toMatch(/dist\/(asm|check|explorer)\/|node_modules\/(ink|react|immutable)\//);
});

test("--version is the package's", async () => {
  const { version } = JSON.parse(readFileSync(`${ROOT}/package.json`, "utf8"));
  expect(await run(["--version"], false)).toEqual({ code: 0, stdout: `${version}\n` });
});

test("a suggestion is in the JSON message, and only once in the text", async () => {
  const [json, text] = await Promise.all([mcheck(["lsit", "--json"]), mcheck(["lsit"])]);
  expect(JSON.parse(json.stdout).errors[0].message).toMatch(/; did you mean 'list'\?$/);
  expect(text.stderr.match(/did you mean/g)).toHaveLength(1);
});
