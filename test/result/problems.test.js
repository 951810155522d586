import { describe, expect, test } from "vitest";
import { excerptOf, positionOf, problemOf } from "../../dist/result/problems.js";

function spanOf(text, part) {
  const start = text.indexOf(part);
  return { source: { name: "a.mcheck", text }, start, end: start + part.length };
}

describe("problems", () => {
  test("count lines from 1, and columns in code points", () => {
    const position = positionOf(spanOf("one\n😀 two\nthree", "two\nth"));
    expect(position).toEqual({ file: "a.mcheck", line: 2, column: 3, endLine: 3, endColumn: 3 });
  });

  test("quote the line on which they start, with or without a line end", () => {
    expect(excerptOf(spanOf("one\ntwo\n", "wo"))).toMatchObject({ sourceLine: "two", sourceColumn: 1 });
    expect(excerptOf(spanOf("one\ntwo", "wo")).sourceLine).toBe("two");
  });

  test("quote only the surroundings in a very long line", () => {
    const { sourceLine, sourceColumn, column } = excerptOf(
      spanOf(`${"(".repeat(9999)}x${")".repeat(9999)}`, "x"),
    );
    expect(sourceLine.length).toBeLessThan(300);
    expect(sourceLine[column - sourceColumn]).toBe("x");
  });

  test("have a null position when they are about the call", () => {
    const problem = problemOf({ code: "usage", message: "no" });
    expect(problem).toStrictEqual({ code: "usage", message: "no", file: null, line: null, column: null });
  });

  test("keep their help and their note", () => {
    const span = spanOf("a\nb", "b");
    const problem = problemOf({ code: "c", message: "m", span, help: "h", note: { message: "n", span } });
    expect(problem).toMatchObject({ line: 2, help: "h", note: { message: "n", line: 2, sourceLine: "b" } });
  });
});
