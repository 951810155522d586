// The graph of states, and what is decided on it, must not depend on the number of threads.
import { afterAll, expect, test } from "vitest";
import { createHeapMemory } from "../../dist/asm/compile/runtime/heap.js";
import { withGraphs } from "../../dist/check/analyses/machine-graph.js";
import { CutGraph } from "../../dist/check/analyses/temporal/cuts.js";
import { runCheck } from "../../dist/check/run.js";
import { prepare } from "../../dist/check/select.js";
import { haltOf } from "../../dist/check/stops.js";
import { Halt } from "../../dist/explorer/system.js";
import { outcomeOf } from "../helpers/engine.js";
import { loadModel, modelFromText } from "../helpers/models.js";
import { seedsOr } from "../helpers/seeds.js";
import { endWorkers, PatientPool, poolOf } from "../helpers/threads.js";
import { CTL, LTL, modelOf, randomCase } from "../temporal/cases.js";
import { randomModel } from "./generate.js";

const BUDGET = 2 ** 29;
const DEPTH = 4;
const MOST_STEPS = 20_000;

const engines = [1, 2, 4].map((threads) => ({
  pool: poolOf(threads, BUDGET, PatientPool),
  heap: createHeapMemory(BUDGET),
  leastSharedLevel: 0,
}));
afterAll(endWorkers);

/** Runs a test, and makes sure that each pool's workers had a share in it. */
function withWorkers(compare) {
  for (const { pool } of engines) pool.stepsOfWorkers = 0;
  compare();
  for (const { pool } of engines.slice(1)) expect(pool.stepsOfWorkers).toBeGreaterThan(0);
}

/** All that is known of a machine's graph. Without a pool, it is built by one thread with an index of its own. */
function contentsOf(interpreter, memory) {
  return withGraphs(memory, (tools) => {
    const stay = () => (state) => (state % 2 === 0 ? 99 : undefined);
    const cutGraph = new CutGraph({ ...tools, interpreter }, interpreter.machine, { depth: DEPTH, stay });
    const { graph } = cutGraph.machine;
    const steps = [];
    cutGraph.eachStep((from, to, step) => steps.push(`${from} ${graph.labels.items[step]} ${to}`));
    return {
      starts: graph.starts,
      states: Array.from({ length: graph.size }, (_, state) => JSON.stringify(cutGraph.machine.state(state))),
      leftOut: Array.from({ length: graph.size }, (_, state) => cutGraph.leftOutBy(state)?.name),
      steps,
      failing: [...graph.failing],
      cuts: cutGraph.cuts,
      blocked: [...cutGraph.blocked].map(([cut, { items, length }]) => [cut, ...items.subarray(0, length)]),
    };
  });
}

/** Undefined if the graph is too large for a test, or meets a limit. */
function localContentsOf(interpreter) {
  const [{ pool, heap }] = engines;
  let polls = 0;
  const onWork = () => {
    if (++polls > MOST_STEPS / 256) throw new Halt("limit", "too large");
  };
  try {
    return contentsOf(interpreter, { memory: pool.memory, heap, onWork });
  } catch (thrown) {
    if (haltOf(thrown).reason !== "limit") throw thrown;
    return undefined;
  }
}

test("1, 2 and 4 threads build the graph that one thread builds on its own", () => {
  const met = new Set();
  withWorkers(() => {
    for (const seed of seedsOr(150)) {
      const [{ interpreter }] = prepare(modelFromText(randomModel(seed).text), {}).selected;
      const expected = localContentsOf(interpreter);
      if (expected === undefined) continue;
      for (const { pool, heap } of engines)
        expect(contentsOf(interpreter, { memory: pool.memory, heap, pool }), `seed ${seed}`).toEqual(
          expected,
        );
      for (const part of ["failing", "cuts", "blocked"]) if (expected[part].length > 0) met.add(part);
    }
  });
  expect([...met].sort()).toEqual(["blocked", "cuts", "failing"]);
}, 600_000);

function expectSameResults(model, name) {
  const resultOn = (engine) => outcomeOf(runCheck(model, { keepGoing: true }, engine));
  const unshared = resultOn({ ...engines[0], leastSharedLevel: Infinity });
  for (const engine of engines) expect(resultOn(engine), name).toEqual(unshared);
}

/** The analyses of refinements expand states as they need them. The machine diverges with a `top` of 4, and counts too far with 5. */
const counters = (top) => `
  machine A {
    var n: 0..9 = 0
    rule up { require n < 4; n := n + 1 }
  }
  machine M {
    var n: 0..9 = 0
    var marked: Set<0..99> = {}
    rule up { require n < ${top}; n := n + 1 }
    rule mark(i: 0..5) { require i not in marked; marked += {i} }
    rule clear { require n == 4 and size(marked) > 2; marked := {} }
    refinement Traces: traces to A observing n as A.n
    refinement Steps: forward to A without divergence { A.n := n }
  }
  check M`;

/** The graph splits each of its steps before the inputs. */
const WITH_INPUTS = `
  asm Inputs
  import StandardLibrary
  import LTLLibrary
  signature:
    domain Small subsetof Integer
    dynamic monitored m: Small
    dynamic controlled c: Small
  definitions:
    domain Small = {0 : 7}
    LTLSPEC g(f(c = 0))
    main rule r_main = c := (c + m) mod 8
  default init s0:
    function c = 0`;

test("1, 2 and 4 threads give the same verdicts and counterexamples", () => {
  withWorkers(() => {
    for (const seed of seedsOr(40)) {
      const { graph, formula } = randomCase(seed, seed % 2 === 0 ? LTL : CTL, ["weak", "strong"], 20);
      expectSameResults(modelFromText(modelOf(graph, formula)), `seed ${seed}`);
    }
    for (const top of [3, 4, 5]) expectSameResults(modelFromText(counters(top)), `counters to ${top}`);
    expectSameResults(modelFromText(WITH_INPUTS, "Inputs.asm"), "inputs");
    for (const name of ["classics/philosophers", "classics/peterson"])
      expectSameResults(loadModel(name), name);
  });
}, 600_000);
