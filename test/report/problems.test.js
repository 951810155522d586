import { expect, test } from "vitest";
import { renderJson } from "../../dist/report/json.js";
import { textWidth } from "../../dist/report/text/line.js";
import { renderProblems } from "../../dist/report/text/problems.js";
import { terminalOf } from "../../dist/cli/terminal.js";
import { excerpt, terminal } from "./fixtures.js";

function show(problem, to = terminal()) {
  return renderProblems({ warnings: [], errors: [{ code: "c", message: "wrong", ...problem }] }, to);
}

/** What the carets stand under. */
function markedIn(text) {
  const lines = text.split("\n");
  const row = lines.findIndex((line) => line.includes("^"));
  const [from, to] = [lines[row].indexOf("^"), lines[row].lastIndexOf("^") + 1];
  let column = 0;
  return [...lines[row - 1]].filter((char) => (column += textWidth(char)) > from && column <= to).join("");
}

test("an error reads like rustc's", () => {
  const note = {
    ...excerpt("  var count: Int = 0", 7, 12, { line: 12, endLine: 12 }),
    message: "declared here",
  };
  expect(show({ ...excerpt("  cuont := 1", 3, 8), help: "did you mean 'count'?", note })).toBe(
    `error[c]: wrong
  --> m.mcheck:8:3
   |
 8 |   cuont := 1
   |   ^^^^^
   = help: did you mean 'count'?
note: declared here
  --> m.mcheck:12:7
   |
12 |   var count: Int = 0
   |       ^^^^^
`,
  );
});

test.each([
  ["tabs", "\t\tx := bad", 8],
  ["wide characters", "残高 := bad + 1", 7],
  ["combining marks", "cafe\u0301 := bad", 10],
  ["astral characters", "𝑥 := bad", 6],
  ["a long line", `${"a + ".repeat(40)}bad${" + b".repeat(15)}`, 161],
])("the carets stand under the span after %s", (_, source, column) => {
  const text = show(excerpt(source, column, column + 3), terminal(40));
  expect(markedIn(text)).toBe("bad");
  expect(Math.max(...text.split("\n").map(textWidth))).toBeLessThanOrEqual(40);
});

test("a span that goes on is marked to the line's end, and an empty one gets a caret", () => {
  expect(markedIn(show(excerpt("x := if a", 6, 2, { endLine: 9 })))).toBe("if a");
  expect(show(excerpt("x :=", 5, 5))).toContain("8 | x :=\n  |     ^\n");
});

test("a message is wrapped for a terminal, but stays whole on a pipe", () => {
  const problem = { message: "word ".repeat(40).trim(), file: null, line: null, column: null };
  expect(show(problem, terminal(100, { measured: false }))).toBe(`error[c]: ${problem.message}\n`);
  expect(show(problem, terminal(100)).split("\n")).toHaveLength(4);
});

test("control characters from a model or a file name never get through", () => {
  const evil = "\x1b]0;x\x07\x9b2J\r\u202e\x7f";
  const problem = { ...excerpt(`// ${evil}`, 4, 5, { file: evil }), message: evil, help: evil };
  for (const text of [show(problem), renderJson(problem)]) {
    expect(text.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
  }
  expect(JSON.parse(renderJson(problem))).toEqual(problem);
});

test.each([
  [{}, {}, { columns: 100, measured: false, color: false, interactive: false }],
  [{ isTTY: true, columns: 72 }, {}, { columns: 72, color: true, interactive: true }],
  [{ isTTY: true, columns: 0 }, { COLUMNS: "x" }, { columns: 100 }],
  [{ isTTY: true, columns: 72 }, { COLUMNS: "10" }, { columns: 40 }],
  [{ isTTY: true }, { NO_COLOR: "1", FORCE_COLOR: "1" }, { color: false, interactive: true }],
  [{ isTTY: true }, { NO_COLOR: "" }, { color: true }],
  [{ isTTY: true }, { TERM: "dumb" }, { color: false, interactive: false }],
  [{ isTTY: true }, { FORCE_COLOR: "0", CI: "true" }, { color: false, interactive: false }],
  [{}, { FORCE_COLOR: "1" }, { color: true, interactive: false }],
])("the terminal of %j under %j", (stream, env, expected) => {
  expect(terminalOf(stream, env)).toMatchObject(expected);
});
