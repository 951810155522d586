import { join } from "node:path";
import { afterEach, expect, test } from "vitest";
import { Search } from "../../dist/explorer/search.js";
import { check } from "../../dist/index.js";
import { folderWith } from "../helpers/cli.js";
import { endWorkers, poolOf } from "../helpers/threads.js";
import { createSystem } from "./grid.js";
import * as scatter from "./scatter.js";

afterEach(endWorkers);

function searchGrid(pool, size, width) {
  const spec = {
    module: new URL("./grid.js", import.meta.url).href,
    data: { size },
    width,
    counters: 3,
    checks: 2,
  };
  const search = new Search(pool, spec, createSystem, () => {});
  const hits = [];
  for (let depth = 0; ; depth++) {
    const level = search.advance();
    for (const hit of level.hits) {
      hits.push({ ...hit, depth });
      search.watched[hit.check] = 0;
    }
    if (level.size === 0 || level.halt) return { search, hits, halt: level.halt };
  }
}

test.each([
  [1, 2],
  [1, 40],
  [3, 2],
  [3, 40],
])("with %i threads and states of %i words, each state is stored once", (threads, width) => {
  const size = 700;
  const { search, hits } = searchGrid(poolOf(threads), size, width);
  expect(search.levels).toEqual(
    Array.from({ length: 2 * size - 1 }, (_, d) => Math.min(d + 1, 2 * size - 1 - d)),
  );
  expect([...search.counts]).toEqual([1, size * (size - 1), size * (size - 1)]);
  expect(
    hits.map(({ check, depth, onStep, state }) => [check, depth, onStep, state[0], state[width - 1]]),
  ).toEqual([
    [0, size - 1, false, size - 1, 0],
    [1, 2 * size - 2, true, size - 2, size - 1],
  ]);
});

test("a path goes through the least predecessors", () => {
  const { search } = searchGrid(poolOf(1), 3, 2);
  const path = search.pathTo(Int32Array.of(2, 1), 3);
  expect(path.states.map(String)).toEqual(["0,0", "0,1", "1,1", "2,1"]);
  expect(path.labels).toEqual([2, 1, 1]);
});

test("a search halts at its budget, and the pool can then do a smaller one", () => {
  const pool = poolOf(2, 2 ** 20);
  expect(searchGrid(pool, 2000, 2).halt.reason).toBe("memory");
  expect(searchGrid(pool, 10, 2).search.levels.reduce((a, b) => a + b)).toBe(100);
});

test("the index grows under a budget without a limit", () => {
  const { search, halt } = searchGrid(poolOf(1, Infinity), 200, 2);
  expect(halt).toBeUndefined();
  expect(search.levels.reduce((a, b) => a + b)).toBe(200 * 200);
});

/** The levels of the scattered graph, by a plain search. */
function scatteredLevels(size) {
  const isMet = new Uint8Array(size).fill(1, 0, 1);
  const levels = [];
  for (let level = [0]; level.length > 0;) {
    levels.push(level);
    level = level
      .flatMap((node) => scatter.stepsFrom(node, size))
      .filter((node) => !isMet[node] && ++isMet[node]);
  }
  return levels;
}

function searchScattered(pool, size, width, tick = () => {}) {
  const module = new URL("./scatter.js", import.meta.url).href;
  const spec = { module, data: { size }, width, counters: 2, checks: 1 };
  const search = new Search(pool, spec, scatter.createSystem, () => tick(search));
  for (;;) {
    const { size, hits, halt } = search.advance();
    expect(hits).toEqual([]);
    if (size === 0 || halt) return { search, halt };
  }
}

const nodesOf = ({ states }) => states.map((state) => state.at(-1));
const isPath = (nodes, size) =>
  nodes[0] === 0 && nodes.slice(1).every((node, i) => scatter.stepsFrom(nodes[i], size).includes(node));

test.each([
  [1, 1, 300_000, 2 ** 22],
  [4, 2, 300_000, 2 ** 22],
  [1, 4, 200_000, 2 ** 22],
  [4, 4, 200_000, 2 ** 22],
  [3, 30, 50_000, 2 ** 22],
  [2, 300, 10_000, 2 ** 24],
])(
  "%i threads keep compressed states of %i words exactly, and find paths through them",
  (threads, width, size, budget) => {
    const levels = scatteredLevels(size);
    const nodes = levels.flat();
    const { search, halt } = searchScattered(poolOf(threads, budget), size, width);
    expect(halt).toBeUndefined();
    expect(search.levels).toEqual(levels.map((level) => level.length));
    expect([...search.counts]).toEqual([1 + 3 * nodes.length, nodes.reduce((a, b) => a + b)]);
    // How much is saved depends on how the threads share the blocks.
    expect(search.arenaBytes).toBeLessThan((threads === 1 ? 0.9 : 1) * 4 * width * nodes.length);

    const depth = levels.length - 1;
    const [goal] = search.sample(nodes.length).filter((state) => state.at(-1) === levels[depth][0]);
    const path = nodesOf(search.pathTo(goal, depth));
    expect(path).toHaveLength(levels.length);
    expect(isPath(path, size)).toBe(true);
  },
);

test("a path can be rebuilt while other threads compress its levels, and after the memory has run out", () => {
  const size = 2_000_000;
  let goal;
  const paths = [];
  const trace = (search) => {
    const depth = search.levels.length - 1;
    if (depth === 9) goal ??= search.sample(size).at(-1);
    if (goal && paths.length < 2 * (depth - 8)) paths.push(nodesOf(search.anyPathTo(goal, 9)));
  };
  const { search, halt } = searchScattered(poolOf(3, 2 ** 21), size, 4, trace);
  expect(halt.reason).toBe("memory");
  paths.push(nodesOf(search.anyPathTo(goal, 9)), nodesOf(search.pathTo(goal, 9)));
  expect(paths.length).toBeGreaterThan(4);
  expect(paths.filter((path) => path.length !== 10 || !isPath(path, size))).toEqual([]);
});

test("a check that is short of memory gives the counts and the trace of one that is not", async () => {
  const text = `machine M {
    var n(0..3): 0..1000000 = 0
    rule up(i: 0..3) { require n(i) < 17; n(i) += 1 }
    invariant Low: n(0) + n(1) + n(2) + n(3) < 60
  }`;
  const file = join(folderWith({ "m.mcheck": text }), "m.mcheck");
  const outcome = async (options) => {
    const [{ states, properties }] = (await check(file, options)).checks;
    return { states, properties };
  };
  const roomy = await outcome({ workers: 1 });
  expect(roomy.properties[0].verdict).toBe("violated");
  // The plain states alone would take more than the half of this that the store gets.
  expect(await outcome({ workers: 2, maxMemory: 2.25 * 2 ** 20 })).toEqual(roomy);
});
