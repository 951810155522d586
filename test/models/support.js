import { expect } from "vitest";
import { check } from "../../dist/index.js";

/** The result for the one machine that the model and the options select. */
export async function checkMachine(model, options = {}) {
  const result = await check(model, options);
  expect(result.errors).toEqual([]);
  expect(result.checks).toHaveLength(1);
  return result.checks[0];
}

/** Each property's verdict, with the length of its trace if it has one: `{ Solved: "holds in 6" }`. */
export function outcomes(machine) {
  return Object.fromEntries(
    machine.properties.map(({ name, verdict, trace }) => [
      name,
      trace ? `${verdict} in ${trace.steps.length}` : verdict,
    ]),
  );
}

export function allHold(...names) {
  return Object.fromEntries([...names, "WellDefined"].map((name) => [name, "holds"]));
}
