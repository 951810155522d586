/** The steps from one state that fit a line of a scenario. */
import type { Local } from "../../asm/core/expr.js";
import type { Rule } from "../../asm/core/model.js";
import type { Pin, PinSource, StepPattern } from "../../asm/core/scenario.js";
import type { Stmt } from "../../asm/core/stmt.js";
import type { State, Value } from "../../asm/core/value.js";
import { argumentsFor } from "../../asm/interpret/arguments.js";
import { losses } from "../../asm/interpret/channels.js";
import type { Members } from "../../asm/interpret/collections.js";
import type { Execution, Guide } from "../../asm/interpret/executor.js";
import { attempt, EvalError, type Frame } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Choice, Outcome, Transfer } from "../../asm/interpret/outcome.js";
import { fits, valuesOf } from "../../asm/semantics/domain.js";

/** An error in a scenario's own expression. It is no `EvalError`, which the executor would take for the rule's. */
export class PinError extends Error {
  constructor(readonly error: EvalError) {
    super(error.message);
  }
}

interface SourcedValue {
  readonly source: PinSource;
  readonly value: Value;
}

export class FittingSteps implements Guide {
  private readonly frame: Frame;

  /** `poll` is called often, and may throw to end the work. */
  constructor(
    protected readonly interpreter: Interpreter,
    protected readonly pattern: StepPattern,
    protected readonly state: State,
    protected readonly poll: () => void,
  ) {
    this.frame = interpreter.frame(state);
  }

  /** A step that fails or is cut before it has a pinned value might have had it, and so fits. Throws a `PinError`. */
  *outcomes(): Iterable<Outcome> {
    const { interpreter, state } = this;
    for (const rule of this.pattern.rules) {
      for (const args of this.argumentsOf(rule)) {
        for (const outcome of interpreter.guided(state, rule, args, this, (after) =>
          losses(after, interpreter.lossy),
        )) {
          this.poll();
          const values = valuesIn(rule, outcome);
          const isFitting = (pin: Pin): boolean => this.judge(pin, values) ?? outcome.kind !== "step";
          if (this.pattern.pins.every(isFitting)) yield outcome;
        }
      }
    }
  }

  shortlist(
    { pattern }: Stmt & { kind: "choose" },
    members: Members,
    { choices }: Execution,
  ): Value[] | undefined {
    const value = pattern.kind === "bind" ? this.onlyValue(pattern.local, sourced(choices)) : undefined;
    return value === undefined ? undefined : members.has(value) ? [value] : [];
  }

  /** The attacker may have too many messages to list, so one that the line spells out is tried alone. */
  message({ channel }: Stmt & { kind: "receive" }, { received }: Execution): Value | undefined {
    return this.onlyValue(channel, messagesIn(received));
  }

  admits(_stmt: Stmt, _before: Execution, { choices, received }: Execution): boolean {
    this.poll();
    const values = [...sourced(choices), ...messagesIn(received)];
    return this.pattern.pins.every((pin) => this.judge(pin, values) !== false);
  }

  protected argumentsOf(rule: Rule): Iterable<readonly Value[]> {
    return argumentsFor(rule, this.interpreter.evaluator, this.frame, (param) => this.valuesFor(param));
  }

  protected *valuesFor(param: Local): Iterable<Value> {
    const type = this.interpreter.instance.groundType(param.type);
    const only = this.onlyValue(param, []);
    for (const value of only === undefined ? valuesOf(type) : fits(only, type) ? [only] : []) {
      this.poll();
      if (this.pattern.pins.every((pin) => this.judge(pin, [{ source: param, value }]) !== false))
        yield value;
    }
  }

  /** The value that `source` must give after the `earlier` ones, if a pin leaves only one. */
  private onlyValue(source: PinSource, earlier: readonly SourcedValue[]): Value | undefined {
    for (const pin of this.pattern.pins) {
      const pattern = pin.sources.find((one) => one.source === source)?.pattern;
      if (pattern?.kind === "equal" && valuesOfPin(pin, earlier).length === pin.index)
        return this.ownError(() => this.interpreter.evaluator.evaluate(pattern.value, this.frame.fork()));
    }
    return undefined;
  }

  /** Whether the pinned value matches; undefined if it is not among `values`. */
  private judge(pin: Pin, values: readonly SourcedValue[]): boolean | undefined {
    const pinned = valuesOfPin(pin, values).at(pin.index);
    const pattern = pin.sources.find(({ source }) => source === pinned?.source)?.pattern;
    if (!pinned || !pattern) return undefined;
    return this.ownError(() => this.interpreter.evaluator.matches(pattern, pinned.value, this.frame.fork()));
  }

  private ownError<T>(compute: () => T): T {
    const result = attempt(compute);
    if (result instanceof EvalError) throw new PinError(result);
    return result;
  }
}

function valuesOfPin({ sources }: Pin, values: readonly SourcedValue[]): SourcedValue[] {
  return values.filter((value) => sources.some(({ source }) => source === value.source));
}

function sourced(choices: Iterable<Choice>): SourcedValue[] {
  return Array.from(choices, ({ local, value }) => ({ source: local, value }));
}

function messagesIn(transfers: Iterable<Transfer>): SourcedValue[] {
  return Array.from(transfers, ({ location, message }) => ({ source: location.variable, value: message }));
}

function valuesIn(
  { params, disturbs }: Rule,
  { args, choices, received, sent, lost }: Outcome,
): SourcedValue[] {
  return [
    ...params.map((source, i) => ({ source, value: args[i] })),
    ...sourced(choices),
    ...messagesIn(disturbs ? [...sent, ...lost].slice(0, 1) : received),
  ];
}
