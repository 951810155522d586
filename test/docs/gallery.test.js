// The gallery's figures are compared with the models' `expect` lines, which `mcheck test` checks in turn.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { bundledModels } from "../helpers/models.js";
import { headerOf } from "../../dist/cli/model-header.js";
import { mcheck } from "../helpers/cli.js";
import { wordsOf } from "./pages.js";

const PAGE = new URL("../../docs/gallery.md", import.meta.url);
const ROW = /^\| \[.+?\]\((.+?)\) +\| `(.+?)` +\| (.+?) +\|$/gm;
const names = new Map(bundledModels().map(({ name, path }) => [path, name]));

const rows = readFileSync(PAGE, "utf8")
  .split(/^## /m)
  .flatMap((section) =>
    [...section.matchAll(ROW)].map(([, link, command, finding]) => {
      const path = fileURLToPath(new URL(link, PAGE));
      return { group: section.split("\n")[0], name: names.get(path), path, words: wordsOf(command), finding };
    }),
  );

test("the gallery has one row for each bundled model", () => {
  expect(rows.map(({ name }) => name).sort()).toEqual([...names.values()].sort());
});

test("list shows the gallery's groups and models, in its order", async () => {
  const listed = (await mcheck(["list"])).stdout
    .split("\n\n")
    .flatMap((section) =>
      [...section.matchAll(/^ {2}(\S+)/gm)].map(([, name]) => [section.split("\n")[0], name]),
    );
  expect(listed).toEqual(rows.map(({ group, name }) => [group, name]));
});

test("the JSON of list is one list by name, with each model's group", async () => {
  const { version, models } = JSON.parse((await mcheck(["list", "--json"])).stdout);
  const expected = rows.map(({ name, path, group }) => ({
    name,
    path,
    group,
    summary: expect.stringMatching(/\.$/),
  }));
  expect(version).toBe(1);
  expect(models).toEqual(expected.sort((a, b) => (a.name < b.name ? -1 : 1)));
});

test("a model that names no group is still listed", () => {
  expect(headerOf("// Nim.\n").group).toBe("Other models");
});

test.each(rows)("the row of $name agrees with the model", ({ name, path, words, finding }) => {
  expect(words.slice(1, 3)).toContain(name);
  const machine = words.includes("--only") ? words[words.indexOf("--only") + 1] : String.raw`\w+`;
  const answers = [
    ...[...finding.matchAll(/`([\w.]+)` (fails|is reached) in (\d+ steps?)/g)].map(
      ([, property, verb, length]) =>
        `\\.${property} ${verb === "fails" ? "violated" : "holds"} in ${length}`,
    ),
    ...[...finding.matchAll(/([\d,]+) states/g)].map(
      ([, count]) => ` has ${count.replaceAll(",", "")} states`,
    ),
  ];
  expect(answers).toHaveLength(finding.match(/\d (steps?|states)/g)?.length ?? 0);
  for (const answer of answers)
    expect(readFileSync(path, "utf8")).toMatch(new RegExp(`^expect ${machine}(\\(.*\\))?${answer}$`, "m"));
});
