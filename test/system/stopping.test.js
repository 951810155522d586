/** Each of these commands would run for minutes, or for ever, if it did not stop when told. */
import { once } from "node:events";
import { chmodSync, existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { folderWith, mcheck, startMcheck } from "../helpers/cli.js";

const counter = (top, more) =>
  `machine M {\nvar x: 0..${top} = 0\nrule up { require x < ${top}; x += 1 }\n${more}\n}\n`;
const witnesses = (count) =>
  counter(count, Array.from({ length: count }, (_, i) => `reachable At${i}: x == ${i}`).join("\n"));

/** The first states of level 1 lead to a violation, and the level takes many minutes. */
const SLOW_LEVEL = `machine M {
  var a: 0..1000000 = 0
  var b: Bool = false
  rule pick { require a == 0; choose v in 1..1000000; a := v }
  rule work { require a > 0; choose i in 0..100002; require (i * 7 + a) % 100003 == 5; b := true }
  invariant Unmarked: not b
}`;

const ENDLESS_STEP = `machine M {
  var x: 0..3 = 0
  rule r {
    choose i in 0..100000
    choose j in 0..100000
    choose k in 0..100000
    require i + j + k == 300001 + x
    x := 1
  }
  invariant Low: x < 1
}`;

function start(text, args) {
  const cwd = folderWith({ "m.mcheck": text });
  return { cwd, ...startMcheck(args, { cwd }) };
}

async function said(stream, pattern) {
  for (let text = ""; !pattern.test(text);) text += (await once(stream, "data"))[0];
}

describe("a violation in a level that takes minutes", () => {
  test.each([
    ["one thread", ["--workers", "1"]],
    ["several threads", ["--workers", "3"]],
    ["disk", ["--checkpoint", "saved"]],
  ])("is announced, and outlasts a signal: %s", async (_, flags) => {
    const { child, done } = start(SLOW_LEVEL, ["m.mcheck", "--json", ...flags]);
    await said(child.stderr, /Unmarked is violated in M/);
    child.kill("SIGTERM");
    const { code, stdout } = await done;
    const [machine] = JSON.parse(stdout).checks;
    expect([code, machine.stopped.reason, machine.properties[0].verdict]).toEqual([
      1,
      "interrupt",
      "violated",
    ]);
  });

  test("outlasts a step that never ends", async () => {
    const text = ENDLESS_STEP.replace("rule r", "rule set { x := 2 }\nstep Still: x == old(x)\nrule r");
    const { child, done } = start(text, ["m.mcheck"]);
    await said(child.stderr, /Still is violated in M/);
    child.kill("SIGINT");
    expect(await done).toMatchObject({ code: 1, stdout: expect.stringContaining("Still is violated") });
  });
});

test.each([["check"], ["simulate"], ["mutate"], ["graph"], ["diff", "m.mcheck"]])(
  "the timeout ends %s within a step",
  async (...command) => {
    const cwd = folderWith({ "m.mcheck": ENDLESS_STEP });
    expect((await mcheck([...command, "m.mcheck", "--timeout", "1"], { cwd })).code).toBe(3);
  },
);

describe("a reader that has stopped reading", () => {
  test.each([
    ["a pass", witnesses(100), 3],
    ["a violation", counter(5000, "invariant Low: x < 5000"), 1],
  ])("does not outlast a signal: %s", async (_, text, code) => {
    const { child } = start(text, ["m.mcheck", "--json"]);
    await once(child.stdout, "data");
    child.stdout.pause();
    child.kill("SIGTERM");
    expect(await once(child, "exit")).toEqual([code, null]);
  });

  test("does not outlast the timeout", async () => {
    const { child } = start(witnesses(100), ["m.mcheck", "--json", "--timeout", "3"]);
    child.stdout.pause();
    expect(await once(child, "exit")).toEqual([3, null]);
  });
});

describe("a git that hangs", () => {
  async function startDiff(...flags) {
    const git = '#!/bin/sh\ntouch started\nwhile kill -0 "$PPID"; do sleep 1; done\n';
    const cwd = folderWith({ "m.mcheck": counter(1, ""), "bin/git": git });
    chmodSync(join(cwd, "bin/git"), 0o755);
    const env = { PATH: `${join(cwd, "bin")}:${process.env.PATH}` };
    const run = startMcheck(["diff", "HEAD:m.mcheck", "m.mcheck", ...flags], { cwd, env });
    while (!existsSync(join(cwd, "started")) && run.child.exitCode === null) await sleep(20);
    return run;
  }

  test("does not outlast the timeout", async () => {
    const { code, stderr } = await (await startDiff("--timeout", "3")).done;
    expect([code, stderr]).toEqual([3, expect.stringContaining("the time ran out")]);
  });

  test("does not outlast a signal", async () => {
    const { child, done } = await startDiff();
    child.kill("SIGTERM");
    const { code, stderr } = await done;
    expect([code, stderr]).toEqual([3, expect.stringContaining("interrupted")]);
    expect(stderr).not.toContain("Warning");
  });

  test("does not outlast a second signal", async () => {
    const { child, done } = await startDiff();
    child.kill("SIGTERM");
    await sleep(500);
    child.kill("SIGTERM");
    expect((await done).code).toBe(3);
  });
});

test("a page of half a million steps is given up at a signal, and the verdicts are still shown", async () => {
  const { cwd, child, done } = start(witnesses(1000), ["m.mcheck", "--trace-out", "t.html"]);
  await sleep(5000);
  child.kill("SIGTERM");
  const { code, stdout, stderr } = await done;
  expect([code, existsSync(join(cwd, "t.html"))]).toEqual([3, false]);
  expect(stdout).toContain("At1: reached in 1 step");
  expect(stderr).toContain("error[interrupt]: the trace was not saved");
});

test("a trace that does not fit in memory does not take its violation with it", async () => {
  const cwd = folderWith({ "m.mcheck": counter(500_000, "invariant Low: x < 500000") });
  const { code, stdout } = await mcheck(["m.mcheck", "--max-memory", "128M", "--json"], { cwd });
  const [machine] = JSON.parse(stdout).checks;
  expect([code, machine.stopped.reason, machine.properties[0].trace]).toEqual([1, "memory", undefined]);
});
