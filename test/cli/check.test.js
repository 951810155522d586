import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { folderWith, HAS_SIGNALS, mcheck, startMcheck } from "../helpers/cli.js";
import { INCOMPRESSIBLE } from "../helpers/incompressible.js";

/** On a busy machine, a violation is announced before its report is ready. */
const AT_MOST_THE_NOTICE = expect.stringMatching(/^(\w+ is violated in \w+\. The check goes on;.*\n)?$/);

const COUNTER = `/// Where it stops.
param top: 1.. = 3
machine Counter {
  var n: 0..top = 0
  rule tick() { require n < top; n := n + 1 }
  rule never() { require n > top }
  invariant InRange: n <= top
  reachable Full: n == top
}
`;
const BROKEN = COUNTER.replace("n <= top", "n < top");
const machine = (members) => `machine M {\n${members}\n}\n`;

/** One step has 2^60 ways to choose, and none of them passes. */
const ENDLESS = machine(`var n: 0..1 = 0
  rule pick() { choose s in subsets(1..60) with sum(x for x in s) < n; n := 1 }
  invariant Fine: n <= 1`);

function checkText(text, args = [], options = {}) {
  return mcheck(["m.mcheck", ...args], { cwd: folderWith({ "m.mcheck": text }), ...options });
}

describe("each verdict has its exit code", () => {
  test("a pass prints its bounds, and warns of a rule that never fired", async () => {
    const { code, stdout, stderr } = await checkText(COUNTER, ["--set", "top=5"]);
    expect([code, stderr]).toEqual([0, ""]);
    expect(stdout).toMatch(
      /Counter: 6 states, complete[^]*never never fired[^]*Every checked property holds.*top=5/,
    );
  });

  test("a counterexample from Mondex is a chart with the ledger", async () => {
    const { code, stdout } = await mcheck([
      "check",
      "mondex/faults/no-log-epv",
      "--property",
      "AllValueAccounted",
    ]);
    expect(code).toBe(1);
    expect(stdout.split("\n")[0]).toBe(
      "✗ AllValueAccounted is violated after 4 steps (NoLogEpv; purses=2 funds=2 maxValue=2 maxSeq=2)",
    );
    expect(stdout).toMatch(/Purse1 +ether +Purse2 +purses[^]*req\(pd1\)[^]*\d \+ 0 \+ 0 is not 4/);
  });

  test("a violation in the start state is a trace of 0 steps", async () => {
    const { code, stdout } = await checkText(COUNTER.replace("n <= top", "n > 0"));
    expect(code).toBe(1);
    expect(stdout).toContain("InRange is violated after 0 steps");
  });

  test("a reachable beyond --depth is inconclusive", async () => {
    const { code, stdout } = await checkText(COUNTER, ["--depth", "1"]);
    expect(code).toBe(3);
    expect(stdout).toMatch(/Inconclusive[^]*Raise --depth/);
  });
});

