import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { folderWith, mcheck, ROOT, startMcheck } from "../helpers/cli.js";
import { filesIn, until, untilFile } from "../helpers/scale.js";
import { MONDEX } from "./support.js";

const FILES = {
  "m.mcheck":
    'import "./lib.svg"\nmachine M { var x: 0..1 = 1; invariant Low: x < limit }\nexpect M.Low violated',
  "lib.svg": "const limit = 1",
  "other.mcheck": "machine M { var x: 0..1 = 1 }",
  log: "before\n",
};

/** Runs a line of `sh`, in which `mcheck` is the real command, in a folder with `FILES`. */
function shell(line, cwd = folderWith(FILES)) {
  const script = `mcheck() { "$NODE" "$BIN" "$@"; }\n${line}`;
  const env = { ...process.env, NODE: process.execPath, BIN: join(ROOT, "bin/mcheck.js") };
  const { status, stdout, stderr } = spawnSync("sh", ["-c", script], {
    cwd,
    env,
    encoding: "utf8",
    timeout: 60_000,
  });
  return { code: status, stdout, stderr, cwd, read: (name) => fs.readFileSync(join(cwd, name), "utf8") };
}

test.each([
  "mcheck m.mcheck --reporter junit --output lib.svg",
  "mcheck m.mcheck --reporter junit --output lib.svg --watch",
  "mcheck simulate m.mcheck --trace-out lib.svg",
  "mcheck test --reporter sarif --output lib.svg",
  "mcheck diff other.mcheck m.mcheck --reporter markdown --output lib.svg",
  "mcheck graph m.mcheck --output /dev/stdout >> lib.svg",
  "mcheck m.mcheck --reporter junit --output log >> log",
  "mcheck m.mcheck --reporter junit --output x.html --trace-out x.html",
  "GITHUB_STEP_SUMMARY=lib.svg mcheck m.mcheck --reporter github",
])("%s is refused, and changes nothing", (line) => {
  const { code, stderr, cwd, read } = shell(line);
  expect([code, stderr]).toEqual([2, expect.stringContaining("would overwrite")]);
  expect(Object.fromEntries(filesIn(cwd).map((name) => [name, read(name)]))).toEqual(FILES);
});

describe("a stream is added to:", () => {
  test.each([
    "mcheck graph m.mcheck --output /dev/stdout >> log",
    "mcheck graph m.mcheck --output /dev/stderr 2>> log",
    "mcheck graph m.mcheck --output /dev/fd/7 7>> log",
    "mcheck graph m.mcheck --output /dev/fd/3 3>&1 | cat >> log",
    "ln -s /dev/stdout link; mcheck graph m.mcheck --output link >> log",
    "{ echo before; mcheck graph m.mcheck --output /dev/stdout; } > log",
    "mkfifo pipe; mcheck graph m.mcheck --output pipe & cat pipe >> log; wait $!",
  ])("%s", (line) => {
    const { code, read } = shell(line);
    expect([code, read("log")]).toEqual([0, expect.stringMatching(/^before\ndigraph[^]*\}\n$/)]);
  });

  test("a report, and then the usual output", () => {
    const { code, read } = shell("mcheck m.mcheck --reporter junit --output /dev/stdout > log");
    expect([code, read("log")]).toEqual([
      1,
      expect.stringMatching(/^<\?xml[^]*<\/testsuites>[^]*Low is violated/),
    ]);
  });

  test("a socket", async () => {
    const { stdout } = await mcheck(["graph", "m.mcheck", "--output", "/dev/stdout"], {
      cwd: folderWith(FILES),
    });
    expect(stdout).toMatch(/^digraph/);
  });
});

test.each([3, 4, 5, 6, 7, 8, 9, 99])("descriptor %i, which the caller has not opened, is refused", (n) => {
  expect(shell(`mcheck graph m.mcheck --output /dev/fd/${n}`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("not open for writing"),
  });
});

test("a pipe without a reader or a writer does not outlast --timeout", () => {
  expect(shell("mkfifo p; mcheck graph m.mcheck --output p --timeout 3").code).toBeOneOf([2, 3]);
  expect(shell("mkfifo p; mcheck replay m.mcheck p --timeout 1").code).toBe(3);
});

