/** Compiles what a simulation says about the states of a machine's graph. */
import { createUnit, Truth } from "../../asm/compile/condition.js";
import { layOut } from "../../asm/compile/layout.js";
import { Heap } from "../../asm/compile/runtime/heap.js";
import { Runtime } from "../../asm/compile/runtime/runtime.js";
import { States } from "../../asm/compile/runtime/states.js";
import type { Refinement } from "../../asm/core/model.js";
import type { State } from "../../asm/core/value.js";
import { compileObligations } from "../../refinement/simulation/compile.js";
import type { Obligations } from "../../refinement/simulation/diagrams.js";
import { Simulator } from "../../refinement/simulation/simulator.js";
import type { MachineGraph } from "./machine-graph.js";

/** An abstract state is known by its id in the heap, which may depend on timing: order ids only by `compare`. */
export interface GraphObligations extends Obligations {
  /** Negative where the relation has an error, as it may in a state that a bound leaves out. */
  relatedOrError(state: number): number;
  isAbstractStart(id: number): boolean;
  abstractState(id: number): State;
  compare(id: number, other: number): number;
}

export function obligationsOn(machine: MachineGraph, refinement: Refinement): GraphObligations {
  const { interpreter, graph, heap } = machine;
  const { instance } = interpreter;
  const unit = createUnit(instance);
  const other = interpreter.abstractOf(refinement);
  const [concrete, abstract] = [interpreter, other].map(({ machine: side }) => ({
    machine: side,
    layout: layOut(instance, side, unit.shapes),
  }));
  const current = { ...concrete, array: unit.fresh("links.current") };
  const code = compileObligations(unit, refinement, { current, abstract, initial: "links.initial" });
  const program = unit.finish(
    `{ simulator: ${code.simulation}, isCorrect: ${code.isCorrect}, related: () => ${code.related(current)}, finalTruth: () => ${code.finalTruth(current)} }`,
  );
  const runtime = new Runtime(program, new Heap(heap.memory, heap.charge));
  const { width, fields } = abstract.layout;
  const states = new States(width, [...fields.values()], runtime.codec);
  const { simulator, isCorrect, related, finalTruth } = runtime.load({
    current: graph.current,
    initial: states.encodeAll(other.initials({ limited: true })),
    Simulator,
  }) as {
    simulator: Simulator;
    isCorrect: (before: number, after: number) => number;
    related: () => number;
    finalTruth: () => Truth;
  };
  const relatedOrError = (state: number): number => (graph.load(state), related());
  const wordsOf = (id: number): Int32Array => runtime.heap.words.subarray(id + 1, id + 1 + width);
  return {
    relatedOrError,
    related(state) {
      const set = relatedOrError(state);
      if (set < 0) throw new Error("internal error: the search missed an error in a relation");
      return set;
    },
    members: (set) => runtime.heap.members(set),
    finalises: (state) => (graph.load(state), finalTruth() === Truth.True),
    isCorrect: (before, after) => isCorrect(before, after) === 1,
    stuck: (before, after) => simulator.stuck(before, after),
    isDeadEnd: (state) => [...interpreter.steps(machine.state(state))].length === 0,
    isAbstractStart: (id) => simulator.isStart(id),
    abstractState: (id) => states.decode(wordsOf(id)),
    compare: (id, other) => states.compare(wordsOf(id), wordsOf(other)),
  };
}
