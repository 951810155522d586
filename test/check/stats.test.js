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
  const shares = [...stats.rules, ...stats.properties].map(({ share }) => share);
  expect(Math.min(...shares)).toBeGreaterThanOrEqual(0);
  expect(shares.reduce((sum, share) => sum + share)).toBeLessThan(1.01);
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

const delivering = (guards) => `type Message = { to: 0..9, index: 0..9, term: 0..9 }
machine M {
  var net: Set<Message> = {Message { to: 1, index: 0, term: 2 }}
  var log: Seq<Bool, 10> = [true, true, true, true, true, true, true, true, true, true]
  rule deliver(m: Message) {
    require ${guards}
    net -= {m}
  }
  invariant Small: size(net) <= 1
}`;

test("a loop that an error keeps from being narrowed is pointed at, and one that is narrowed is not", () => {
  const slowIn = (guards) => checkText(delivering(guards), { stats: true }).checks[0].stats.slow;
  expect(slowIn("m in net and log[m.index]")).toEqual([]);
  expect(slowIn("log[m.index] and m in net")).toMatchObject([
    {
      position: { line: 6 },
      message: "each of 1,000 values is tried",
      help: expect.stringContaining("move the test"),
    },
  ]);
});

test("the report shows a slow construct only if it takes much of the time", () => {
  const result = checkText(delivering("log[m.index] and m in net"), { stats: true });
  const [check] = result.checks;
  const reportAt = (share) => {
    const stats = { ...check.stats, slow: [{ ...check.stats.slow[0], share }] };
    return renderResult({ ...result, checks: [{ ...check, stats }] }, { columns: 200, color: false });
  };
  expect(reportAt(0.8)).toMatch(/:6:\d+: each of 1,000 values is tried, in code that takes 80% of the time/);
  expect(reportAt(0.01)).not.toContain("is tried");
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