test("a trace is read from a pipe", () => {
  expect(shell("mcheck m.mcheck --json | mcheck replay m.mcheck /dev/stdin").code).toBe(1);
  expect(shell("mkfifo p; mcheck m.mcheck --json > p & mcheck replay m.mcheck p").code).toBe(1);
  expect(shell("true | mcheck replay m.mcheck /dev/stdin").code).toBe(2);
});

test("a link stays a link, even to a new file, and a file keeps its mode", () => {
  const { code, cwd, read } = shell(`chmod 606 log; ln -s log a; ln -s new b
    mcheck graph m.mcheck --output a && mcheck graph m.mcheck --output b`);
  expect([code, read("log"), read("new")]).toEqual([0, expect.stringMatching(/^digraph/), read("log")]);
  expect(["a", "b"].map((name) => fs.readlinkSync(join(cwd, name)))).toEqual(["log", "new"]);
  expect(fs.statSync(join(cwd, "log")).mode & 0o777).toBe(0o606);
});

test
  .runIf(process.platform === "linux")
  .each([
    "m.mcheck --checkpoint",
    "m.mcheck --spill",
    "prove m.mcheck --emit-smt",
    "worker --redis redis://127.0.0.1:1 --store",
  ])("mcheck %s refuses a folder that cannot be made", (call) => {
  expect(shell(`mcheck ${call} /proc/x/y`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("cannot write '/proc/x/y': nothing can be made there"),
  });
});

test.each(["SIGHUP", "SIGKILL"])("%s to --watch ends its search, which removes its spill", async (signal) => {
  const spill = folderWith({});
  const endless = [MONDEX[0], "--keep-going", "--set", "maxSeq=5", "--workers", "1"];
  const { child, done } = startMcheck([...endless, "--spill", spill, "--watch"]);
  await untilFile(spill, /search\.json$/);
  child.kill(signal);
  // The run shares the output pipes, so they close only when it has ended too.
  await done;
  await until("the spill is gone", () => fs.readdirSync(spill).length === 0);
  expect(fs.readdirSync(spill)).toEqual([]);
});

describe("a folder without the permission is not called missing:", () => {
  // Root has every permission, so the command gives that up once Node has started.
  const AS_NOBODY = "data:text/javascript,if (process.getuid() === 0) process.setuid(65534)";
  const isRoot = process.getuid() === 0;
  const canRun = !isRoot || spawnSync("cat", [join(ROOT, "bin/mcheck.js")], { uid: 65534 }).status === 0;

  test
    .runIf(canRun)
    .each([
      "m.mcheck --checkpoint read-only",
      "m.mcheck --spill read-only/a/b",
      "graph m.mcheck --output read-only/writable",
      "prove m.mcheck --emit-smt read-only/a",
      "closed/main.mcheck",
    ])("%s", async (call) => {
    const cwd = folderWith({ ...FILES, "read-only/writable": "", "closed/main.mcheck": "" });
    const modes = { ".": 0o755, "read-only/writable": 0o666, "read-only": 0o555, closed: 0 };
    for (const [name, mode] of Object.entries(modes)) fs.chmodSync(join(cwd, name), mode);
    const { code, stderr } = await mcheck(call.split(" "), { cwd, nodeArgs: ["--import", AS_NOBODY] });
    for (const name of Object.keys(modes)) fs.chmodSync(join(cwd, name), 0o755);
    expect([code, stderr]).toEqual([2, expect.stringMatching(/permission (is )?denied/)]);
  });
});

test("--emit-smt writes to the folder that '..' after a link leads to", () => {
  const cwd = folderWith({ ...FILES, "far/down/file": "", "smt/file": "" });
  expect(shell("ln -s far/down link; mcheck prove m.mcheck --emit-smt link/../smt", cwd).code).toBe(1);
  expect(filesIn(join(cwd, "smt"))).toEqual(["file"]);
  expect(filesIn(join(cwd, "far/smt"))).toContainEqual(expect.stringMatching(/\.smt2$/));
});
