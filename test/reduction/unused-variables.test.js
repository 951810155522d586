import { describe, expect, test } from "vitest";
import { unusedVariables } from "../../dist/reduction/unused-variables/unused-variables.js";
import { checkText, verdictsOf } from "../helpers/engine.js";

/** A switch with statistics. It has 2 states if they are all unused. */
function compared(statement, members = "", options = {}) {
  const text = `machine M {
    var on: Bool = false
    var count: 0..3 = 0
    var other: 0..3 = 0
    var seen: Set<0..3> = {}
    var trail: Seq<Bool, 2> = []
    var last: Map<Bool, 0..3> = {}
    rule flip { on := not on; ${statement} }
    reachable On: on
    ${members}
  }`;
  const [plain, reduced] = [false, [unusedVariables]].map(
    (reduce) => checkText(text, { keepGoing: true, reduce, ...options }).checks[0],
  );
  expect(verdictsOf(reduced)).toEqual(verdictsOf(plain));
  expect([reduced.cuts, reduced.deadlock]).toEqual([plain.cuts, plain.deadlock]);
  return { plain, reduced, note: reduced.reductions[0] };
}

describe("a variable is reset if only others like it depend on it:", () => {
  test.each([
    ["count := (count + 1) % 4", "count"],
    ["count := min(count + 1, 3)", "count"],
    ["if count < 3 { count += 1 }", "count"],
    ["if count == 3 { count := 0 } else { count := count + 1 }", "count"],
    ["count := 3 - other; if on { other := count }", "count, other"],
    ["count := (count + 1) % 4; seen += {count}; seen -= {other}", "count, seen"],
    ["if size(trail) < 2 { trail += [on] }", "trail"],
    ["last[on] := other", "last"],
  ])("%s", (statement, detail) => {
    const { plain, reduced, note } = compared(statement);
    expect(note).toEqual({ name: "unused-variables", status: "used", detail });
    expect(reduced.states).toBe(2);
    expect(plain.states).toBeGreaterThan(2);
  });

  test("and its updates can still fail for a reason of their own", () => {
    const { reduced, note } = compared("count := if on then 4 else 1");
    expect([note.detail, verdictsOf(reduced).WellDefined]).toEqual(["count", "violated in 2"]);
  });

  test("or the property that reads it is not checked", () => {
    const args = ["count := (count + 1) % 4", "invariant Low: count < 3"];
    expect(compared(...args).note.status).toBe("left-out");
    expect(compared(...args, { property: ["On"] }).reduced.states).toBe(2);
  });

  test("and a trace shows its real values", () => {
    const { plain, reduced } = compared("count := 3 - count", "invariant Off: not on");
    const traceOf = ({ properties }) => properties.find(({ name }) => name === "Off").trace;
    expect(traceOf(reduced)).toEqual(traceOf(plain));
  });
});

describe("a variable is kept if an error may depend on it:", () => {
  test.each([
    ["count += 1", "'count'"],
    ["if count <= 3 { count += 1 }", "'count'"],
    ["if count < 3 { count += 1; count += 1 }", "'count'"],
    ["count := (count + 1) % 4; let ratio = 1 / (3 - count)", "'count'"],
    ["count := (count + 1) % 4; let first = if count == 3 then trail[0] else on", "'count'"],
    ["count := (count + 1) % 4; if count == 3 { count := 1 }", "'count'"],
    ["trail += [on]", "'trail'"],
  ])("%s", (statement, names) => {
    const { plain, note } = compared(statement);
    expect(verdictsOf(plain).WellDefined).toMatch(/^violated/);
    expect(note).toMatchObject({ status: "left-out", detail: `an error may depend on ${names}` });
  });
});

test("two rounds of a loop may clash although they take different branches", () => {
  const grid = (other) =>
    compared(
      `count := (count + 1) % 4; forall p in Bool { if p { cell(p, false) := count } else { ${other} := 0 } }`,
      "var cell(Bool, Bool): 0..3 = 0",
    );
  const { reduced, note } = grid("cell(true, p)");
  expect([verdictsOf(reduced).WellDefined, note.detail]).toEqual(["violated in 2", "cell"]);
  expect(grid("cell(p, true)").note.detail).toBe("count, cell");
});

describe("a variable is kept if a step or a verdict depends on it:", () => {
  test.each([
    ["require count < 3", ""],
    ["if count == 3 { require not on }", ""],
    ["choose n in count..2", ""],
    ["assert count < 3", ""],
    ["other := count", "invariant Low: other < 3"],
    ["if count == 3 { other := 1 }", "invariant Low: other == 0"],
    ["forall n in 3..count { other := 1 }", "invariant Low: other == 0"],
    ["skip", "step Grows: count > old(count)"],
    ["skip", "bound Low: count < 3"],
    ["if count == 3 { send 0 on net }", "channel net: Replay<0..0>\n invariant Quiet: net == {}"],
  ])("%s %s", (statement, members) => {
    const { plain, reduced, note } = compared(`count := (count + 1) % 4; ${statement}`, members);
    expect(note).toMatchObject({
      status: "left-out",
      detail: "a property or a guard depends on every variable",
    });
    expect(reduced.states).toBe(plain.states);
  });
});
