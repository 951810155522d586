import { expect, test } from "vitest";
import { anchorsOf, blocksOf, commandsOf, linksOf, showsOutput } from "./pages.js";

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

test("a heading's anchor has no punctuation, and a comment in a block is no heading", () => {
  const page = "# The model's `--text`\n```sh\n# a comment\n```\n### Lose it, find it\n";
  expect(anchorsOf(page)).toEqual(["the-models---text", "lose-it-find-it"]);
});

test("a link is split at its anchor, and one to another site or in a block is left out", () => {
  const page = "[a](a.md) [b](../b.md#top) [c](#end) [d](https://example.org)\n```\n[e](e.md)\n```\n";
  expect(linksOf(page)).toEqual([
    { path: "a.md", anchor: undefined },
    { path: "../b.md", anchor: "top" },
    { path: "", anchor: "end" },
  ]);
});
