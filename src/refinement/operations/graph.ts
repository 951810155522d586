import type { Rule } from "../../asm/core/model.js";
import type { State } from "../../asm/core/value.js";
import type { Budget } from "../../explorer/graph/budget.js";
import type { GraphRun } from "../../explorer/graph/graph.js";
import { LocalGraph } from "../../explorer/graph/local-graph.js";
import type { GraphSizeHint, StateGraph } from "../../explorer/graph/state-graph.js";
import type { SystemFactory } from "../../explorer/system.js";
import type { Successors } from "./order.js";
import type { Label, LabelVisitor, OperationSystem } from "./system.js";

/**
 * The graph of an `OperationSystem`, with its labels. An execution that is cut or fails is kept as a step from its
 * state to itself, which only its label tells from a real one.
 */
export class OperationGraph {
  readonly graph: StateGraph;
  /** How the executions of `init` end. */
  readonly startLabels = new Set<Label>();

  constructor(
    readonly system: OperationSystem,
    successors: Successors,
    budget: Budget,
    expected?: GraphSizeHint,
  ) {
    const { labels, states } = system;
    const { width } = states;
    const factory: SystemFactory = (_, { current, next, emit }) => {
      const add: LabelVisitor = (label, to) => {
        const target = labels[label].kind === "step" ? to : current;
        for (let i = 0; i < width; i++) next[i] = target[i];
        emit(label);
      };
      return {
        start: () =>
          system.starts((label, to) => {
            this.startLabels.add(labels[label]);
            if (labels[label].kind === "step") add(label, to);
          }),
        expand: () => successors(current, add),
        inspect() {},
        compare: (a, b) => states.compare(a, b),
        explain: () => undefined,
      };
    };
    const spec = { module: import.meta.url, data: undefined, width, counters: 0, checks: 0 };
    this.graph = new LocalGraph(spec, factory, budget, expected);
  }

  labelOf(step: number): Label {
    return this.system.labels[this.graph.labels.items[step]];
  }

  state(state: number): State {
    this.graph.load(state);
    return this.system.states.decode(this.graph.current);
  }

  /** A run of the graph, in the interpreter's terms. */
  path({ start, steps }: GraphRun): { states: State[]; rules: Rule[] } {
    return {
      states: [start, ...steps.map((step) => this.graph.targets.items[step])].map((state) =>
        this.state(state),
      ),
      rules: steps.map((step) => this.system.operations[this.labelOf(step).operation].rule as Rule),
    };
  }
}
