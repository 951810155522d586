import { expect, test } from "vitest";
import { StepReceiver, StepSender } from "../../dist/node/step-transfer.js";
import { changesBetween, partAt, Replica } from "../../dist/result/changes.js";

const shared = { status: "open" };
const before = { rows: [1, 2], a: shared, b: shared, keyed: { x: 1 }, short: [1, 2] };

test("the changes between two versions bring a replica up to date, and spare what was shared", () => {
  const after = { ...before, rows: [1, 2, 3], a: { status: "done" }, keyed: { y: 1, x: 1 }, short: [1] };
  const changed = changesBetween(before, after, 3);
  expect(changed).toEqual([["rows", { from: 2 }], ["a", "status"], ["keyed"], ["short"]]);
  const replica = new Replica();
  replica.set([], structuredClone(before));
  for (const path of changed) replica.set(path, partAt(after, path));
  expect(JSON.stringify(replica.value)).toBe(JSON.stringify(after));
});

test("a step crosses between threads once, however many traces and messages have it", () => {
  const steps = Array.from({ length: 5000 }, (_, i) => ({ rule: `r${i}` }));
  const receiver = new StepReceiver();
  const batches = [];
  const sender = new StepSender(
    (batch) => (batches.push(batch.length), receiver.add(structuredClone(batch))),
  );
  const values = [
    { trace: { steps: steps.slice(0, 10) }, sample: { steps: 7 } },
    [{ trace: { steps } }, { value: { steps: [1, null, "a", 1] } }],
    { trace: { steps } },
  ];
  for (const value of values) expect(receiver.unpack(structuredClone(sender.pack(value)))).toEqual(value);
  expect(batches).toEqual([10, 4096, 5000 - 10 - 4096 + 3]);
});
