import { expect, test } from "vitest";
import { attempt, EvalError } from "../../dist/asm/interpret/frame.js";
import { InterpretedGraph } from "../../dist/check/interpreted-graph.js";
import { runCheck } from "../../dist/check/run.js";
import { ReferenceDataRefinement } from "../../dist/refinement/data/reference.js";
import { engineHere } from "../helpers/engine.js";
import { modelFromText } from "../helpers/models.js";
import { seedsOr } from "../helpers/seeds.js";
import { contractModel, interpreterOf } from "../refinement/random-models.js";

/** Every obligation in every state, on the interpreter. It gives the steps to the nearest violation of each. */
function bruteForce(interpreter, depth = Infinity) {
  const reference = new ReferenceDataRefinement(interpreter, interpreter.machine.properties[0], {
    charge() {},
    poll() {},
  });
  const graph = new InterpretedGraph(interpreter);
  Array.from(graph.edgesFrom());
  for (const state of graph.statesBefore(depth)) Array.from(graph.edgesFrom(state));
  const nearest = new Map();
  const note = (violations, distance) => {
    for (const { obligation, step } of violations)
      nearest.set(obligation, Math.min(nearest.get(obligation) ?? Infinity, distance + (step ? 1 : 0)));
  };
  note(reference.checkInputs(), 0);
  for (const { state, depth: distance } of graph.reached) {
    if (distance === 0) note(reference.checkStart(state), 0);
    note(reference.checkFinalisation(state), distance);
    note(reference.checkOperations(state, distance < depth), distance);
  }
  return nearest;
}

const seeds = seedsOr(120);
const timeout = 60_000 + 1_000 * seeds.length;

test("random contracts fail the obligations that brute force finds, as early", { timeout }, () => {
  const engine = engineHere();
  const seen = new Set();
  for (const seed of seeds) {
    const [text, depth] = [contractModel(seed), seed % 4 === 0 ? seed % 3 : undefined];
    const { checks } = runCheck(modelFromText(text), { depth, keepGoing: true }, engine);
    const { verdict, obligations, trace } = checks[0].properties[0];
    const nearest = attempt(() => bruteForce(interpreterOf(text), depth));
    if (nearest instanceof EvalError) {
      expect(verdict, text).toBe("violated");
      seen.add("error");
      continue;
    }
    const violated = obligations.filter((one) => one.verdict === "violated").map(({ name }) => name);
    expect(new Set(violated), text).toEqual(new Set(nearest.keys()));
    expect(trace?.steps.length ?? Infinity, text).toBe(Math.min(...nearest.values()));
    for (const outcome of [verdict, ...violated]) seen.add(outcome);
  }
  const ofStates = ["initialisation", "applicability", "correctness", "finalisation", "output finalisation"];
  expect([...seen]).toEqual(expect.arrayContaining(["holds", "inconclusive", "error", ...ofStates]));
});
