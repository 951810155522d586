import fc from "fast-check";
import { expect, test } from "vitest";
import { gridLines } from "../../dist/report/text/grid.js";
import { line, render, widest } from "../../dist/report/text/line.js";
import { stateLines } from "../../dist/report/text/state.js";
import { shownState } from "../../dist/report/trace/states.js";
import { checkText } from "../helpers/engine.js";

/** The start state of a machine with these members. */
function shown(members, width = 80) {
  const text = `type P = a | b | c\nmachine M {\n${members.join("\n")}\ninvariant Never: false\n}`;
  const { trace } = checkText(text).checks[0].properties[0];
  const lines = stateLines(shownState({ types: trace.types }, trace, trace.initial), width);
  expect(widest(lines)).toBeLessThanOrEqual(width);
  return render(lines, false).split("\n").slice(0, -1);
}

test("vars share a table if they have the same parties, and further arguments nest in the cell", () => {
  expect(
    shown([
      "var up(p: P): Bool = p == b",
      "var turn: P = a",
      "var next(p: P, q: P): 0..1 = if p == b and q == c then 1 else 0",
      "var small(i: 1..2): Int = i",
      "var large(i: 1..3): Int = -i",
      "var same(Bool): Int = 7",
      "channel inbox(P): Queue<0..1, 1>",
      "init { send 1 on inbox(c) }",
    ]),
  ).toEqual([
    "       a      b      c",
    "up     false  true   false",
    "next   _: 0   a: 0   _: 0",
    "              b: 0",
    "              c: 1",
    "inbox  empty  empty  [1]",
    "",
    "       1  2",
    "small  1  2",
    "",
    "       1   2   3",
    "large  -1  -2  -3",
    "",
    "turn = a, same(_) = 7",
  ]);
});

test("the parties become rows if they do not fit as columns", () => {
  expect(shown(["var square(i: 1..8): Int = 1000 * i * i"], 30).slice(0, 3)).toEqual([
    "   square",
    "1  1000",
    "2  4000",
  ]);
});

test("of many parties, those that differ are shown", () => {
  expect(shown(["var up(i: 1..1000): Bool = i != 900"])).toEqual([
    "    900    999 others",
    "up  false  true",
  ]);
  expect(shown(["var id(i: 1..1000): Int = i"]).at(-1)).toBe("and 936 more parties");
});

test("a table fits any width, and loses no character of a cell", () => {
  const text = (char) =>
    fc.array(fc.constantFrom(char, char, char, " "), { maxLength: 90 }).map((chars) => chars.join(""));
  const grids = fc.integer({ min: 1, max: 6 }).chain((rows) => {
    const each = (arbitrary) => fc.array(arbitrary, { minLength: rows, maxLength: rows });
    const cell = fc.array(text("x").map(line), { minLength: 1, maxLength: 3 });
    return fc.record({
      labels: each(text("l").map(line)),
      columns: fc.array(fc.record({ head: text("漢").map(line), cells: each(cell) }), {
        minLength: 1,
        maxLength: 9,
      }),
    });
  });
  const count = (lines) => render(lines, false).replace(/[^x]/g, "").length;
  fc.assert(
    fc.property(grids, fc.integer({ min: 20, max: 120 }), (grid, width) => {
      const lines = gridLines(grid, width);
      expect(widest(lines)).toBeLessThanOrEqual(width);
      expect(count(lines)).toBe(count(grid.columns.flatMap(({ cells }) => cells.flat())));
    }),
    { seed: 1, numRuns: 200 },
  );
});
