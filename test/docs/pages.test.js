import { expect, test } from "vitest";
import { blocksOf, commandsOf, showsOutput } from "./pages.js";

test.each([
  [["a", "b"], ["a", "b"], true],
  [["a"], ["a", "b"], false],
  [["a", "b"], ["a"], false],
  [["a", "...", "d"], ["a", "b", "c", "d"], true],
  [["a", "...", "b"], ["a", "b"], true],
  [["...", "b", "c"], ["b", "x", "b", "c"], true],
  [["x", "..."], ["a", "b"], false],
  [["35 states in 0.4 s"], ["35 states in 12 s"], true],
  [["35 states in 0.4 s"], ["36 states in 0.4 s"], false],
])("%j shows %j: %s", (shown, actual, expected) => {
  expect(showsOutput(shown, actual)).toBe(expected);
});

test("a console block is split at its prompts", () => {
  const [block] = blocksOf("Text.\n```console\n$ mcheck a\none\n\n$ mcheck b\ntwo\n```\n");
  expect(commandsOf(block)).toEqual([
    { line: "mcheck a", start: 3, shown: ["one"] },
    { line: "mcheck b", start: 6, shown: ["two"] },
  ]);
});
