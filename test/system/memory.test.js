import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { folderWith, mcheck, ROOT } from "../helpers/cli.js";
import { INCOMPRESSIBLE } from "../helpers/incompressible.js";

const counter = (top, more = "") =>
  `machine M {\nvar x: 0..${top} = 0\nrule up { require x < ${top}; x += 1 }\ninvariant Ok: x * x >= 0\n${more}\n}\n`;
const rule = (i) => `rule r${i}(k: 0..3) { require (x + k) % 7 == ${i % 7}; x := (x * ${i} + k) % 10 }`;
const FILES = {
  "small.mcheck": `${counter(3)}expect M.Ok holds\n`,
  "deep.mcheck": counter(30_000_000),
  "rules.mcheck": counter(9, Array.from({ length: 9000 }, (_, i) => rule(i)).join("\n")),
  "wide.mcheck": `machine M {\n${INCOMPRESSIBLE}\n}\n`,
};

/** Runs a program that has the library's `check`, and gives what it prints as JSON. */
function host(program) {
  const library = JSON.stringify(pathToFileURL(join(ROOT, "dist/index.js")));
  const cwd = folderWith({ ...FILES, "host.mjs": `import { check } from ${library};\n${program}` });
  return JSON.parse(spawnSync(process.execPath, ["host.mjs"], { cwd, encoding: "utf8" }).stdout);
}

describe("--max-memory", () => {
  test("ends a job whose memory is not in the tables of a search", async () => {
    const { code, stdout } = await mcheck(["rules.mcheck", "--max-memory", "128M"], {
      cwd: folderWith(FILES),
    });
    expect([code, stdout]).toEqual([3, expect.stringContaining("ran out of memory")]);
  });

  test("with --spill, names the limit on levels and does not suggest --spill", async () => {
    const args = ["deep.mcheck", "--max-memory", "32M", "--spill", "."];
    const { code, stdout } = await mcheck(args, { cwd: folderWith(FILES) });
    expect([code, stdout.replace(/\s+/g, " ")]).toEqual([
      3,
      expect.stringContaining("at most 100,000 levels"),
    ]);
    expect(stdout).not.toContain("--spill");
  });

  test("leaves out what a calling program holds, before the check and during it", () => {
    const verdict = host(`
      const held = [Buffer.alloc(300 << 20, 1)];
      const result = check("mondex", { depth: 6, maxMemory: 128 << 20 });
      setTimeout(() => held.push(Buffer.alloc(300 << 20, 1)), 100);
      console.log(JSON.stringify((await result).verdict));`);
    expect(verdict).toBe("holds");
  });

  test("is each check's own when several run at once", () => {
    const verdicts = host(`
      const checks = Array.from({ length: 6 }, () => check("mondex", { depth: 4, maxMemory: 128 << 20 }));
      console.log(JSON.stringify((await Promise.all(checks)).map(({ verdict }) => verdict)));`);
    expect(verdicts).toEqual(Array(6).fill("holds"));
  });
});

describe.runIf(process.platform === "linux")("address space", () => {
  function under(limit, command) {
    const script = `ulimit -c 0; ulimit ${limit}; exec "$0" "$1" ${command}`;
    const args = ["-c", script, process.execPath, join(ROOT, "bin/mcheck.js")];
    const { status, stdout } = spawnSync("sh", args, { cwd: folderWith(FILES), encoding: "utf8" });
    return [status, stdout.replace(/\s+/g, " ")];
  }

  test.each([
    ["-v 4000000", "small.mcheck --checkpoint saved"],
    ["-v 4000000", "small.mcheck --checkpoint saved --workers 8"],
    ["-v 8000000", "small.mcheck --workers 8"],
    ["-v 3000000", "test small.mcheck --workers 8"],
    ["-v 3000000", "diff small.mcheck small.mcheck"],
    ["-v 8000000", "prove small.mcheck"],
    ["-d 2000000", "small.mcheck --checkpoint saved --workers 8"],
  ])("under ulimit %s, %s goes on with less", (limit, command) => {
    expect(under(limit, command)[0]).toBe(0);
  });

  test.each([
    ["-v 2500000", "wide.mcheck"],
    ["-v 3000000", "prove small.mcheck"],
    ["-d 400000", "small.mcheck"],
  ])("under ulimit %s, %s names the limit", (limit, command) => {
    expect(under(limit, command)).toEqual([3, expect.stringContaining(`'ulimit ${limit}'`)]);
  });

  /** Runs the command with streams that say that they are terminals. */
  function onTerminalUnder(limit, command) {
    const cwd = folderWith({
      ...FILES,
      "endless.mcheck":
        "machine M {\n  var x: 0..1000000000 = 0\n  rule up() { x += 1 }\n  invariant Up: x >= 0\n}\n",
      "tty.cjs": 'for (const name of ["stdin", "stdout", "stderr"]) process[name].isTTY = true;',
    });
    const script = `ulimit -c 0; ulimit ${limit}; exec "$0" -r ./tty.cjs "$1" ${command}`;
    const args = ["-c", script, process.execPath, join(ROOT, "bin/mcheck.js")];
    const env = { PATH: process.env.PATH, TERM: "xterm", NO_COLOR: "1" };
    const { status, stdout, stderr } = spawnSync("sh", args, { cwd, env, encoding: "utf8" });
    return [status, (stdout + stderr).replace(/\s+/g, " ")];
  }

  test("the screen of progress does not end a check under ulimit -v", () => {
    const [code, output] = onTerminalUnder("-v 4000000", "endless.mcheck --timeout 3");
    expect([code, output]).toEqual([3, expect.stringContaining("the time ran out")]);
    expect(output).not.toContain("WebAssembly");
  });

  test("step names a limit that leaves no room for its screen", () => {
    const output = expect.stringContaining("'ulimit -v 4000000'");
    expect(onTerminalUnder("-v 4000000", "step small.mcheck")).toEqual([2, output]);
  });

  const isStrict =
    process.platform === "linux" && readFileSync("/proc/sys/vm/overcommit_memory", "utf8").trim() === "2";

  test.skipIf(isStrict)("a program can start processes while checks run with the default budget", () => {
    const errors = host(`
      import { spawnSync } from "node:child_process";
      const errors = [];
      const timer = setInterval(() => errors.push(spawnSync("true").error?.code ?? "none"), 20);
      await Promise.all([1, 2].map(() => check("mondex", { depth: 6 })));
      clearInterval(timer);
      console.log(JSON.stringify([...new Set(errors)]));`);
    expect(errors).toEqual(["none"]);
  });
});
