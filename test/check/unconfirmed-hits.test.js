import { afterEach, expect, test, vi } from "vitest";
import { EarlyViolations } from "../../dist/check/early-violations.js";
import { Halt } from "../../dist/explorer/system.js";
import { loadModel } from "../../dist/asm/source/load.js";
import { FILE_SYSTEM } from "../../dist/node/file-system.js";

const [machine] = loadModel(FILE_SYSTEM, "starter").machines;
const finding = { kind: "state", property: machine.properties[0] };
const hit = { check: 0, state: new Int32Array(1), onStep: false };

afterEach(() => vi.restoreAllMocks());

/** The verdicts that are left if the first attempt at a trace throws, and another thread then has the same hit. */
function verdictsAfter(thrown) {
  const now = vi.spyOn(performance, "now").mockReturnValue(0);
  const early = new EarlyViolations(machine);
  early.add(hit, finding);
  now.mockReturnValue(1000);
  early.traceIfDue(() => {
    throw thrown;
  });
  early.add(hit, finding);
  return [...early.results.values()].map(({ verdict }) => verdict);
}

test("a hit that the interpreter has refused does not come back as a violation", () => {
  expect(verdictsAfter(new Error("internal error: the interpreter disagrees"))).toEqual([]);
});

test("a hit whose trace took too long stays a violation", () => {
  expect(verdictsAfter(new Halt("asked", "the attempt took too long"))).toEqual(["violated"]);
});