describe("a wrong model or name has exit code 2, and its place in JSON", () => {
  const ok = "invariant I: true";
  test.each([
    ["an import cycle", `import "./other.mcheck"\n${COUNTER}`, [], /cycle/, 1],
    ["an unknown --set", COUNTER, ["--set", "tpo=1"], /did you mean 'top'/, null],
    ["a --set of __proto__", COUNTER, ["--set", "__proto__=1"], /unknown parameter '__proto__'/, null],
    ["an ill-typed --set", COUNTER, ["--set", "top=many"], /cannot set 'top'/, 2],
    ["an unknown --only", COUNTER, ["--only", "Countr"], /'Counter'/, null],
    ["an unknown --property", COUNTER, ["--property", "InRnge"], /'InRange'/, null],
    ["two members with one name", machine(`var n: Bool = true\nvar n: Bool = true\n${ok}`), [], /'n'/, 3],
    ["no property", machine("var n: Bool = true"), [], /no propert/, undefined],
    [
      "no start state",
      machine(`var n: Bool = true\ninit { require not n }\n${ok}`),
      [],
      /start state/,
      undefined,
    ],
    ["an initial value that reads itself", machine(`var n: Bool = n\n${ok}`), [], /'n'/, 2],
    [
      "100,000 brackets",
      machine(`invariant I: ${"(".repeat(1e5)}true${")".repeat(1e5)}`),
      [],
      /nest|deep/,
      2,
    ],
    ["a pasted ≠", machine("invariant I: 1 ≠ 2"), [], /≠.*!=/, 2],
  ])("%s", async (_, text, args, reason, line) => {
    const cwd = folderWith({ "m.mcheck": text, "other.mcheck": 'import "./m.mcheck"' });
    const { code, stdout, stderr } = await mcheck(["m.mcheck", "--json", ...args], { cwd });
    expect([code, stderr]).toEqual([2, ""]);
    const { verdict, errors } = JSON.parse(stdout);
    expect(verdict).toBe("error");
    expect(`${errors[0].message} ${errors[0].help}`).toMatch(reason);
    if (errors[0].help?.startsWith("did you mean")) expect(errors[0].message).toContain(errors[0].help);
    if (line !== undefined) expect(errors[0].line).toBe(line);
  });

  test("a missing file, whose name cannot drive the terminal", async () => {
    const { code, stdout, stderr } = await mcheck(["./no\x1b[2Jsuch.mcheck"]);
    expect([code, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(/^error\[missing-file\]: .*no␛\[2Jsuch/);
  });

  test("as text, several errors come in one run, with their lines marked", async () => {
    const { code, stdout, stderr } = await checkText(
      COUNTER.replace("n + 1", "m + 1").replace("== top", "== tpo"),
    );
    expect([code, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(
      /--> m\.mcheck:5:39\n[^]*--> m\.mcheck:8:24\n.*\n.*== tpo\n +\| {24}\^\^\^\n.*'top'/,
    );
  });
});

describe("a search that is cut short is inconclusive", () => {
  const stopOf = ({ code, stdout }) => [
    code,
    JSON.parse(stdout).verdict,
    JSON.parse(stdout).checks[0]?.stopped.reason,
  ];

  test("by --timeout, inside a step with astronomically many choices", async () => {
    expect(stopOf(await checkText(ENDLESS, ["--timeout", "2", "--json"]))).toEqual([
      3,
      "inconclusive",
      "timeout",
    ]);
  });

  test.runIf(HAS_SIGNALS)("by Ctrl-C or SIGTERM, after a plain line of progress", async () => {
    const cwd = folderWith({ "m.mcheck": ENDLESS });
    const interrupted = async (signal, args) => {
      const { child, done } = startMcheck(["m.mcheck", ...args], { cwd });
      await once(child.stderr, "data");
      child.kill(signal);
      return done;
    };
    const [text, json] = await Promise.all([interrupted("SIGINT", []), interrupted("SIGTERM", ["--json"])]);
    expect(stopOf(json)).toEqual([3, "inconclusive", "interrupt"]);
    expect(text.code).toBe(3);
    expect(text.stderr).toMatch(/^M: level \d, \d states?, .* MB/);
    expect(text.stdout).toContain("Inconclusive");
    expect(text.stdout).not.toMatch(/hold|✓/);
  });

  test("by --max-memory", async () => {
    const wide = machine(INCOMPRESSIBLE);
    expect(stopOf(await checkText(wide, ["--max-memory", "200M", "--json"]))).toEqual([
      3,
      "inconclusive",
      "memory",
    ]);
  });

  test("by an exception, which is one line", async () => {
    const fault =
      "process.on('newListener', (e) => e === 'SIGTERM' && setImmediate(() => { throw Error('boom') }))";
    const nodeArgs = ["--import", `data:text/javascript,${fault}`];
    expect(await checkText(ENDLESS, [], { nodeArgs })).toEqual({
      code: 3,
      stdout: "",
      stderr: "error[internal]: internal error: boom\n",
    });
  });
});

describe("output", () => {
  test("of a long trace arrives whole on a pipe", async () => {
    const { code, stdout } = await checkText(BROKEN, ["--set", "top=1000", "--json"]);
    expect(code).toBe(1);
    expect(JSON.parse(stdout).checks[0].properties[0].trace.steps).toHaveLength(1000);
  });

  test("to a closed pipe is dropped quietly, and the verdict stands", async () => {
    const { child, done } = startMcheck(["m.mcheck"], { cwd: folderWith({ "m.mcheck": BROKEN }) });
    child.stdout.destroy();
    expect(await done).toMatchObject({ code: 1, stderr: AT_MOST_THE_NOTICE });
  });

  test("follows FORCE_COLOR and COLUMNS", async () => {
    const { stdout } = await checkText(BROKEN, [], { env: { FORCE_COLOR: "1", COLUMNS: "40" } });
    expect(stdout).toContain("\x1b[");
    expect(stdout.split("\n")[1]).toContain("(Counter; top=3)");
  });
});

describe("describe and list", () => {
  test("describe shows parameters with their settings, and each machine's members", async () => {
    const cwd = folderWith({ "main.mcheck": COUNTER });
    const { code, stdout } = await mcheck(["describe", ".", "--set", "top=7"], { cwd });
    expect(code).toBe(0);
    expect(stdout).toMatch(
      /top: 1\.\. = 7 \(default 3\) +Where it stops\.[^]*var +n: 0\.\.7[^]*reachable +Full/,
    );
  });

  test("describe --json has every machine in scope", async () => {
    const { params, machines } = JSON.parse((await mcheck(["describe", "mondex/crypto", "--json"])).stdout);
    expect(params[0]).toMatchObject({ name: "purses", type: "2..", default: "2", value: 2 });
    expect(machines.map(({ name, checked }) => [name, checked])).toEqual([
      ["Abstract", false],
      ["Between", false],
      ["Crypto", true],
    ]);
    expect(machines[2].channels).toMatchObject([{ name: "ether", type: "Hostile<Message>" }]);
  });

  test("describe refuses a wrong setting", async () => {
    const { code, stdout } = await mcheck(["describe", "mondex", "--set", "purses=1", "--json"]);
    expect([code, JSON.parse(stdout).verdict]).toEqual([2, "error"]);
  });

  test("list gives each bundled model a summary", async () => {
    const { models } = JSON.parse((await mcheck(["--json", "list"])).stdout);
    expect(models.map(({ name }) => name)).toEqual(expect.arrayContaining(["mondex", "classics/paxos"]));
    expect(models.filter(({ summary }) => summary === "")).toEqual([]);
    expect((await mcheck(["list"])).stdout).toMatch(/^ +classics\/die-hard +The Die Hard puzzle/m);
  });
});

test("a check writes a trace and a report, and the trace replays", async () => {
  const cwd = folderWith({});
  const flags = ["--trace-out", "t.itf.json", "--reporter", "junit", "--output", "r.xml"];
  expect(await mcheck(["starter", ...flags], { cwd })).toMatchObject({ code: 1, stderr: AT_MOST_THE_NOTICE });
  expect(readFileSync(join(cwd, "r.xml"), "utf8")).toContain("<failure");
  expect((await mcheck(["replay", "starter", "t.itf.json"], { cwd })).code).toBe(1);
});
