import { afterEach, expect, test } from "vitest";
import { LocalGraph } from "../../dist/explorer/graph/local-graph.js";
import { SharedGraph } from "../../dist/explorer/graph/shared-graph.js";
import { charge } from "../../dist/explorer/threads/shared-memory.js";
import { endWorkers, PatientPool, poolOf } from "../helpers/threads.js";
import * as scatter from "./scatter.js";

afterEach(endWorkers);

const STAY = 9;
const STARTS = Array.from({ length: 300 }, (_, i) => (i * i) % 401);

/** Some states have no step, and one has more than are looked up together. */
const successors = (n) => Array.from({ length: n === 1 ? 700 : n % 4 }, (_, i) => (n * 31 + i * i) % 6007);

function graphOf(width, expected) {
  const factory = (_, { current, next, emit }) => {
    const step = (n, i) => ((next[width - 1] = n), emit(i % STAY));
    return { start: () => STARTS.forEach(step), expand: () => successors(current[width - 1]).forEach(step) };
  };
  return new LocalGraph({ width, counters: 0, checks: 0 }, factory, { charge() {}, poll() {} }, expected);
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

const UNLIMITED = { charge() {}, poll() {} };

function scatterSpec(size, width) {
  const module = new URL("./scatter.js", import.meta.url).href;
  return { module, data: { size }, width, counters: 2, checks: 1 };
}

const sharedScatter = (pool, size, width, budget = UNLIMITED) =>
  new SharedGraph(pool, scatterSpec(size, width), scatter.createSystem, budget);

/** All that a graph holds, as text, which is quick to compare. */
function tablesOf(graph, expanded) {
  const rows = [];
  for (let state = 0; state < graph.size; state++) {
    graph.load(state);
    rows.push(
      graph.current.join(),
      state < expanded ? `${graph.firstStep(state)}-${graph.endStep(state)}` : "",
    );
  }
  const lists = [graph.targets, graph.labels].map(({ items, length }) => items.subarray(0, length).join());
  return [graph.starts, expanded, rows.join(" "), ...lists].join("\n");
}

// The wide states are compressed on the way, and the index grows for both widths.
test.each([
  [1, 1, Infinity],
  [2, 30, Infinity],
  [4, 3, 11],
])("%i threads number states of %i words as one thread does, to depth %d", (threads, width, depth) => {
  const size = 80_000;
  const hooks = { admits: (state) => state % 50 !== 49 };
  const local = new LocalGraph(scatterSpec(size, width), scatter.createSystem, UNLIMITED);
  const expected = tablesOf(local, local.expandTo(depth, hooks));
  const shared = sharedScatter(poolOf(threads, 2 ** 28, PatientPool), size, width);
  expect(tablesOf(shared, shared.expandTo(depth, hooks)) === expected).toBe(true);
  expect(shared.size).toBeGreaterThan(size / 2);
});

test("a shared graph expands no level beyond the state that is asked for, and only while it has the store", () => {
  const pool = poolOf(1);
  const graph = sharedScatter(pool, 10_000, 1);
  graph.firstStep(0);
  graph.firstStep(2);
  expect([graph.size, graph.isExpanded(3), graph.isExpanded(4)]).toEqual([13, true, false]);
  sharedScatter(pool, 10, 1);
  expect(() => graph.firstStep(4)).toThrow("lost the store");
});

test("a shared graph halts at the budget and when it is asked to, and the pool can then build another", () => {
  const pool = poolOf(2, 2 ** 22, PatientPool);
  let polls = 0;
  const impatient = {
    charge() {},
    poll() {
      if (++polls > 300) throw new Error("enough");
    },
  };
  expect(() => sharedScatter(pool, 2 ** 30, 1, impatient).expandTo()).toThrow("enough");
  const small = sharedScatter(pool, 1000, 1);
  expect(small.expandTo()).toBe(
    new LocalGraph(scatterSpec(1000, 1), scatter.createSystem, UNLIMITED).expandTo(),
  );
  const charged = { charge: (bytes) => charge(pool.memory, bytes), poll() {} };
  expect(() => sharedScatter(pool, 2 ** 30, 1, charged).expandTo()).toThrow("out of memory");
});
