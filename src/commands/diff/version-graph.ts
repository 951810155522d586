/** One version of a machine as a graph, whose steps carry what they return or throw. */
import { bitsOf } from "../../asm/compile/layout.js";
import type { Machine, Rule, Variable } from "../../asm/core/model.js";
import { NONE } from "../../asm/core/types.js";
import type { Data, State, Value } from "../../asm/core/value.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import { valueIn } from "../../asm/interpret/layout.js";
import { endingOf, type StepOutcome } from "../../asm/interpret/outcome.js";
import { MachineGraph, type GraphHeap } from "../../check/analyses/machine-graph.js";
import type { SearchPlan } from "../../check/plan.js";
import { emitWithout, type RuleExit, EXITS, type Recorder, withRecorders } from "../../check/returns.js";
import type { Budget } from "../../explorer/graph/budget.js";
import type { GraphRun } from "../../explorer/graph/graph.js";
import { StateGraph } from "../../explorer/graph/state-graph.js";
import type { Host } from "../../explorer/system.js";
import type { StatePath } from "../../trace/explain/confirm.js";
import { Tuples } from "../../explorer/graph/tuples.js";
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
  /** The graph of the machine with its recorders. Its labels are indices into `labels`. */
  private readonly recording: MachineGraph;
  private readonly recorders: readonly Recorder[];
  /** The first labels are those of the rules without an outcome. Labels with an outcome are added as they are met. */
  private readonly labels: Label[];

  /** `other` is the version that it is compared with. */
  constructor(
    readonly interpreter: Interpreter,
    private readonly other: Machine,
    heap: GraphHeap,
    private readonly budget: Budget,
  ) {
    const { machine, recorders } = withRecorders(interpreter.machine);
    this.recorders = recorders;
    this.hasOutcomes = recorders.length > 0;
    this.labels = interpreter.machine.rules.map((rule) => ({ rule, outcome: "" }));
    this.recording = new MachineGraph(new Interpreter(interpreter.instance, machine), heap, budget, {
      emitFor: (host, plan) => (this.hasOutcomes ? this.labelling(host, plan) : host.emit),
    });
    this.graph = this.recording.graph;
  }

  /** For each word of a state, the bits that hold these variables. */
  bitsOf(variables: ReadonlySet<Variable>): number[] {
    return bitsOf(this.recording.plan.layout, variables);
  }

  state(state: number): State {
    return this.recording.state(state).skip(this.recorders.length);
  }

  outcomeOf(step: number): string {
    return this.labels[this.graph.labels.items[step]].outcome;
  }

  /** A run of the graph, in the interpreter's terms. */
  path(run: GraphRun): StatePath {
    const { steps } = run;
    return {
      states: this.recording.statesOn(run).map((state) => this.state(state)),
      rules: steps.map((step) => this.labels[this.graph.labels.items[step]].rule),
      admits: (taken, i) => this.outcomeTaken(taken) === this.outcomeOf(steps[i]),
    };
  }

  /** An `emit` that moves what the recorders hold from the state to the step's label. */
  private labelling(host: Host, { layout, states }: SearchPlan): Host["emit"] {
    const masks = bitsOf(layout, new Set(this.recorders.map(({ variable }) => variable)));
    const words = [...masks.keys()].filter((word) => masks[word] !== 0);
    const emit = emitWithout(host, masks);
    const [key, keys] = [new Int32Array(words.length), new Tuples(words.length, this.budget)];
    const plain = this.labels.length;
    return (rule) => {
      if (words.every((word) => ((host.next[word] ^ host.current[word]) & masks[word]) === 0))
        return emit(rule);
      words.forEach((word, i) => (key[i] = host.next[word] & masks[word]));
      const label = plain + keys.numberOf(key);
      if (label === this.labels.length) this.labels.push(this.labelRecorded(states.decode(host.next)));
      emit(label);
    };
  }

  /** The label of the step that led to this state. A step either returns or throws, so only one recorder is set. */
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

  /** A rule's name is left out if the other version lacks it, since the rule may only have been renamed. */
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
