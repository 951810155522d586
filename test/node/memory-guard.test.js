import { syncBuiltinESMExports } from "node:module";
import os from "node:os";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { claimProcess, guardMemory } from "../../dist/node/memory-guard.js";
import { MB } from "../../dist/node/resources.js";

beforeEach(() => {
  claimProcess();
  vi.useFakeTimers();
});

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

/** The reasons that a guard gives in a second during which the process holds this many megabytes. */
function reasonsAt(resident, maxMemory) {
  vi.spyOn(process.memoryUsage, "rss").mockReturnValue(resident * MB);
  const reasons = [];
  const end = guardMemory(maxMemory && maxMemory * MB, ({ reason }) => reasons.push(reason));
  vi.advanceTimersByTime(1000);
  end();
  return reasons;
}

test("the guard acts once, before the process is a quarter over its budget", () => {
  expect(reasonsAt(300, 256)).toEqual([]);
  expect(reasonsAt(310, 256)).toEqual(["memory"]);
});

test("a budget below 128M is guarded as 128M", () => {
  expect(reasonsAt(150, 16)).toEqual([]);
  expect(reasonsAt(158, 16)).toEqual(["memory"]);
});

test.runIf(process.platform === "linux")(
  "without a budget, what the process holds already is not missing from the machine",
  () => {
    vi.spyOn(process, "availableMemory").mockReturnValue(100 * MB);
    // In a container, `availableMemory` is not asked.
    vi.spyOn(os, "freemem").mockReturnValue(100 * MB);
    syncBuiltinESMExports();
    vi.spyOn(process, "constrainedMemory").mockReturnValue(0);
    expect(reasonsAt(1000)).toEqual([]);
  },
);
