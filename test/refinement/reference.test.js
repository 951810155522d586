import { describe, expect, test } from "vitest";
import { ReferenceSimulation } from "../../dist/refinement/simulation/reference.js";
import { machineOf, pathsOf } from "../asm/interpret/support.js";

const COUNTER = "var n: 0..4 = 0\nrule up { require n < 2; n += 1 }";

/** All that fails when a counter from 0 to 2 is related to the machine `A`. */
function faultsOf(relation, abstract = COUNTER) {
  const interpreter = machineOf(
    `var c: 0..2 = 0\nrule up { require c < 2; c += 1 }\nrefinement R: backward to A ${relation}`,
    `machine A {\n${abstract}\n}`,
  );
  const simulation = new ReferenceSimulation(interpreter, interpreter.machine.properties[0]);
  return [...pathsOf(interpreter)].flatMap(({ states }) => {
    const state = states.at(-1);
    const { error, violations: violations } = simulation.checkState(state, states.length === 1);
    const steps = Array.from(interpreter.steps(state), (step) => simulation.checkStep(state, step.state));
    const faults = [error?.message, ...[...violations, ...steps].map((breach) => breach?.obligation)];
    return faults.filter(Boolean).map((fault) => `${state.get(0)}: ${fault}`);
  });
}

describe("backward simulation", () => {
  test.each([
    ["{ A.n := c } finally A.n == c", []],
    ["{ A.n := c / 2 }", []],
    ["{ choose k in 0..c; A.n := k } finally A.n == c", []],
    ["{ require c < 2; A.n := c } finally true", ["2: totality"]],
    ["{ require c != 1; A.n := 0 }", ["1: totality"]],
    ["{ choose k in 0..1; A.n := k }", ["0: initialisation"]],
    ["{ A.n := c / 2 * 2 }", ["1: correctness"]],
    ["{ A.n := c } finally A.n != 1", ["1: finalisation"]],
    ["{ if c != 1 { A.n := c } }", ["1: R leaves A.n unset"]],
    ["{ A.n := if c == 1 then 9 else c }", ["1: n cannot become 9: 9 is outside 0..4"]],
    ["{ choose k in 0..c; A.n := k } finally 1 / (2 - A.n) == 0", ["2: division by zero: 1 / 0"]],
  ])("%s", (relation, faults) => {
    expect(faultsOf(relation)).toEqual(faults);
  });

  test.each([
    ["var n: 0..4 = 3\ninit { choose k in 0..1; n := k }\nrule up { n += 1 }", []],
    [`${COUNTER}\nbound Small: n < 2`, ["1: correctness"]],
    [`${COUNTER}\nbound Positive: n > 0`, ["0: initialisation"]],
    ["var n: 0..4 = 0\nrule up { assert n == 0; n += 1 }", ["1: correctness"]],
  ])("takes the abstract machine's own starts and steps: %j", (abstract, faults) => {
    expect(faultsOf("{ A.n := c }", abstract)).toEqual(faults);
  });
});
