import { stripVTControlCharacters } from "node:util";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { textWidth } from "../../dist/report/text/line.js";
import { renderResult } from "../../dist/report/text/result.js";
import {
  change,
  failure,
  money,
  message,
  payment,
  property,
  result,
  step,
  T,
  terminal,
  trace,
  violation,
} from "./fixtures.js";

const show = (theResult, columns = 100, options) => renderResult(theResult, terminal(columns), options);

describe("a counterexample", () => {
  const lostMoney = violation(trace(payment, { columns: [money] }));

  test("is a message chart with the changes, the columns, a legend and the failed clause", () => {
    expect(show(lostMoney, 80)).toMatchInlineSnapshot(`
      "✗ Kept is violated after 4 steps (Purses; purses=2)

        start  balance(_) = 2, status(_) = idle, pdAuth(_) = none, exLog(_) = {}

           Purse1        ether         Purse2                                    money
             │             ┊             │                                       4+0+0
        1    ●             ┊             │     startFrom(to=Purse2, value=1)     4+0+0
             │             ┊             │         with n=1
             │             ┊             │       status(Purse1) idle → epr
             │             ┊             │       pdAuth(Purse1) none → pd1
             │             ┊             │
        2    │             ┊◀─ req(pd1) ─●     startTo(value=1)                  4+0+0
             │             ┊             │       status(Purse2) idle → epv
             │             ┊             │
        3    ●◀─ req(pd1) ─┊             │     receiveReq                        3+1+0
             ├─ val(pd1) ─▶┊             │       balance(Purse1) 2 → 1
             │             ┊             │       status(Purse1) epr → epa
             │             ┊             │
        4    │             ┊             ●     abort                             3+0+0
             │             ┊             │       status(Purse2) epv → idle
             │             ┊             │       exLog(Purse2) + pd1

        pd1 = { from: Purse1, to: Purse2, value: 1 }
        money = in purses + maybe lost + definitely lost

        Kept fails: 3 + 0 is not 4
          at m.mcheck:8:19
          cash + lost == total
            cash = 3
            lost = 0

      Purses: 8,729 states, complete at depth 4
        ✗ Kept: violated after 4 steps

      ✗ 1 property is violated (purses=2)
      "
    `);
  });

  test.each([
    [120, /purses +lost +lost\n[^]*receiveReq +3 +1 +0\n/],
    [60, /├─+▶┊ +│ +sends val\(pd1\)\n[^]*money: 3 in purses/],
    [40, /3 {2}Purse1: receiveReq\n +receives req\(pd1\) on ether\n/],
  ])("changes its layout at %i columns", (columns, layout) => {
    expect(show(lostMoney, columns)).toMatch(layout);
  });

  test("differs in colour only by its escape sequences", () => {
    const coloured = renderResult(lostMoney, terminal(100, { color: true }));
    expect(coloured).toContain("\x1b[");
    expect(stripVTControlCharacters(coloured)).toBe(show(lostMoney));
  });

  test("of no steps shows the start state", () => {
    expect(show(violation(trace([])))).toMatch(
      /after 0 steps.*\n\n {2}start {2}balance\(_\) = 2.*\n\n {2}Kept fails/,
    );
  });

  test("marks a step that fails, and shows the error's line", () => {
    const steps = [payment[0], step("split", "Purse2", { failed: true })];
    const text = show(violation(trace(steps), { kind: "builtin" }));
    expect(text).toMatch(/2 +│ +✗ +split\n.*this step fails/);
    expect(text).toMatch(/8 \| {3}invariant Kept.*\n +\| +\^{20}\n/);
  });

  test("shows what the attacker knows, learns and forges, and what is lost", () => {
    const wire = { value: { tag: "enc", args: ["cardKey", message("val").message] }, type: T.wire };
    const steps = [
      step("ask", "Purse1", { sent: [message("req")], lost: [message("req")], learnt: [wire] }),
      step("take", "Purse2", { received: [message("val", { forged: true, wire })] }),
    ];
    const text = show(
      violation(trace(steps, { channel: "hostile", known: [{ value: "cardKey", type: T.key }] })),
      120,
    );
    expect(text).toMatch(/Purse1 +attacker +Purse2/);
    expect(text).toContain("attacker knows cardKey");
    expect(text).toContain("attacker learns {val(pd1)}cardKey");
    expect(text).toMatch(/× .*ether loses req\(pd1\)/);
    expect(text).toMatch(/┊═ val\(pd1\) ═▶│ +receives a forged message as \{val\(pd1\)\}cardKey/);
  });

  test("of a refinement has the abstract states beside it", () => {
    const state = (value) => [{ var: "cash", args: [], value }];
    const related = [[state(4)], [state(4)], [state(4)], [state(3), state(4)], [state(9)]];
    const abstract = {
      machine: "Bank",
      variables: [{ name: "cash", args: [], type: T.int }],
      related,
      offending: 0,
    };
    const extra = { kind: "refinement", obligation: "correctness", failure: { ...failure, abstract } };
    const text = show(violation(trace(payment), extra));
    expect(text).toMatch(/epr → epa\n.*≈ Bank cash = 3\n.*≈ or cash = 4\n/);
    expect(text).toMatch(/Kept fails correctness[^]*no step to +≈ Bank cash = 9/);
  });

  test("that several properties share is printed once", () => {
    const violated = (name, steps) => property(name, "violated", { trace: trace(steps), failure });
    const text = show(
      result([violated("A", payment), violated("B", payment.slice(0, 1)), violated("C", payment)]),
    );
    expect(text.match(/receiveReq/g)).toHaveLength(1);
    expect(text.match(/^✗ \w is|\w fails:/gm)).toEqual([
      "✗ B is",
      "B fails:",
      "✗ A is",
      "✗ C is",
      "A fails:",
      "C fails:",
    ]);
  });

  test("of 1,000 steps without actors takes a line for each, and ends with the state", () => {
    const steps = Array.from({ length: 1000 }, (_, i) =>
      step("tick", null, { changes: [change("balance", "Purse1", i + 2, i + 3)] }),
    );
    const text = show(violation(trace(steps)));
    expect(text.match(/^ +\d+ {2}tick {3}balance\(Purse1\) \d+ → \d+$/gm)).toHaveLength(1000);
    expect(text).toMatch(/end +Purse1 {2}Purse2\n +balance {2}1002 {4}2\n/);
  });

  test("fits any width, and names every step, whatever the names and the number of lanes", () => {
    const name = fc.string({
      unit: fc.constantFrom("a", "W", "残", "e\u0301", "\x1b"),
      minLength: 1,
      maxLength: 30,
    });
    const moved = fc.array(fc.constantFrom(message("req"), message("val", { forged: true })), {
      maxLength: 2,
    });
    const steps = fc.array(fc.tuple(fc.option(name), name, moved, moved, moved), { maxLength: 12 });
    const check = (parts, columns) => {
      const made = parts.map(([by, arg, received, sent, lost], i) =>
        step(`r${i}x`, by, { args: { n: 1, [arg]: arg }, received, sent, lost }),
      );
      const text = show(violation(trace(made, { columns: [money] })), columns);
      expect(Math.max(...text.split("\n").map(textWidth))).toBeLessThanOrEqual(columns);
      expect(text).not.toContain("\x1b");
      for (const { rule } of made) expect(text).toContain(rule);
    };
    fc.assert(fc.property(steps, fc.integer({ min: 40, max: 140 }), check), { seed: 1, numRuns: 200 });
  });
});

