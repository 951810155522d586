/** One version as trace inclusion sees it: each state shows the values that are compared, and a failure is a state too. */

import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { Words, type Budget } from "../../explorer/graph/budget.js";
import { type Graph, DerivedGraph, type GraphRun } from "../../explorer/graph/graph.js";
import type { ObservedGraph } from "../../refinement/inclusion/inclusion.js";
import { TypeTable } from "../../result/type-table.js";
import { confirmFinding, traceOfPath } from "../../trace/explain/confirm.js";
import type { ComparedPart } from "./common.js";
import type { ExtraBehaviour } from "./result.js";
import { Tuples } from "../../explorer/graph/tuples.js";
import type { VersionGraph } from "./version-graph.js";

/** About what an entry of a `Map` takes beside its key. */
const ENTRY_BYTES = 80;

/** Decoding a state costs about as much as following this many steps. */
const DECODING = 40;

/** The observation of the state that a failed step leads to. */
const FAILED = 0;

/** The outcome of a step that neither returns nor throws anything. */
export const NO_OUTCOME = 0;

/** What two sides share: the numbers of their observations, and a count of the work that they do. */
export class WorkCounter {
  work = 0;
  readonly observations: Tuples;
  /** Pairs of an observation and the outcome of a step. */
  readonly withOutcomes: Tuples;
  private readonly texts = new Map<string, number>();

  constructor(
    parts: number,
    readonly budget: Budget,
  ) {
    this.observations = new Tuples(parts, budget);
    this.withOutcomes = new Tuples(2, budget);
  }

  numberOf(text: string): number {
    this.work += DECODING;
    if (!this.texts.has(text)) {
      this.budget.charge(ENTRY_BYTES + text.length);
      this.texts.set(text, this.texts.size);
    }
    return this.texts.get(text) as number;
  }
}

/**
 * A version's graph with one more state, to which every failed step leads. That state is numbered right after the
 * start states, and is one of them if the start can fail.
 */
export class VersionSide extends DerivedGraph implements ObservedGraph {
  readonly graph: Graph = this;
  readonly starts: number;
  private readonly failed: number;

  private readonly readers: readonly ((state: number) => number)[];
  private readonly values: Int32Array;

  constructor(
    private readonly machine: VersionGraph,
    parts: readonly ComparedPart[],
    private readonly counter: WorkCounter,
  ) {
    super(counter.budget);
    const { graph, interpreter } = machine;
    this.failed = graph.starts;
    this.starts = graph.starts + Number(canFailAtStart(interpreter));

    this.readers = parts.map((part) => this.readerOf(part, machine.bitsOf(part.variables)));
    this.values = new Int32Array(parts.length);
  }

  readonly observe = (state: number): number => {
    if (state === this.failed) return FAILED;
    const own = this.inMachine(state);
    this.machine.graph.load(own);
    for (let i = 0; i < this.values.length; i++) this.values[i] = this.readers[i](own);
    return FAILED + 1 + this.counter.observations.numberOf(this.values);
  };

  override firstStep(state: number): number {
    const first = super.firstStep(state);
    this.counter.work += 1 + this.endStep(state) - first;
    return first;
  }

  /** Numbers what a step from this state, which must be expanded, returns or throws. */
  outcomeOf(state: number, step: number): number {
    if (this.targets.items[step] === this.failed) return NO_OUTCOME;
    const text = this.machine.outcomeOf(this.stepInMachine(state, step));
    return text === "" ? NO_OUTCOME : NO_OUTCOME + 1 + this.counter.numberOf(text);
  }

  /** Has the interpreter confirm a run, and gives its trace. */
  confirm({ start, steps }: GraphRun): ExtraBehaviour {
    const { interpreter } = this.machine;
    if (start === this.failed)
      return {
        status: "found",
        ...confirmFinding(interpreter, { states: [], rules: [] }, { kind: "error", at: "init" }),
      };
    const taken: number[] = [];
    let state = start;
    for (const step of steps) {
      const next = this.targets.items[step];
      if (next !== this.failed) taken.push(this.stepInMachine(state, step));
      state = next;
    }
    const path = this.machine.path({ start, steps: taken });
    return state === this.failed
      ? { status: "found", ...confirmFinding(interpreter, path, { kind: "error", at: "rule" }) }
      : { status: "found", trace: traceOfPath(interpreter, path, new TypeTable()) };
  }

  /** The greatest depth, up to `most`, within which there are about `states` states at most. */
  depthWithin(states: number, most: number): number {
    const seen = new Set(Array.from({ length: this.starts }, (_, state) => state));
    let level = [...seen];
    for (let depth = 0; depth < most; depth++) {
      const next: number[] = [];
      for (const state of level) {
        this.counter.budget.poll();
        for (let step = this.firstStep(state); step < this.endStep(state); step++) {
          const target = this.targets.items[step];
          if (seen.size < seen.add(target).size) next.push(target);
        }
        if (seen.size > states) return depth + 1;
      }
      if (next.length === 0) return Infinity;
      level = next;
    }
    return most;
  }

  private inMachine(state: number): number {
    return state < this.failed ? state : state - 1;
  }

  private stepInMachine(state: number, step: number): number {
    return this.machine.graph.firstStep(this.inMachine(state)) + step - super.firstStep(state);
  }

  protected expand(state: number): void {
    if (state === this.failed) return;
    const { graph } = this.machine;
    const own = this.inMachine(state);
    for (let step = graph.firstStep(own); step < graph.endStep(own); step++) {
      const target = graph.targets.items[step];
      this.targets.push(target < this.failed ? target : target + 1);
    }
    if (graph.failing.has(own)) this.targets.push(this.failed);
  }

  /** Numbers a part's value in the loaded state. A state is decoded only when the part's bits are new. */
  private readerOf(part: ComparedPart, masks: readonly number[]): (state: number) => number {
    const { machine, counter } = this;
    const words = [...masks.keys()].filter((word) => masks[word] !== 0);
    const bits = new Int32Array(words.length);
    const [patterns, numbers] = [new Tuples(words.length, counter.budget), new Words(counter.budget)];
    return (state) => {
      for (let i = 0; i < words.length; i++) bits[i] = machine.graph.current[words[i]] & masks[words[i]];
      const pattern = patterns.numberOf(bits);
      if (pattern === numbers.length) numbers.push(counter.numberOf(part.textIn(machine.state(state))));
      return numbers.items[pattern];
    };
  }
}

function canFailAtStart(interpreter: Interpreter): boolean {
  for (const { kind } of interpreter.starts()) if (kind === "failed") return true;
  return false;
}
