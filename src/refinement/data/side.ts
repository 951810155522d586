import { List, Map as ValueMap } from "immutable";
import type { Global, Operation } from "../../asm/core/data-refinement.js";
import type { Expr, Local } from "../../asm/core/expr.js";
import type { Rule } from "../../asm/core/model.js";
import { tupleOf } from "../../asm/core/types.js";
import type { Data, State, Value } from "../../asm/core/value.js";
import { losses } from "../../asm/interpret/channels.js";
import { Frame } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { endingOf, type StepOutcome } from "../../asm/interpret/outcome.js";
import { show, showCall } from "../../asm/interpret/show.js";
import { valuesOf } from "../../asm/semantics/domain.js";
import type { Budget } from "../../explorer/graph/budget.js";
import type { MachineOperation } from "../operations/compile.js";
import { NO_OUTPUT } from "../operations/system.js";

export type Input = readonly Value[];

export interface OperationStep {
  readonly state: State;
  /** It is `NO_OUTPUT` if the operation has none. */
  readonly output: Value;
  /** Absent for `skip`. */
  readonly step?: StepOutcome;
}

/** What an operation does with one input in one state. */
export interface OperationEffect {
  /**
   * Whether it has a step. As with `enabled`, a step that a `bound` cuts counts, and one that overflows a channel
   * does not.
   */
  readonly applicable: boolean;
  readonly moves: readonly OperationStep[];
}

/** An estimate of what a remembered input costs. */
const INPUT_BYTES = 128;

const UNGUIDED = { shortlist: () => undefined, admits: () => true };

/** The concrete or the abstract operation of a pair, on the interpreter. Its methods throw the `EvalError`s they meet. */
export class OperationSide {
  /** Every input of the operation, in value order. */
  readonly inputs: Input[] = [];
  private indices?: ValueMap<List<Value>, number>;

  constructor(
    readonly interpreter: Interpreter,
    readonly operation: Operation,
    readonly rule: Rule | undefined,
    private readonly budget: Budget,
  ) {
    const types = operation.inputs.map(({ type }) => interpreter.instance.groundType(type));
    for (const tuple of valuesOf(tupleOf(types))) {
      budget.poll();
      if (this.inputs.push((tuple as Data).fields) % 1024 === 0) budget.charge(1024 * INPUT_BYTES);
    }
  }

  /** The places in `inputs` of those tuples that are inputs. */
  indicesOf(tuples: Iterable<Input>): number[] {
    const indices = (this.indices ??= ValueMap(this.inputs.map((input, i) => [List(input), i])));
    return [...tuples].flatMap((tuple) => indices.get(List(tuple)) ?? []);
  }

  effect(state: State, input: Input): OperationEffect {
    const { interpreter, rule, budget } = this;
    budget.poll();
    if (rule === undefined)
      return { applicable: true, moves: [{ state, output: this.output(state, input, state) }] };
    const moves: OperationStep[] = [];
    let applicable = false;
    for (const step of interpreter.guided(state, rule, input, UNGUIDED, (after) =>
      losses(after, interpreter.lossy),
    )) {
      budget.poll();
      if (step.kind === "failed") throw step.error;
      if (step.kind === "step")
        moves.push({ state: step.state, output: this.output(state, input, endingOf(step)), step });
      applicable ||= step.kind === "step" || step.by === "bound";
    }
    return { applicable, moves };
  }

  /** The text of a call, such as `put(2)`. */
  call(input: Input): string {
    const { inputs, rule = "skip" } = this.operation;
    return showCall(
      rule,
      input.map((value, i) => showAs(this.interpreter, inputs[i], value)),
    );
  }

  /** `state` still holds what the step stored in its transient variables, which `thrown` and `fired` read. */
  private output(old: State, input: Input, state: State): Value {
    const { interpreter, operation } = this;
    if (operation.output === undefined) return NO_OUTPUT;
    const frame = frameOf(interpreter, state, old).bindAll(operation.inputs, input);
    return interpreter.evaluator.evaluate(operation.output.value, frame);
  }
}

/** An operation of a pair, for the compiler. */
export function machineOperation({ inputs, output }: Operation, rule: Rule | undefined): MachineOperation {
  return { rule, output: output && { inputs, value: output.value } };
}

/** On the abstract side of a data refinement, a name means the same with its machine's prefix and without. */
export function frameOf(interpreter: Interpreter, state: State, old?: State): Frame {
  const { views } = interpreter.frame(state, { old });
  return new Frame({ ...views, abstract: views.current });
}

export function showAs({ instance }: Interpreter, local: Local, value: Value): string {
  return show(value, instance.groundType(local.type));
}

export function globalValues({ instance }: Interpreter, { local }: Global): Iterable<Value> {
  return valuesOf(instance.groundType(local.type));
}

/** Evaluates a condition that reads no state. */
export function satisfies(
  { evaluator }: Interpreter,
  condition: Expr,
  locals: readonly Local[],
  values: readonly Value[],
): boolean {
  return evaluator.evaluate(condition, new Frame({}).bindAll(locals, values)) === true;
}
