/** A machine's states and steps on the interpreter. Unlike the compiled engine, it knows each step's arguments. */

import { Map as ValueMap } from "immutable";
import type { State } from "../asm/core/value.js";
import type { Interpreter } from "../asm/interpret/interpreter.js";
import type { StepOutcome, Outcome } from "../asm/interpret/outcome.js";
import { pathFromRoot } from "../explorer/graph/graph.js";

/** A start or a step. */
interface InterpretedEdge {
  readonly outcome: Outcome;
  /** The number of the state that it leads to. It is absent if the outcome is cut or is an error. */
  readonly to?: number;
  /** Whether no earlier edge led to that state. */
  readonly isNew?: boolean;
}

interface ReachedState {
  readonly state: State;
  /** The state from which it was first reached. A start state has none. */
  readonly parent?: number;
  readonly depth: number;
}

/** Numbers the states in the order in which edges reach them. It stores no edges: each call computes them again. */
export class InterpretedGraph {
  readonly reached: ReachedState[] = [];
  private readonly numbers = ValueMap<State, number>().asMutable();

  constructor(private readonly interpreter: Interpreter) {}

  /** The steps from a state, or without one the starts. */
  *edgesFrom(from?: number): Generator<InterpretedEdge> {
    const { reached, numbers } = this;
    const depth = from === undefined ? 0 : reached[from].depth + 1;
    for (const outcome of this.outcomesFrom(from)) {
      if (outcome.kind !== "step") {
        yield { outcome };
        continue;
      }
      const known = numbers.get(outcome.state);
      const to = known ?? reached.push({ state: outcome.state, parent: from, depth }) - 1;
      if (known === undefined) numbers.set(outcome.state, to);
      yield { outcome, to, isNew: known === undefined };
    }
  }

  /** The states that are fewer than `depth` steps from a start, breadth first. The caller takes the edges of each. */
  *statesBefore(depth: number): Generator<number> {
    for (let state = 0; state < this.reached.length && this.reached[state].depth < depth; state++)
      yield state;
  }

  /** The start and the steps by which a state was first reached. */
  runTo(goal: number): StepOutcome[] {
    return pathFromRoot(goal, (state) => this.reached[state].parent).map((number) => {
      const { state, parent } = this.reached[number];
      for (const outcome of this.outcomesFrom(parent))
        if (outcome.kind === "step" && outcome.state.equals(state)) return outcome;
      throw new Error("internal error: a step cannot be repeated");
    });
  }

  private outcomesFrom(from: number | undefined): Iterable<Outcome> {
    return from === undefined ? this.interpreter.starts() : this.interpreter.steps(this.reached[from].state);
  }
}
