import { expect, test } from "vitest";
import { renderResult } from "../../dist/report/text/result.js";
import { checkText } from "../helpers/engine.js";

const MODEL = `machine M {
  var x: 0..9 = 0
  var on(0..2): Bool = false
  rule up() { require x < 9 and not any(on(i) for i in 0..2); x := x + 1 }
  rule set(i: 0..2) { require x == 9; on(i) := true }
  rule idle() { skip }
  invariant Small: x <= 9
  step Grows: x >= old(x)
}`;

test("statistics count each rule's steps and new states, and each variable's values", () => {
  const [{ states, stats }] = checkText(MODEL, { stats: true }).checks;
  expect(states).toBe(17);
  expect(stats).toMatchObject({
    rules: [
      { name: "up", steps: 9, newStates: 9 },
      { name: "set", steps: 24, newStates: 7 },
      { name: "idle", steps: 17, newStates: 0 },
    ],
    variables: [
      { name: "x", bits: 4, values: 10 },
      { name: "on", bits: 3, values: 8 },
    ],
    bytesPerState: { packed: 4, collections: 0 },
    sampled: 17,
  });
  expect(stats.properties.map(({ name, share }) => [name, share >= 0 && share <= 1])).toEqual([
    ["Small", true],
    ["Grows", true],
  ]);
});

test("statistics change nothing else, and are absent unless asked for", () => {
  const [plain, { stats, ...measured }] = [false, true].map((stats) => checkText(MODEL, { stats }).checks[0]);
  expect(stats).toBeDefined();
  expect(measured).toEqual(plain);
});

test("a large search is sampled, and the report says so", () => {
  const result = checkText(
    "machine M { var x: 0..499 = 0; var y: 0..499 = 0; rule r { require x < 499; x += 1 }; rule s { require y < 499; y += 1 }; invariant I: true }",
    { stats: true },
  );
  const { stats } = result.checks[0];
  expect(stats.rules[0].newStates + stats.rules[1].newStates).toBe(249_999);
  const text = renderResult(result, { columns: 80, color: false });
  expect(text).toContain("sample of 83,334 states");
  expect(text).toMatch(/r +249,500 /);
});