describe("a verdict", () => {
  const witness = property("Paid", "holds", { kind: "reachable", trace: trace(payment) });

  test("of a pass has its bounds, its cuts and the rules that never fired", () => {
    const machine = {
      complete: false,
      stopped: { reason: "depth", message: "" },
      cuts: [
        { kind: "bound", name: "Terms" },
        { kind: "channel", name: "link" },
      ],
      neverFired: ["abort"],
    };
    const pass = result([property("A", "holds"), witness, property("B", "holds")], machine, { maxDepth: 4 });
    expect(show(pass)).toMatchInlineSnapshot(`
      "Purses: 8,729 states, up to depth 4
        ✓ A, B
        ✓ Paid: reached in 4 steps
        Steps were cut by: bound Terms, full channel link
        warning: rule abort never fired within this depth

      ✓ Every checked property holds within 4 steps and the model's bounds (purses=2)
        To see a witness, add --property Paid
      "
    `);
  });

  test("comes with a witness that was asked for, or that answers a puzzle", () => {
    const mixed = result([property("A", "holds"), witness]);
    expect(show(mixed)).not.toContain("receiveReq");
    expect(show(mixed, 100, { named: ["Paid"] })).toMatch(/^✓ Paid is reached after 4 steps[^]*receiveReq/);
    expect(show(result([witness]))).toContain("receiveReq");
  });

  test.each([
    ["timeout", "--timeout"],
    ["memory", "--max-memory"],
    ["depth", "--depth"],
  ])("that is inconclusive by %s says why and what to do, and never 'holds'", (reason, flag) => {
    const stopped = { reason, message: "the budget ran out" };
    const text = show(
      result([property("A", "inconclusive", { reason: stopped.message })], { complete: false, stopped }),
    );
    expect(text).toContain("? Inconclusive");
    expect(text).toContain(stopped.message);
    expect(text).toContain(flag);
    expect(text).not.toMatch(/hold|✓/);
  });

  test("on a reachable without a witness gives the reason", () => {
    const never = property("Paid", "violated", { kind: "reachable", reason: "no state satisfies it" });
    expect(show(result([never]))).toMatch(/^✗ Paid is violated: no state satisfies it \(Purses; purses=2\)/);
  });
});

describe("a check that was cut short", () => {
  test("before any search says why in its verdict", () => {
    const warnings = [{ code: "not-started", message: "the time ran out before a search began" }];
    const early = { verdict: "inconclusive", params: {}, checks: [], warnings };
    expect(show(early)).toBe("? Inconclusive: the time ran out before a search began\n");
  });

  test("has one line for a machine whose turn never came", () => {
    const machine = {
      states: 0,
      complete: false,
      stopped: { reason: "timeout", message: "the time ran out" },
    };
    const text = show(result([property("Kept", "inconclusive")], machine, { verdict: "inconclusive" }));
    expect(text).toMatch(/^Purses: not searched \(the time ran out\)\n\n\? Inconclusive/);
  });
});
