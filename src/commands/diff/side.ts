import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { type Budget, Words } from "../../explorer/graph/state-graph.js";
import type { InclusionGraph, ObservedGraph, InclusionRun } from "../../refinement/inclusion/inclusion.js";
import { replay, replayPath } from "../../trace/explain/replay.js";
import { TypeTable } from "../../result/type-table.js";
import type { Part } from "./common.js";
import type { Extra } from "./result.js";
import { Tuples } from "./tuples.js";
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
export class VersionSide implements InclusionGraph, ObservedGraph {
  readonly graph: InclusionGraph = this;
  readonly starts: number;
  readonly targets: Words;
  private readonly failed: number;
  /** For each state, its first step and the one after its last; -1 until it is expanded. */
  private readonly spans: Words;
  private readonly readers: readonly ((state: number) => number)[];
  private readonly values: Int32Array;

  constructor(
    private readonly machine: VersionGraph,
    parts: readonly Part[],
    private readonly counter: WorkCounter,
  ) {
    const { graph, interpreter } = machine;
    this.failed = graph.starts;
    this.starts = graph.starts + Number(canFailAtStart(interpreter));
    [this.targets, this.spans] = [new Words(counter.budget), new Words(counter.budget)];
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

  firstStep(state: number): number {
    const { spans, targets } = this;
    while (spans.length < 2 * state + 2) spans.push(-1);
    if (spans.items[2 * state] < 0) {
      const first = targets.length;
      if (state !== this.failed) this.expand(this.inMachine(state));
      spans.items[2 * state] = first;
      spans.items[2 * state + 1] = targets.length;
    }
    this.counter.work += 1 + this.endStep(state) - spans.items[2 * state];
    return spans.items[2 * state];
  }

  endStep(state: number): number {
    return this.spans.items[2 * state + 1];
  }

  /** Numbers what a step from this state, which must be expanded, returns or throws. */
  outcomeOf(state: number, step: number): number {
    if (this.targets.items[step] === this.failed) return NO_OUTCOME;
    const text = this.machine.outcomeOf(this.stepInMachine(state, step));
    return text === "" ? NO_OUTCOME : NO_OUTCOME + 1 + this.counter.numberOf(text);
  }

  /** Has the interpreter confirm a run, and tells it. */
  confirm({ start, steps }: InclusionRun): Extra {
    const { interpreter } = this.machine;
    if (start === this.failed)
      return {
        status: "found",
        ...replay(interpreter, { states: [], rules: [] }, { kind: "error", at: "init" }),
      };
    const taken: number[] = [];
    let state = start;
    for (const step of steps) {
      const next = this.targets.items[step];
      if (next !== this.failed) taken.push(this.stepInMachine(state, step));
      state = next;
    }
    const path = this.machine.path(start, taken);
    return state === this.failed
      ? { status: "found", ...replay(interpreter, path, { kind: "error", at: "rule" }) }
      : { status: "found", trace: replayPath(interpreter, path, new TypeTable()) };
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
    return this.machine.graph.firstStep(this.inMachine(state)) + step - this.spans.items[2 * state];
  }

  private expand(own: number): void {
    const { graph } = this.machine;
    for (let step = graph.firstStep(own); step < graph.endStep(own); step++) {
      const target = graph.targets.items[step];
      this.targets.push(target < this.failed ? target : target + 1);
    }
    if (graph.failing.has(own)) this.targets.push(this.failed);
  }

  /** Numbers a part's value in the loaded state. A state is decoded only when the part's bits are new. */
  private readerOf(part: Part, masks: readonly number[]): (state: number) => number {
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
