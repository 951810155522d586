import { expect, test } from "vitest";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { planSubject } from "../../dist/check/plan.js";
import { engineHere } from "../helpers/engine.js";
import { modelFromText } from "../helpers/models.js";
import { seedsOr } from "../helpers/seeds.js";
import { compareBackEnds } from "./compare.js";
import { randomUpdates } from "./updates.js";

const engine = engineHere();

/** The positions of the states, in the order that this packing gives them. */
function ordered(text, states, packing) {
  const model = modelFromText(text);
  const interpreter = new Interpreter(instantiate(model, new Map()), model.machines[0]);
  const plan = planSubject({ interpreter, properties: [], probes: [], packing }, engine.heap, () => {});
  const words = states.map((state) => plan.states.encode(state));
  return words.map((_, i) => i).sort((a, b) => plan.states.compare(words[a], words[b]));
}

test.each(seedsOr(40))("the compiler and the interpreter agree on random updates %i", (seed) => {
  const text = randomUpdates(seed);
  const { expanded } = compareBackEnds(text, 600, engine);
  expect(expanded.length).toBeGreaterThan(0);
  if (seed % 5 !== 0) return;
  const states = expanded.flatMap(({ outcomes }) => outcomes.flatMap(({ state }) => (state ? [state] : [])));
  expect(ordered(text, states, "split")).toEqual(ordered(text, states, "whole"));
});
