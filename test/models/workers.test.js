import { expect, test } from "vitest";
import { check } from "../../dist/index.js";

test.each([
  ["mondex", { set: { funds: 1, maxValue: 1 } }, "holds"],
  ["mondex/faults/no-log-epv", { property: ["AllValueAccounted"] }, "violated"],
  ["mondex/faults/stale-to-seq", { keepGoing: true, depth: 6 }, "violated"],
  ["mondex/faults/no-funds-check", { keepGoing: true, depth: 8 }, "violated"],
  ["mondex/faults/leaked-key", { keepGoing: true, depth: 3 }, "violated"],
  ["classics/alternating-bit", {}, "holds"],
  ["classics/paxos", { set: { ballots: 2, quorum: 1 }, keepGoing: true }, "violated"],
])(
  "%s with %j has the same counts, verdicts and traces on 1, 2 and 5 workers",
  async (model, options, verdict) => {
    const alone = await check(model, { ...options, workers: 1 });
    expect(alone.verdict).toBe(verdict);
    expect(alone.checks.at(-1).properties.some(({ trace }) => trace)).toBe(true);
    for (const workers of [2, 5]) expect(await check(model, { ...options, workers })).toEqual(alone);
  },
);
