/** A small state space in full, from the interpreter. */
import type { Condition } from "../../asm/core/model.js";
import { ModelError } from "../../asm/core/source.js";
import type { State } from "../../asm/core/value.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { knownValues } from "../../asm/interpret/knowledge.js";
import { type StateLocation, showLocation, valueIn } from "../../asm/interpret/layout.js";
import { show } from "../../asm/interpret/show.js";
import { InterpretedGraph } from "../../check/interpreted-graph.js";
import { noStartState } from "../../check/stops.js";
import { outcomeLabel } from "../../trace/step-values.js";

/** What `mcheck graph --json` prints. Values are text, as a model would write them. */
export interface GraphResult {
  readonly version: 1;
  readonly machine: string;
  /** In breadth-first order. */
  readonly states: readonly GraphState[];
  /** A step with an error has no `to`. */
  readonly steps: readonly GraphStep[];
}

export interface GraphState {
  readonly depth: number;
  readonly values: Readonly<Record<string, string>>;
  /** The invariants that are false here, or have an error. */
  readonly violates: readonly string[];
  /** False if `--depth` left its steps out. */
  readonly expanded: boolean;
}

export interface GraphStep {
  readonly from: number;
  readonly to?: number;
  readonly label: string;
  readonly error?: string;
}

export interface GraphLimits {
  readonly depth?: number;
  readonly maxStates: number;
}

const STEPS_FOR_EACH_STATE = 50;

export function graphOf(interpreter: Interpreter, { depth = Infinity, maxStates }: GraphLimits): GraphResult {
  const { machine, layout } = interpreter;
  const graph = new InterpretedGraph(interpreter);
  const steps = new Map<string, GraphStep>();
  const refuse = (what: string): never => {
    const message = `'${machine.name}' has more than ${what}, which is too many to draw`;
    const help = "shrink it with --set or --depth, or raise --max-states";
    throw new ModelError([{ code: "graph-too-large", message, span: machine.span, help }]);
  };
  const limitStates = (): void => {
    if (graph.reached.length > maxStates) refuse(`${maxStates} states`);
  };

  for (const { outcome: start } of graph.edgesFrom()) {
    limitStates();
    if (start.kind === "failed")
      throw new ModelError([{ code: "bad-start", message: start.error.message, span: start.error.span }]);
  }
  if (graph.reached.length === 0) throw new ModelError([noStartState(machine)]);

  let taken = 0;
  for (const from of graph.statesBefore(depth)) {
    for (const { outcome, to } of graph.edgesFrom(from)) {
      if (outcome.kind === "cut") continue;
      if (++taken > STEPS_FOR_EACH_STATE * maxStates) refuse(`${STEPS_FOR_EACH_STATE * maxStates} steps`);
      limitStates();
      const end = outcome.kind === "step" ? { to } : { error: outcome.error.message };
      const step = { from, ...end, label: outcomeLabel(interpreter.instance, outcome) };
      steps.set(JSON.stringify(step), step);
    }
  }

  const invariants = machine.properties.filter((p): p is Condition => p.kind === "invariant");
  const shown = layout.locations.filter(
    ({ variable }) => !variable.hidden && variable.channel?.kind !== "hostile",
  );
  const states = graph.reached.map(({ state, depth: level }) => ({
    depth: level,
    values: Object.fromEntries(shown.map((at) => [showLocation(at), textAt(interpreter, state, at)])),
    violates: invariants.flatMap(({ name, condition }) => {
      const truth = attempt(() => interpreter.evaluate(condition, state));
      return truth instanceof EvalError || !truth ? name : [];
    }),
    expanded: level < depth,
  }));
  return { version: 1, machine: machine.name, states, steps: [...steps.values()] };
}

function textAt({ machine }: Interpreter, state: State, location: StateLocation): string {
  const value = valueIn(state, location);
  if (location.variable !== machine.attacker) return show(value, location.groundType);
  return `{${knownValues(value, location.groundType)
    .map((term) => show(term.value, term.groundType))
    .join(", ")}}`;
}
