// An `expect` line gives a counterexample's length, but not the obligation that it breaks.
import { expect, test } from "vitest";
import { check } from "../../dist/index.js";

/** How each refinement that fails does so, by machine. */
async function failures(model, options) {
  const { errors, checks } = await check(model, { ...options, workers: 1 });
  expect(errors).toEqual([]);
  return Object.fromEntries(
    checks.flatMap(({ name, properties }) =>
      properties.filter((p) => p.obligation).map((p) => [name, `${p.obligation} in ${p.trace.steps.length}`]),
    ),
  );
}

const SMALL = { funds: 1, maxValue: 1 };

test.each([
  ["mondex/refinements", "Forward", SMALL, { TakenForward: "correctness in 4" }],
  ["mondex/refinements", "Traces", SMALL, { ObservedNoLogEpv: "inclusion in 4" }],
  ["mondex/prosecco-levels", "InOneStep", SMALL, { StepForStep: "correctness in 2" }],
  [
    "byte-encoding",
    "Refines",
    { maxLength: 5 },
    { Padded: "correctness in 2", Trailing: "correctness in 2" },
  ],
  [
    "byte-encoding",
    "Refines",
    { maxLength: 4 },
    {
      Prefix: "correctness in 2",
      Ignored: "correctness in 4",
      StartsOpen: "initialisation in 0",
      ForgetfulFin: "finalisation in 2",
    },
  ],
])("%s: %s fails the right obligation at %j", async (model, property, set, expected) => {
  const options = { only: Object.keys(expected), property: [property], set, depth: 4 };
  expect(await failures(model, options)).toEqual(expected);
});
