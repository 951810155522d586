import { Heap, type HeapMemory } from "../../asm/compile/runtime/heap.js";
import type { Expr } from "../../asm/core/expr.js";
import type { State } from "../../asm/core/value.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Budget } from "../../explorer/graph/budget.js";
import type { GraphRun } from "../../explorer/graph/graph.js";
import { LocalGraph } from "../../explorer/graph/local-graph.js";
import { SharedGraph } from "../../explorer/graph/shared-graph.js";
import type { GraphSizeHint, StateGraph } from "../../explorer/graph/state-graph.js";
import type { Host, SystemFactory } from "../../explorer/system.js";
import { charge, throwIfStopped, type SharedMemory, refund } from "../../explorer/threads/shared-memory.js";
import type { ThreadPool } from "../../explorer/threads/thread-pool.js";
import { type Probe, probeOf } from "../../refinement/probe.js";
import type { MachineResult } from "../../result/result.js";
import type { StatePath } from "../../trace/explain/confirm.js";
import { type SearchPlan, planSearch } from "../plan.js";
import { createSystem } from "../system.js";

export type Cut = MachineResult["cuts"][number];

/** The heap that holds a graph's large values, and the budget that it is charged to. */
export interface GraphHeap {
  readonly memory: HeapMemory;
  readonly charge: (bytes: number) => void;
}

type GraphOptions = { readonly expected?: GraphSizeHint } & (
  | {
      /** The threads that explore the graph, and whose store it takes over. */
      readonly pool?: ThreadPool;
      readonly emitFor?: undefined;
    }
  | {
      readonly pool?: undefined;
      /** Makes the `emit` that the system calls in place of the graph's own, such as to give a step another label. */
      readonly emitFor: (host: Host, plan: SearchPlan) => Host["emit"];
    }
);

/** The machine that is analysed, and what its search has shown. */
export interface AnalysisInput {
  readonly interpreter: Interpreter;
  /** `--depth`, if it cut the machine's search short. */
  readonly depth?: number;
  /** The size of the machine's search, if its graph is known to be at least as large. */
  readonly searched?: GraphSizeHint;
}

/** What an analysis builds its graphs with. */
export interface GraphTools {
  /** What is charged to it is given back when the analysis ends. */
  readonly budget: Budget;
  readonly heap: GraphHeap;
  /** A new graph of any machine, without symmetry. */
  graphOf(interpreter: Interpreter, expected?: GraphSizeHint): MachineGraph;
  /**
   * The same, explored breadth first by all threads: a state gets its steps along with others that are no further from
   * a start. It is for a machine with about the states of the search. Only the latest such graph can expand states.
   */
  sharedGraphOf(interpreter: Interpreter, expected?: GraphSizeHint): MachineGraph;
}

/** The memory budget and stop word of a check, and its heap. */
export interface CheckMemory {
  readonly memory: SharedMemory;
  readonly heap: HeapMemory;
  /** The threads of the search, if it has ended and their store is free. */
  readonly pool?: ThreadPool;
  /** Called often, with the number of states that were visited since the last call. */
  readonly onWork?: (visited: number) => void;
}

/** A compiled machine as a graph. A step's label is the index of its rule. */
export class MachineGraph {
  readonly graph: StateGraph;
  readonly plan: SearchPlan;

  constructor(
    readonly interpreter: Interpreter,
    readonly heap: GraphHeap,
    budget: Budget,
    { expected, pool, emitFor }: GraphOptions = {},
  ) {
    this.plan = planSearch(interpreter, [], heap.memory, heap.charge);
    const { spec, cuts } = this.plan;
    const firstCut = interpreter.machine.rules.length + 1;
    const factory: SystemFactory = (data, host) =>
      createSystem(data, { ...host, charge: heap.charge, emit: emitFor?.(host, this.plan) ?? host.emit });
    this.graph = pool
      ? new SharedGraph(pool, spec, factory, budget, {
          expected,
          counted: [firstCut, firstCut + cuts.length],
        })
      : new LocalGraph(spec, factory, budget, expected);
  }

  state(state: number): State {
    this.graph.load(state);
    return this.plan.states.decode(this.graph.current);
  }

  /**
   * Calls `visit` with whatever has cut a step or a start state since the last call. One cause always gives the
   * same object.
   */
  takeCuts(visit: (cut: Cut) => void): void {
    const { counts } = this.graph;
    const first = this.interpreter.machine.rules.length + 1;
    for (let i = 0; i < this.plan.cuts.length; i++) {
      if (counts[first + i] === 0) continue;
      counts[first + i] = 0;
      visit(this.plan.cuts[i]);
    }
  }

  /** The numbers of the states that a run passes through. */
  statesOn({ start, steps }: GraphRun): number[] {
    return [start, ...steps.map((step) => this.graph.targets.items[step])];
  }

  /** A run of the graph, in the interpreter's terms. */
  path(run: GraphRun): StatePath {
    return {
      states: this.statesOn(run).map((state) => this.state(state)),
      rules: run.steps.map((step) => this.interpreter.machine.rules[this.graph.labels.items[step]]),
    };
  }

  /** `expr` reads one state, and has no free names. */
  probe(expr: Expr): Probe {
    return probeOf(this.interpreter, this.graph, new Heap(this.heap.memory, this.heap.charge), expr);
  }
}

/** Runs `work` within the engine's memory budget, and until it is asked to stop. */
export function withGraphs<T>(
  { memory, heap, pool, onWork }: CheckMemory,
  work: (tools: GraphTools) => T,
): T {
  let kiB = 0;
  const budget: Budget = {
    charge(bytes) {
      charge(memory, bytes);
      kiB += Math.ceil(bytes / 1024);
    },
    poll(visited = 1) {
      throwIfStopped(memory.stop);
      onWork?.(visited);
    },
  };
  // The heap outlives the work, so what it takes is not given back.
  const store = { memory: heap, charge: (bytes: number) => charge(memory, bytes) };
  try {
    return work({
      budget,
      heap: store,
      graphOf: (interpreter, expected) => new MachineGraph(interpreter, store, budget, { expected }),
      sharedGraphOf: (interpreter, expected) =>
        new MachineGraph(interpreter, store, budget, { expected, pool }),
    });
  } finally {
    refund(memory, kiB * 1024);
  }
}
