import { afterEach, expect, test, vi } from "vitest";
import { Stopwatch } from "../../../dist/asm/compile/runtime/stopwatch.js";

afterEach(() => vi.restoreAllMocks());

test("an interruption while the stopwatch starts spoils only that run", () => {
  let now = 0;
  const clock = vi.spyOn(performance, "now").mockImplementation(() => now);
  const watch = new Stopwatch();
  const run = () => {
    watch.start();
    now += 1;
    return watch.stop();
  };
  clock.mockImplementationOnce(() => (now += 500) - 500);
  expect(run()).toBe(0);
  const total = Array.from({ length: 1000 }, run).reduce((sum, time) => sum + time);
  expect(total).toBeCloseTo(1000);
});
