import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { modelFromText } from "../../helpers/models.js";
import { folderWith, mcheck } from "../../helpers/cli.js";
import { checkText } from "../../helpers/engine.js";

const tank = (members, rest = "") => `machine Tank {
  var full: 0..3 = 3
  var spilt: 0..3 = 0
  def level = full
  rule pour { require full > 0; full -= 1; if full > 1 { spilt += 1 } }
  invariant Wet: full > 0
  ${members}
}
${rest}`;

const run = (text) => mcheck(["m.mcheck"], { cwd: folderWith({ "m.mcheck": text }) });
const WATER = 'column water conserved { "in tank": level; "spilt": spilt }';
const traceOf = (text) =>
  checkText(text)
    .checks.at(-1)
    .properties.find(({ name }) => name === "Wet").trace;
const tableOf = (text) =>
  (traceOf(text).columns ?? []).flatMap(({ name, parts }) =>
    parts.map(({ heading, values }) => [name, heading, values.map((typed) => typed?.value)]),
  );

test("a column has a value for each state, and none where it meets an error", () => {
  expect(tableOf(tank(`${WATER}\ncolumn level: 6 / level`))).toEqual([
    ["water", "in tank", [3, 2, 1, 0]],
    ["water", "spilt", [0, 1, 2, 2]],
    ["level", "level", [2, 3, 6, undefined]],
  ]);
});

test.each(["1 / 0", "0..2000000000"])("the column `%s` changes no verdict and no count", (value) => {
  const outline = (text) =>
    checkText(text).checks.map(({ states, properties }) => [
      states,
      properties.map(({ verdict }) => verdict),
    ]);
  expect(outline(tank(`column broken: ${value}`))).toEqual(outline(tank("")));
});

describe("a machine that extends another", () => {
  const derived = (members) => tank(WATER, `machine Jug extends Tank {\n${members}\n}\ncheck Jug`);

  test("shows its columns with its own defs", () => {
    expect(tableOf(derived("override def level = 2 * full"))[0]).toEqual(["water", "in tank", [6, 4, 2, 0]]);
  });

  test("can replace or drop one", () => {
    expect(tableOf(derived("override column water: spilt"))).toEqual([["water", "water", [0, 1, 2, 2]]]);
    expect(tableOf(derived("drop water"))).toEqual([]);
  });

  test("may use a column's name for a member", () => {
    expect(tableOf(derived("var water = false"))).toHaveLength(2);
  });

  test.each(["drop level", "override def level = true"])("loses a column that `%s` breaks", (member) => {
    expect(tableOf(derived(member))).toEqual([]);
  });
});

test.each([
  ["column a: fll", "unknown-name", "fll"],
  ['column a conserved { "x": true }', "type-mismatch", "true"],
  ["column a conserved { }", "syntax", "}"],
  ['column a conserved { "": 1 }', "syntax", '""'],
  ["column a: fired pour", "not-allowed-here", "fired pour"],
  ["column a: derivable(1)", "not-allowed-here", "derivable(1)"],
  ["column a: 1\ncolumn a: 2", "duplicate-name", "a"],
  ["override column a: 1", "nothing-to-override", "a"],
])("refuses %s", (member, code, culprit) => {
  let found;
  try {
    modelFromText(tank(member));
  } catch ({ diagnostics }) {
    found = diagnostics.map(({ code, span }) => [code, span.source.text.slice(span.start, span.end)]);
  }
  expect(found).toEqual([[code, culprit]]);
});

test("`column` and `conserved` are still free as names", () => {
  expect(tableOf(tank("var column = 1\ndef conserved = column\ncolumn conserved: conserved"))).toEqual([
    ["conserved", "conserved", [1, 1, 1, 1]],
  ]);
});

test("a trace without lifelines notes each change of a column", async () => {
  const { stdout } = await run(tank(WATER));
  expect(stdout).toMatch(/water: 3 in tank, 0 spilt[^]*water: 0 in tank, 2 spilt/);
});

test("Mondex's def names give the JSON its ledger, and print nothing", async () => {
  const shop = tank("def cash = full\ndef maybeLost: Set<Bool> = {}\ndef definitelyLost = maybeLost");
  expect(traceOf(shop).ledger.map(({ purses }) => purses)).toEqual([3, 2, 1, 0]);
  expect((await run(shop)).stdout).not.toContain("purses");
});

test.each(["svg", "html", "mmd"])("a heading stays text in a .%s file", async (extension) => {
  const cwd = folderWith({ "m.mcheck": tank('column w conserved { "<script>a</script>": full }') });
  await mcheck(["m.mcheck", "--trace-out", `t.${extension}`], { cwd });
  const text = readFileSync(join(cwd, `t.${extension}`), "utf8");
  expect(text).not.toContain("<script>a");
  expect(text).toMatch(/script.{1,6}a/);
});
