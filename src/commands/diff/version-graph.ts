/** One version of a machine as a graph, whose steps carry what they return or throw. */
import { bitsOf } from "../../asm/compile/layout.js";
import type { HeapMemory } from "../../asm/compile/runtime/heap.js";
import type { Machine, Rule, Variable } from "../../asm/core/model.js";
import { NONE } from "../../asm/core/types.js";
import type { Data, State, Value } from "../../asm/core/value.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import { valueIn } from "../../asm/interpret/layout.js";
import { endingOf, type StepOutcome } from "../../asm/interpret/outcome.js";
import { type Budget, StateGraph } from "../../explorer/graph/state-graph.js";
import type { Host } from "../../explorer/system.js";
import { type SearchPlan, planSearch } from "../../check/plan.js";
import type { StatePath } from "../../trace/explain/replay.js";
import { emitWithout, type RuleExit, EXITS, type Recorder, withRecorders } from "../../check/returns.js";
import { createSystem } from "../../check/system.js";
import { Tuples } from "./tuples.js";
import { textOf } from "./values.js";

/** What a label of the graph stands for. */
interface Label {
  readonly rule: Rule;
  /** What the step returns or throws, in a form that both versions share; empty if it does neither. */
  readonly outcome: string;
}

export class VersionGraph {
  readonly graph: StateGraph;
  /** Whether any rule has a result, or may throw. */
  readonly hasOutcomes: boolean;
  private readonly plan: SearchPlan;
  private readonly recorders: readonly Recorder[];
  /** First one for each rule, without an outcome, and then the others as they are met. */
  private readonly labels: Label[];

  /** `other` is the version that it is compared with. */
  constructor(
    readonly interpreter: Interpreter,
    private readonly other: Machine,
    heap: { readonly memory: HeapMemory; readonly charge: (bytes: number) => void },
    private readonly budget: Budget,
  ) {
    const { machine, recorders } = withRecorders(interpreter.machine);
    this.recorders = recorders;
    this.hasOutcomes = recorders.length > 0;
    this.labels = interpreter.machine.rules.map((rule) => ({ rule, outcome: "" }));
    this.plan = planSearch(new Interpreter(interpreter.instance, machine), [], heap.memory, heap.charge);
    this.graph = new StateGraph(
      this.plan.spec,
      (data, host) =>
        createSystem(data, {
          ...host,
          charge: heap.charge,
          emit: this.hasOutcomes ? this.labelling(host) : host.emit,
        }),
      budget,
    );
  }

  /** For each word of a state, the bits that hold these variables. */
  bitsOf(variables: ReadonlySet<Variable>): number[] {
    return bitsOf(this.plan.layout, variables);
  }

  state(state: number): State {
    this.graph.load(state);
    return this.plan.states.decode(this.graph.current).skip(this.recorders.length);
  }

  outcomeOf(step: number): string {
    return this.labels[this.graph.labels.items[step]].outcome;
  }

  /** The run from a start state along these steps of the graph. */
  path(start: number, steps: readonly number[]): StatePath {
    const { targets, labels } = this.graph;
    return {
      states: [start, ...steps.map((step) => targets.items[step])].map((state) => this.state(state)),
      rules: steps.map((step) => this.labels[labels.items[step]].rule),
      admits: (taken, i) => this.outcomeTaken(taken) === this.outcomeOf(steps[i]),
    };
  }

  /** An `emit` that moves what the recorders hold from the state to the step's label. */
  private labelling(host: Host): Host["emit"] {
    const masks = this.bitsOf(new Set(this.recorders.map(({ variable }) => variable)));
    const words = [...masks.keys()].filter((word) => masks[word] !== 0);
    const emit = emitWithout(host, masks);
    const [key, keys] = [new Int32Array(words.length), new Tuples(words.length, this.budget)];
    const plain = this.labels.length;
    return (rule) => {
      if (words.every((word) => ((host.next[word] ^ host.current[word]) & masks[word]) === 0))
        return emit(rule);
      words.forEach((word, i) => (key[i] = host.next[word] & masks[word]));
      const label = plain + keys.numberOf(key);
      if (label === this.labels.length)
        this.labels.push(this.labelRecorded(this.plan.states.decode(host.next)));
      emit(label);
    };
  }

  /** A step leaves by one exit at most. */
  private labelRecorded(state: State): Label {
    const index = this.recorders.findIndex((_, i) => (state.get(i) as Data).tag !== NONE);
    const { rule: number, exit } = this.recorders[index];
    const rule = this.interpreter.machine.rules[number];
    const { fields } = (state.get(index) as Data).fields[0] as Data;
    const outcome = this.outcomeText(rule, exit, fields.slice(0, -1), fields[fields.length - 1]);
    this.budget.charge(2 * outcome.length);
    return { rule, outcome };
  }

  private outcomeTaken(step: StepOutcome): string {
    const rule = step.rule as Rule;
    for (const exit of EXITS) {
      const variable = rule[exit];
      const value = variable && valueIn(endingOf(step), this.interpreter.layout.locate(variable, []));
      if (value !== undefined && (value as Data).tag !== NONE)
        return this.outcomeText(rule, exit, step.args, value);
    }
    return "";
  }

  /** A name that the other version lacks does not count, since the rule may only have been renamed. */
  private outcomeText(rule: Rule, exit: RuleExit, args: readonly Value[], value: Value): string {
    const { instance } = this.interpreter;
    const name = this.other.rules.some((other) => other.name === rule.name) ? rule.name : "";
    const texts = args.map((arg, i) => textOf(arg, instance.groundType(rule.params[i].type)));
    return JSON.stringify([
      exit,
      name,
      texts,
      textOf(value, instance.groundType((rule[exit] as Variable).type)),
    ]);
  }
}
