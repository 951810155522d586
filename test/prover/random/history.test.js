import { expect, test } from "vitest";
import { ModelError } from "../../../dist/asm/core/source.js";
import { instantiate } from "../../../dist/asm/interpret/instantiate.js";
import { Interpreter } from "../../../dist/asm/interpret/interpreter.js";
import { historyInvariants } from "../../../dist/prover/auxiliary/history/invariants.js";
import { forgets, historyOf } from "../../../dist/prover/auxiliary/history/propose.js";
import { recording } from "../../../dist/prover/auxiliary/history/recording.js";
import { sampleStates } from "../../../dist/prover/infer/sample.js";
import { modelFromText } from "../../helpers/models.js";
import { seedsOr } from "../../helpers/seeds.js";
import { randomModel } from "../../random/generate.js";

const seeds = seedsOr(60);

/** The first outcomes of a rule, with the first `width` locations of each successor. */
function outcomesOf(interpreter, state, rule, width) {
  const outcomes = [];
  for (const { kind, state: next } of interpreter.steps(state, rule))
    if (outcomes.push([kind, kind === "step" && next.take(width).hashCode()]) === 30) break;
  return outcomes;
}

test(
  "histories change no step of a random model, and hold all that their channels hold",
  { timeout: 2000 * seeds.length },
  () => {
    let recorded = 0;
    for (const seed of seeds) {
      const { text } = randomModel(seed);
      if (!/LossyReplay|Queue|Bag/.test(text)) continue;
      const model = modelFromText(text);
      const [machine] = model.checked;
      const histories = new Map(
        machine.variables.filter(forgets).map((channel) => [channel, historyOf(channel)]),
      );
      const instance = instantiate(model, new Map());
      const [plain, ghost] = [machine, recording(machine, histories)].map(
        (one) => new Interpreter(instance, one),
      );
      const width = plain.layout.locations.length;
      for (const state of statesOf(ghost)) {
        for (const { condition } of historyInvariants(histories, [], []))
          expect(ghost.evaluate(condition, state), text).toBe(true);
        for (const [i, rule] of machine.rules.entries()) {
          const expected = outcomesOf(plain, state.take(width), rule, width);
          expect(outcomesOf(ghost, state, ghost.machine.rules[i], width), text).toEqual(expected);
        }
        recorded += state.skip(width).some((history) => history.items.size > 0);
      }
    }
    expect(recorded).toBeGreaterThan(20);
  },
);

function statesOf(interpreter) {
  try {
    return sampleStates(interpreter, 8);
  } catch (error) {
    if (error instanceof ModelError) return [];
    throw error;
  }
}
