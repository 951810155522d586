import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../helpers/cli.js";
import { anchorsOf, linksOf, readPages } from "./pages.js";

const INDEX = join("docs", "README.md");
const pages = new Map(readPages());

/** The links of a page, with their paths taken from the root. */
function targetsOf(page) {
  return linksOf(pages.get(page)).map(({ path, anchor }) => ({
    path: path === "" ? page : join(dirname(page), path),
    anchor,
  }));
}

test.each([...pages.keys()])("the links of %s lead to files", (page) => {
  expect(targetsOf(page).filter(({ path }) => !existsSync(join(ROOT, path)))).toEqual([]);
});

test.each([...pages.keys()])("each anchor that %s links to is that of exactly one heading", (page) => {
  const headings = ({ path, anchor }) => anchorsOf(pages.get(path) ?? "").filter((name) => name === anchor);
  const anchored = targetsOf(page).filter(({ anchor }) => anchor !== undefined);
  expect(anchored.filter((target) => headings(target).length !== 1)).toEqual([]);
});

test("the index links to every page of the manual", () => {
  const listed = [INDEX, ...targetsOf(INDEX).map(({ path }) => path)];
  expect([...pages.keys()].filter((page) => page.startsWith("docs") && !listed.includes(page))).toEqual([]);
});
