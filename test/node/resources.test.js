import { syncBuiltinESMExports } from "node:module";
import os from "node:os";
import { afterEach, expect, test, vi } from "vitest";
import { containerFreeBytes } from "../../dist/node/cgroup.js";
import { MB, resourcesFor } from "../../dist/node/resources.js";

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

test.each([
  [16, 2],
  [128, 2],
  [256, 4],
])("a budget of %iM has room for %i of 64 workers", (budget, threads) => {
  expect(resourcesFor({ workers: 64, maxMemory: budget * MB })).toEqual({ total: budget * MB, threads });
});

test.runIf(process.platform === "linux" && containerFreeBytes() === undefined)(
  "the default budget is within what is available, however much the calling program holds",
  () => {
    vi.spyOn(process, "availableMemory").mockReturnValue(200 * MB);
    vi.spyOn(process.memoryUsage, "rss").mockReturnValue(4000 * MB);
    expect(resourcesFor({})).toEqual({ total: 0.9 * (264 * MB), threads: 1 });
  },
);

test.runIf(process.platform === "linux")(
  "the same holds for the free memory, which a container also heeds",
  () => {
    vi.spyOn(os, "freemem").mockReturnValue(200 * MB);
    syncBuiltinESMExports();
    vi.spyOn(process.memoryUsage, "rss").mockReturnValue(4000 * MB);
    expect(resourcesFor({})).toEqual({ total: 0.9 * (264 * MB), threads: 1 });
  },
);
