import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import { afterEach, expect, test } from "vitest";
import { ThreadPool } from "../../dist/explorer/threads/thread-pool.js";
import { Search } from "../../dist/explorer/search.js";
import { createSystem } from "./grid.js";

const workers = [];
afterEach(() => Promise.all(workers.splice(0).map((worker) => worker.terminate())));

function poolOf(threads, budget = 2 ** 28) {
  const spawn = () => {
    const entry = new URL("../../dist/node/search-thread.js", import.meta.url);
    const { port1, port2 } = new MessageChannel();
    workers.push(new Worker(entry, { workerData: port2, transferList: [port2], execArgv: [] }));
    return {
      send: (message) => port1.postMessage(message),
      receive: () => receiveMessageOnPort(port1)?.message,
    };
  };
  const stop = new Int32Array(new SharedArrayBuffer(4));
  return new ThreadPool({ budget, stop, workers: { count: threads - 1, spawn, spawnAfter: 0 } });
}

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
  expect(searchGrid(pool, 1000, 2).halt.reason).toBe("memory");
  expect(searchGrid(pool, 10, 2).search.levels.reduce((a, b) => a + b)).toBe(100);
});
