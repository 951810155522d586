import { expect, test } from "vitest";
import { StateGraph } from "../../dist/explorer/graph/state-graph.js";

const STAY = 9;
const STARTS = Array.from({ length: 300 }, (_, i) => (i * i) % 401);

/** Some states have no step, and one has more than are looked up together. */
const successors = (n) => Array.from({ length: n === 1 ? 700 : n % 4 }, (_, i) => (n * 31 + i * i) % 6007);

function graphOf(width, expected) {
  const factory = (_, { current, next, emit }) => {
    const step = (n, i) => ((next[width - 1] = n), emit(i % STAY));
    return { start: () => STARTS.forEach(step), expand: () => successors(current[width - 1]).forEach(step) };
  };
  return new StateGraph({ width, counters: 0, checks: 0 }, factory, { charge() {}, poll() {} }, expected);
}

/** Each state's steps as pairs of a label and a target, by a plain breadth-first search. */
function plainSteps(stays) {
  const numbers = new Map([...new Set(STARTS)].map((n, i) => [n, i]));
  const numberOf = (n) => numbers.get(n) ?? numbers.set(n, numbers.size).size - 1;
  const rows = [];
  for (const [n, state] of numbers) {
    const steps = successors(n).map((target, i) => [i % STAY, numberOf(target)]);
    rows.push(stays && steps.length === 0 ? [[STAY, state]] : steps);
  }
  return rows;
}

function stepsOf(graph) {
  const rows = [];
  for (let state = 0; state < graph.size; state++) {
    const steps = [];
    for (let step = graph.firstStep(state); step < graph.endStep(state); step++)
      steps.push([graph.labels.items[step], graph.targets.items[step]]);
    rows.push(steps);
  }
  return rows;
}

test.each([
  [1, undefined],
  [3, { states: 0, steps: 0 }],
  [2, { states: 700, steps: 100 }],
  [1, { states: 50_000, steps: 50_000 }],
])("states of %i words are numbered as they are met, when %j is expected", (width, expected) => {
  const whole = graphOf(width, expected);
  expect(whole.expandTo(Infinity, { stay: () => STAY })).toBe(whole.size);
  expect(whole.size).toBeGreaterThan(1024);
  expect(whole.starts).toBe(new Set(STARTS).size);
  expect(stepsOf(whole)).toEqual(plainSteps(true));
  expect(stepsOf(graphOf(width, expected))).toEqual(plainSteps(false));
});
