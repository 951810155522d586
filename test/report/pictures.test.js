import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { traceOutFlag } from "../../dist/cli/flags.js";
import { traceFile, withTraceOut } from "../../dist/cli/trace-out.js";
import { folderWith } from "../helpers/cli.js";
import { checkText } from "../helpers/engine.js";
import { DIVISION, HOSTILE, hostileResult, relay } from "../helpers/pictures.js";

const counter = (properties) => `machine Counter {
  var x: 0..3 = 0
  rule up { require x < 3; x := x + 1 }
  ${properties}
}`;

describe("a Mermaid chart", () => {
  test("has the lanes, the messages, the changes and the clause", async () => {
    const lines = traceFile("t.mmd", await relay(1)).split("\n");
    expect(lines.slice(0, 9)).toEqual([
      "sequenceDiagram",
      "  participant L0 as left",
      "  participant L1 as link",
      "  participant L2 as right",
      "  Note over L0,L2: x = 0, still = true",
      "  Note over L0: 1. put",
      "  L0->>L1: 0",
      "  L1->>L2: 0",
      "  Note over L2: 2. get with n=0<br/>x 0 → 1",
    ]);
    expect(lines[10]).toMatch(/Small is violated after 2 steps.*x #60; 1<br\/>x = 1$/);
  });

  test("gives a trace without actors, or without steps, one lane", async () => {
    expect(traceFile("t.mmd", await checkText(DIVISION))).toContain("L0: 2. divide<br/>✗ this step fails");
    expect(traceFile("t.mmd", await relay(0))).toMatch(/L0 as \(system\)\n.*violated at the start/s);
  });

  test("leaves out the middle of a trace that Mermaid would refuse", async () => {
    const chart = traceFile("t.mmd", await relay(600));
    const [, missing] = /… ([\d,]+) steps left out/.exec(chart);
    expect(chart.length).toBeLessThanOrEqual(50_000);
    expect(chart.match(/: \d+\. /g).length + Number(missing.replace(",", ""))).toBe(1200);
    expect(chart).toMatch(/: 1\. put.*: 1200\. get/s);
  });

  test("keeps hostile text as text", async () => {
    const chart = traceFile("t.mmd", await hostileResult(`${HOSTILE}\nend`));
    expect(chart.replace(/<br\/>|#\d+;|->>/g, "")).not.toMatch(/[<>&"`%$#;]|::/);
    expect(chart.match(/^\s*end/gm)).toHaveLength(1);
  });
});

test.each(["t.svg", "t.html"])("%s keeps hostile text as text", async (path) => {
  const tags = (text) => new Set(text.match(/<\/?[a-z]+/g));
  const hostile = traceFile(path, await hostileResult(`${HOSTILE}\0\uffff\ud800`));
  expect(tags(hostile)).toEqual(tags(traceFile(path, await relay(1))));
  expect(hostile).toContain("&#60;/script&#62;");
  expect(hostile).not.toMatch(/\]\]>|onerror="|[\0\uffff\p{Cs}]/u);
});

describe("--trace-out", () => {
  test("takes the shortest violation, even after a shorter witness", async () => {
    const text = counter("reachable One: x == 1; invariant Late: x < 3; invariant Early: x < 2");
    expect(traceFile("T.SVG", await checkText(text, { keepGoing: true }))).toContain(
      "<title>Early is violated",
    );
  });

  test("takes a witness otherwise, a named one first", async () => {
    const result = await checkText(counter("reachable One: x == 1; reachable Two: x == 2"));
    expect(traceFile("t.mmd", result)).toContain("One is reached after 1 step");
    expect(traceFile("t.mmd", result, ["Two", "One"])).toContain("Two is reached after 2 steps");
    expect(JSON.parse(traceFile("t.itf.json", result, ["Two"])).states).toHaveLength(3);
  });

  test("writes the file, or says that there is no trace", async () => {
    const path = join(folderWith({}), "t.svg");
    const none = await withTraceOut({ code: 0 }, path, await checkText(counter("invariant Fits: x <= 3")));
    expect(none).toEqual({ code: 0, stderr: expect.stringContaining("no counterexample or witness") });
    expect(existsSync(path)).toBe(false);
    expect(await withTraceOut({ code: 1 }, path, await relay(1))).toEqual({ code: 1 });
    expect(readFileSync(path, "utf8")).toContain("<svg");
  });

  test("keeps the report if the file cannot be written", async () => {
    const path = join(folderWith({}), "gone", "t.svg");
    expect(await withTraceOut({ code: 1, stdout: "report" }, path, await relay(1))).toEqual({
      code: 2,
      stdout: "report",
      stderr: expect.stringMatching(/cannot write/),
    });
  });

  test("refuses an unknown extension or a missing folder as the flag is read", () => {
    const { parseArg } = traceOutFlag();
    expect(() => parseArg("t.json")).toThrow("ends in .html, .svg, .mmd or .itf.json, not 't.json'");
    expect(() => parseArg(join(folderWith({}), "gone", "t.svg"))).toThrow("its folder does not exist");
  });
});
