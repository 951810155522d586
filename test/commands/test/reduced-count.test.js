import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, mcheck } from "../../helpers/cli.js";
import { checkText, testHere } from "../../helpers/engine.js";
import { modelFromText } from "../../helpers/models.js";

const MODEL = `
param n = 3
type P = symmetric n
param fixed: Set<P> = {}
machine M {
  var level(P): 0..2 = 0
  var unread: Bool = false
  rule up(p: P) { require level(p) < 2 and p not in fixed; level(p) += 1 }
  rule flip() { unread := not unread }
  invariant Low: sum(level(p) for p in P) < 5
}
machine Live extends M {
  temporal Rises: eventually any(level(p) > 0 for p in P)
}
machine Endless {
  var k: Int = 0
  rule up() { k += 1 }
  invariant Natural: k >= 0
}
`;

const fileWith = (lines) => MODEL + lines.map((line) => `expect ${line}\n`).join("");

function judged(...lines) {
  const { entries } = testHere(join(folderWith({ "m.mcheck": fileWith(lines) }), "m.mcheck"));
  return entries.map(({ result }) => `${result.status}: ${result.message}`);
}

test("each line counts under its own reduction", () => {
  // There are 3^3 ways to give three parties a level, and 10 multisets of three levels.
  expect(
    judged(
      "M has 54 states",
      "M has 20 states under symmetry",
      "M(n = 2) has 12 states under symmetry",
      "M has 3 states under symmetry within 1 step",
      "M has 3 states within 1 step under symmetry",
      "M(fixed = {P2}) has 18 states",
      "Live has 20 states under symmetry",
      "Live has 54 states under reduce",
      "M.Low violated in 5 steps",
    ).filter((line) => !line.startsWith("passed")),
  ).toEqual([]);
  const [{ states }] = checkText(MODEL, { only: ["M"], reduce: true, keepGoing: true }).checks;
  expect(states).toBeLessThan(20);
  expect(judged("M has 54 states under reduce")).toEqual([`failed: it has ${states} states`]);
});

test("a wrong count of an endless machine fails", () => {
  expect(judged("Endless has 5 states under reduce")[0]).toMatch(/^failed: it has at least/);
});

test("a symmetry that a check refuses is an error", () => {
  expect(judged("M(fixed = {P2}) has 18 states under symmetry")[0]).toMatch(
    /^error: --symmetry cannot be used/,
  );
});

test("a protocol has no such count", () => {
  const protocol = "protocol Ping { roles A, B; fresh n by A; A -> B: n; secret Kept: n at A }";
  const folder = folderWith({ "m.mcheck": `${protocol}\nexpect Ping has 3 states under reduce` });
  expect(testHere(join(folder, "m.mcheck")).errors[0].message).toContain("counts no states");
});

test.each([
  ["M.Low holds under symmetry", "only a count of states"],
  ["M has 1 state under order", "'symmetry' or 'reduce'"],
])("'%s' is refused", (line, message) => {
  expect(() => modelFromText(fileWith([line]))).toThrow(message);
});

test("--update writes each count, whatever the flags", async () => {
  const lines = (plain, reduced) =>
    fileWith([`M has ${plain} states`, `M has ${reduced} states under symmetry`]);
  const cwd = folderWith({ "m.mcheck": lines(1, 1) });
  expect((await mcheck(["test", "--update", "--reduce"], { cwd })).code).toBe(0);
  expect(readFileSync(join(cwd, "m.mcheck"), "utf8")).toBe(lines(54, 20));
});

test("a count that passes warns of a step that fails, under a reduction as without one", () => {
  const text = `machine M { var x: 0..2 = 0; rule up() { x += 1 }; invariant Low: x <= 2 }
    expect M has 3 states
    expect M has 3 states under symmetry
    expect M has 3 states under reduce`;
  const { entries } = testHere(join(folderWith({ "m.mcheck": text }), "m.mcheck"));
  expect(entries.map(({ result }) => [result.status, result.warning])).toEqual(
    Array(3).fill(["passed", "WellDefined is violated in 3 steps: x cannot become 3: 3 is outside 0..2"]),
  );
});
