import { List } from "immutable";
import { bitsOf } from "../../asm/compile/layout.js";
import type { Heap } from "../../asm/compile/runtime/heap.js";
import { construct, read } from "../../asm/core/build.js";
import type { Rule } from "../../asm/core/model.js";
import type { NonInterference } from "../../asm/core/properties.js";
import { tupleOf } from "../../asm/core/types.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { Words, type Budget } from "../../explorer/graph/budget.js";
import type { GraphRun } from "../../explorer/graph/graph.js";
import { Pairs, Tuples } from "../../explorer/graph/tuples.js";
import { type MachineOperation, START } from "../operations/compile.js";
import { OperationGraph } from "../operations/graph.js";
import { inInterpreterOrder } from "../operations/order.js";
import { type Label, OperationSystem } from "../operations/system.js";
import { type Probe, PROBE_ERROR, probeOf } from "../probe.js";
import { ValueNumbers } from "../value-numbers.js";
import { ClassifiedGraph, HIDDEN, ORIGIN } from "./classified.js";
import { publicArguments, publicStatics } from "./policy.js";

/** The ending of a step that is hidden, or whose rule neither returns nor throws. */
export const NO_ENDING = -1;

/** The observation meets an error at the end of this run. */
export class Unobservable extends Error {
  constructor(readonly run: GraphRun) {
    super("an observation has an error");
  }
}

/** What a label of a step means to the observer. `call` is the rule with all its arguments. */
interface Classification {
  readonly event: number;
  readonly call: number;
  readonly ending: number;
}

/** A compiled machine as a `ClassifiedGraph`. A state's number is one more than in `machine`. */
export class ClassifiedMachine extends ClassifiedGraph {
  readonly machine: OperationGraph;
  /** Whether a public step of a rule that can return or throw has been met. */
  hasEndings = false;
  /** For each step, its label. */
  private readonly labels: Words;
  private readonly observation: Probe;
  /** Each numbers lists that begin with an operation, which decides the types of the rest. */
  private readonly numbers = {
    events: new ValueNumbers(),
    calls: new ValueNumbers(),
    endings: new ValueNumbers(),
  };
  private readonly classifications: Classification[] = [];
  private readonly secretVariables: Projection;
  private readonly publicStatics: Projection;
  /** For each state, the number of what the secret variables hold. */
  private readonly stored: Words;
  private readonly callsAndStored: Pairs;

  constructor(
    private readonly property: NonInterference,
    interpreter: Interpreter,
    heap: Heap,
    budget: Budget,
  ) {
    super(budget);
    const system = new OperationSystem(interpreter, interpreter.machine.rules.map(withEnding), heap, budget);
    this.machine = new OperationGraph(system, inInterpreterOrder(system, budget), budget);
    this.observation = probeOf(interpreter, this.machine.graph, heap, property.observation);
    [this.secretVariables, this.publicStatics] = [
      property.variables,
      publicStatics(property, interpreter.machine),
    ].map((variables) => new Projection(bitsOf(system.layout, new Set(variables)), budget));
    this.callsAndStored = new Pairs(budget);
    [this.labels, this.stored] = [new Words(budget), new Words(budget)];
  }

  /** The number of how a step ended, or `NO_ENDING`. */
  endingOf(step: number): number {
    const label = this.labels.items[step];
    return label === START ? NO_ENDING : this.classifications[label].ending;
  }

  /** The rule of a step other than a start. */
  ruleOf(step: number): Rule {
    const { labels, operations } = this.machine.system;
    return operations[labels[this.labels.items[step]].operation].rule as Rule;
  }

  /** The run of `machine` that takes these steps from `ORIGIN`. */
  runOf([start, ...steps]: readonly number[]): GraphRun {
    const { graph } = this.machine;
    const reached = (step: number): number => this.targets.items[step] - 1;
    let state = reached(start);
    const own = steps.map((step) => {
      let found = graph.firstStep(state);
      state = reached(step);
      while (graph.labels.items[found] !== this.labels.items[step] || graph.targets.items[found] !== state)
        found++;
      return found;
    });
    return { start: reached(start), steps: own };
  }

  protected expand(state: number): void {
    const { graph, startLabels } = this.machine;
    if (state === ORIGIN) {
      if ([...startLabels].some(isAtHorizon)) this.unknown.add(state);
      this.observeNewStates();
      const { events, calls } = this.numbers;
      for (let target = 0; target < graph.starts; target++) {
        graph.load(target);
        const start = List([START, this.publicStatics.numberOf(graph.current)]);
        this.add(START, target, events.numberOf(start), calls.numberOf(start));
      }
      return;
    }
    const first = graph.firstStep(state - 1);
    this.observeNewStates();
    for (let step = first, end = graph.endStep(state - 1); step < end; step++) {
      const label = this.machine.labelOf(step);
      if (isAtHorizon(label)) this.unknown.add(state);
      if (label.kind !== "step") continue;
      const number = graph.labels.items[step];
      const { event, call } = (this.classifications[number] ??= this.classify(label));
      this.add(number, graph.targets.items[step], event, call);
    }
  }

  private add(label: number, target: number, event: number, call: number): void {
    this.labels.push(label);
    this.addStep(target + 1, event, this.callsAndStored.numberOfPair(call, this.stored.items[target]));
  }

  private observeNewStates(): void {
    const { graph } = this.machine;
    for (let state = this.stored.length; state < graph.size; state++) {
      const word = this.observation.word(state);
      if (word === PROBE_ERROR) throw new Unobservable(graph.shortestRunTo(state));
      this.shown.push(word);
      graph.load(state);
      this.stored.push(this.secretVariables.numberOf(graph.current));
    }
  }

  private classify({ operation, args, output }: Label & { kind: "step" }): Classification {
    const { events, calls, endings } = this.numbers;
    const { rule, output: ending } = this.machine.system.operations[operation];
    const seen = publicArguments(this.property, rule as Rule, args);
    const hasEnding = seen !== undefined && ending !== undefined;
    this.hasEndings ||= hasEnding;
    return {
      event: seen ? events.numberOf(List([operation, ...seen])) : HIDDEN,
      call: calls.numberOf(List([operation, ...args])),
      ending: hasEnding ? endings.numberOf(List([operation, output])) : NO_ENDING,
    };
  }
}

/** Numbers the packed states by what they hold in some bits of each word. */
class Projection {
  private readonly words: Int32Array;
  private readonly values: Tuples;

  constructor(
    private readonly bits: readonly number[],
    budget: Budget,
  ) {
    this.words = new Int32Array(bits.length);
    this.values = new Tuples(bits.length, budget);
  }

  numberOf(state: Int32Array): number {
    const { bits, words } = this;
    for (let i = 0; i < words.length; i++) words[i] = state[i] & bits[i];
    return this.values.numberOf(words);
  }
}

/** The operation whose output is what the rule returns and throws. */
function withEnding(rule: Rule): MachineOperation {
  const { result, thrown, span } = rule;
  const exits = [result ?? [], thrown ?? []].flat().map((variable) => read(variable, [], span));
  if (exits.length === 0) return { rule };
  return {
    rule,
    output: { inputs: [], value: construct(tupleOf(exits.map(({ type }) => type)), 0, exits, span) },
  };
}

function isAtHorizon(label: Label): boolean {
  return label.kind === "cut" && label.bound.horizon === true;
}
