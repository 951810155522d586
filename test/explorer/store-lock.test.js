import { expect, test } from "vitest";
import { createMemory } from "../../dist/explorer/threads/shared-memory.js";
import { StoreLock } from "../../dist/explorer/threads/store-lock.js";

test("a pause fails if a thread that helps with it fails, and the next pause starts afresh", () => {
  const { control } = createMemory(2 ** 20, new Int32Array(1));
  const failing = new StoreLock(control, () => {
    throw new RangeError("Array buffer allocation failed");
  });
  const done = [];
  const lock = new StoreLock(control, (_, item) => {
    if (done.push(item) === 1) expect(() => failing.enter()).toThrow(RangeError);
  });
  const pause = () => lock.pause(() => lock.share(0, 3));

  expect(pause).toThrow("the machine has no memory to spare");
  expect(done).toEqual([0, 2]);
  pause();
  expect(done).toEqual([0, 2, 0, 1, 2]);
});
