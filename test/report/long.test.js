import { expect, test } from "vitest";
import { jsonChunks, renderJson } from "../../dist/report/json.js";
import { renderResult } from "../../dist/report/text/result.js";
import { property, result, step, terminal, trace } from "./fixtures.js";

const steps = (count) => Array.from({ length: count }, (_, i) => step(`rule${i + 1}`, null));
const violated = (name, count) => property(name, "violated", { trace: trace(steps(count)) });

test("JSON in pieces is the same text, and can leave out a field", () => {
  const value = {
    levels: Array.from({ length: 5000 }, (_, i) => i),
    absent: undefined,
    text: `\u202e\u0085é${"x".repeat(100_000)}`,
    nested: [[], {}, null, { trace: trace(steps(300)), kept: 1 }],
  };
  const chunks = [...jsonChunks(value)];
  expect(chunks.length).toBeGreaterThan(1);
  expect(chunks.join("")).toBe(renderJson(value));
  expect(chunks.join("")).toContain("\\u202e\\u0085é");
  expect(JSON.parse([...jsonChunks(value, (field) => field === "trace")].join("")).nested[3]).toEqual({
    kept: 1,
  });
});

test("the text shows only the ends of a very long trace", () => {
  const text = renderResult(result([violated("P", 10_001)]), terminal());
  expect(text).toMatch(/\n +50 +rule50\n\n +… 9,901 steps are left out here.*\n\n +9952 +rule9952\n/);
  expect(text).toMatch(/10001 +rule10001\n/);
});

test("a long report leaves out further traces, unless they are named", () => {
  const long = result([violated("P", 5000), violated("Q", 5001), violated("R", 5002), violated("S", 5003)]);
  const text = renderResult(long, terminal(), { named: ["S"] });
  expect(text.match(/ rule5000\n/g)).toHaveLength(3);
  expect(text).toContain("R is violated after 5,002 steps");
  expect(text).toContain("1 more trace is left out of this long report. To see one, add --property R");
});

test("a brief report has every verdict, and only the short traces", () => {
  const text = renderResult(result([violated("P", 2), violated("Q", 5000)]), terminal(), { isBrief: true });
  expect(text.match(/ rule\d+\n/g)).toHaveLength(2);
  expect(text).toContain("Q is violated after 5,000 steps");
});
