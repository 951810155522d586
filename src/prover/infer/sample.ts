/** Some reachable states, to weed out candidates before the solver sees them. */
import { Set as ValueSet } from "immutable";
import { LimitError } from "../../asm/core/source.js";
import type { State } from "../../asm/core/value.js";
import type { Interpreter, Outcome } from "../../asm/interpret/interpreter.js";
import type { StepOutcome } from "../../asm/interpret/outcome.js";
import { Random } from "../../explorer/random.js";

/** The most outcomes that are taken from one rule in one state. */
const MAX_OUTCOMES = 200;
const OUTCOMES_FOR_EACH_STATE = 80;

/**
 * All reachable states, if they are few. Otherwise the rules take turns to give a state, so that one which fires
 * only deep in a run is as well represented as one which always can. The sample is the same every time.
 */
export function sampleStates(interpreter: Interpreter, wanted: number): State[] {
  const { rules } = interpreter.machine;
  const random = new Random(1, 0);
  const seen = ValueSet<State>().asMutable();
  const sample: State[] = [];
  const pools = [firstSuccessors(interpreter.starts()), ...rules.map((): State[] => [])];
  let outcomes = 0;

  function drawNew(pool: State[]): State | undefined {
    while (pool.length > 0) {
      const index = random.below(pool.length);
      const state = pool[index];
      pool[index] = pool[pool.length - 1];
      pool.pop();
      if (!seen.has(state)) return state;
    }
    return undefined;
  }

  while (sample.length < wanted && pools.some((pool) => pool.length > 0)) {
    for (const pool of pools) {
      const state = drawNew(pool);
      if (state === undefined) continue;
      seen.add(state);
      sample.push(state);
      if (outcomes > wanted * OUTCOMES_FOR_EACH_STATE) continue;
      rules.forEach((rule, i) => {
        const successors = firstSuccessors(interpreter.steps(state, rule));
        outcomes += successors.length;
        pools[i + 1].push(...successors);
      });
    }
  }
  return sample;
}

/** The states that the first few of the outcomes lead to. */
export function firstSuccessors(
  outcomes: Iterable<Outcome>,
  stateOf = (step: StepOutcome): State => step.state,
): State[] {
  const states: State[] = [];
  let count = 0;
  try {
    for (const outcome of outcomes) {
      if (outcome.kind === "step") states.push(stateOf(outcome));
      if (++count === MAX_OUTCOMES) break;
    }
  } catch (error) {
    if (!(error instanceof LimitError)) throw error;
  }
  return states;
}
