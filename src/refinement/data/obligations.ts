import type { Heap } from "../../asm/compile/runtime/heap.js";
import type { DataRefinement } from "../../asm/core/data-refinement.js";
import { Words, type Budget } from "../../explorer/graph/budget.js";
import type { OperationGraph } from "../operations/graph.js";
import { OperationSystem } from "../operations/system.js";
import { AbstractSteps } from "./abstract-steps.js";
import { Calls } from "./calls.js";
import type { OperationPairing } from "./pairing.js";
import { CompiledRelation } from "./relation.js";
import { machineOperation } from "./side.js";
import { ERROR, faultOf, type Faults } from "./violation.js";

const [APPLICABILITY, CORRECTNESS] = [faultOf("applicability"), faultOf("correctness")];

/** Asking the budget costs more than checking a state. */
const POLL_STATES = 64;

/**
 * Checks the obligations of a data refinement on the compiled engine. Each method tells which of them fail in a state
 * of the concrete graph, where its namesake in `ReferenceDataRefinement` also says how.
 */
export class DataObligations {
  private readonly isBackward: boolean;
  private readonly relation: CompiledRelation;
  private readonly calls: Calls;
  private readonly abstract: AbstractSteps;
  /** For each concrete state so far, its set of related states. */
  private readonly related: Words;
  /** For each concrete call, the last state in which it was found applicable. */
  private readonly applicableIn: Int32Array;
  /** For each member of a set, whether an abstract step has arrived there. */
  private readonly isReached: Words;

  /** The graph's operations are the concrete ones of the pairings, and it gets no more states. */
  constructor(
    private readonly concrete: OperationGraph,
    refinement: DataRefinement,
    pairings: readonly OperationPairing[],
    private readonly heap: Heap,
    private readonly budget: Budget,
  ) {
    const { system, graph } = concrete;
    const operations = pairings.map(({ abstract }) => machineOperation(abstract.operation, abstract.rule));
    const abstract = new OperationSystem(
      system.interpreter.abstractOf(refinement.relation),
      operations,
      heap,
      budget,
    );
    this.isBackward = refinement.direction === "backward";
    this.relation = new CompiledRelation(refinement, system.interpreter, graph.current, abstract, heap);
    this.calls = new Calls(pairings, { concrete: system.labels, abstract: abstract.labels }, budget);
    this.abstract = new AbstractSteps(abstract, this.calls, heap, budget);
    [this.related, this.isReached] = [new Words(budget), new Words(budget)];
    this.related.reserve(graph.size);
    this.applicableIn = new Int32Array(this.calls.partners.length).fill(-1);
  }

  checkStart(state: number): Faults {
    this.concrete.graph.load(state);
    return this.relation.checkStart(this.relation.related());
  }

  /** Call it for every state in turn, before `checkOperations`. */
  checkFinalisation(state: number): Faults {
    if (state % POLL_STATES === 0) this.budget.poll(POLL_STATES);
    this.concrete.graph.load(state);
    const related = this.relation.related();
    this.related.push(related);
    return this.relation.checkFinalisation(related);
  }

  /** In a state that the graph has not expanded, only applicability is checked. */
  checkOperations(state: number): Faults {
    const { abstract, calls } = this;
    const { graph, system } = this.concrete;
    const related = this.related.items[state];
    const states = this.heap.words[related];
    if (state % POLL_STATES === 0) this.budget.poll(POLL_STATES);
    abstract.load(related);
    let faults = abstract.hasError ? ERROR : 0;
    if (graph.isExpanded(state)) {
      for (let step = graph.firstStep(state), end = graph.endStep(state); step < end; step++) {
        if (step % 1024 === 0) this.budget.poll(0);
        const label = graph.labels.items[step];
        faults |= this.noteCall(state, label);
        if (system.labels[label].kind === "step")
          faults |= this.checkStep(states, label, this.related.items[graph.targets.items[step]]);
      }
    } else {
      graph.load(state);
      system.stepsFrom(graph.current, 0, (label) => (faults |= this.noteCall(state, label)));
    }
    for (let i = 0; i < abstract.partnered.length; i++) {
      const call = abstract.partnered.items[i];
      if (this.applicableIn[call] !== state && !calls.isOptional[call] && this.isObliged(call, states))
        return faults | APPLICABILITY;
    }
    return faults;
  }

  private noteCall(state: number, label: number): Faults {
    if (this.concrete.system.labels[label].kind === "failed") return ERROR;
    this.applicableIn[this.calls.concreteCall(label)] = state;
    return 0;
  }

  /** Whether a concrete call is within the abstract precondition, in a state with this many related ones. */
  private isObliged(call: number, states: number): boolean {
    const applicable = this.abstract.applicable[call];
    const partners = this.calls.partners[call].length;
    return this.isBackward ? partners > 0 && applicable === states * partners : applicable > 0;
  }

  private checkStep(states: number, label: number, after: number): Faults {
    const call = this.calls.concreteCall(label);
    const { related, faults } = this.calls.demandOf(label);
    if (!this.isObliged(call, states)) return faults;
    if (!this.isBackward) return this.allArrive(call, related, after) ? faults : faults | CORRECTNESS;
    for (const output of related) if (!this.reachesAll(call, output, after)) return faults | CORRECTNESS;
    return faults;
  }

  /** Backward: whether the partners of a call have a step with this output to each member of `after`. */
  private reachesAll(call: number, output: number, after: number): boolean {
    const { first, next, steps, labels, targets } = this.abstract;
    const { isReached, calls } = this;
    let missing = this.heap.words[after];
    for (isReached.length = 0; isReached.length < missing;) isReached.push(0);
    for (const partner of calls.partners[call]) {
      for (let entry = first[partner]; entry >= 0 && missing > 0; entry = next.items[entry]) {
        const step = steps.items[entry];
        if (calls.abstractLabel(labels.items[step]).output !== output) continue;
        const position = this.positionIn(after, targets.items[step]);
        if (position >= 0 && isReached.items[position]++ === 0) missing--;
      }
    }
    return missing === 0;
  }

  /** Forward: whether each partner of a call, wherever it is applicable, has a step with one of the outputs into `after`. */
  private allArrive(call: number, outputs: readonly number[], after: number): boolean {
    const { first, next, sources, steps, labels, targets, applicable } = this.abstract;
    let arrivals = 0;
    for (const partner of this.calls.partners[call]) {
      for (let entry = first[partner], arrived = -1; entry >= 0; entry = next.items[entry]) {
        const step = steps.items[entry];
        if (sources.items[entry] === arrived || this.positionIn(after, targets.items[step]) < 0) continue;
        if (!outputs.includes(this.calls.abstractLabel(labels.items[step]).output)) continue;
        arrived = sources.items[entry];
        arrivals++;
      }
    }
    return arrivals === applicable[call];
  }

  /** The place of a state among the members of a set, which are in the order of their ids, or -1. */
  private positionIn(set: number, state: number): number {
    const { words } = this.heap;
    for (let low = 0, high = words[set] - 1; low <= high;) {
      const middle = (low + high) >>> 1;
      const member = words[set + 1 + middle];
      if (member === state) return middle;
      if (member < state) low = middle + 1;
      else high = middle - 1;
    }
    return -1;
  }
}
