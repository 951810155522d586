/**
 * Copies each step of a trace between two threads only once. Traces share the steps of a common prefix, and the
 * answer repeats the traces of the partial results, but a message by itself would copy them all anew.
 */

/** Steps in one message. A thread that is reading a message can do nothing else, such as see a signal. */
const BATCH = 4096;

/** `value` with each field `steps` replaced by `replace`. Only what contains a replaced field is copied. */
function replacingSteps(value: unknown, replace: (steps: unknown) => unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) {
    let copy: unknown[] | undefined;
    value.forEach((item, i) => {
      const replaced = replacingSteps(item, replace);
      if (replaced !== item) (copy ??= value.slice())[i] = replaced;
    });
    return copy ?? value;
  }
  if (Object.getPrototypeOf(value) !== Object.prototype) return value;
  let copy = value;
  for (const [key, field] of Object.entries(value)) {
    const replaced = key === "steps" ? replace(field) : replacingSteps(field, replace);
    if (replaced !== field) copy = { ...copy, [key]: replaced };
  }
  return copy;
}

export class StepSender {
  private readonly numbers = new Map<unknown, number>();

  /** `send` must deliver to `StepReceiver.add`, before any value that is packed later arrives. */
  constructor(private readonly send: (steps: readonly unknown[], isFull: boolean) => void) {}

  /** Sends the new steps in `value`, which must never change afterwards, and gives it with numbers in their place. */
  pack<T>(value: T): T {
    const { numbers } = this;
    let batch: unknown[] = [];
    const flush = (): void => {
      if (batch.length > 0) this.send(batch, batch.length === BATCH);
      batch = [];
    };
    const numberOf = (step: unknown): number => {
      const known = numbers.get(step);
      if (known !== undefined) return known;
      if (batch.push(step) === BATCH) flush();
      return numbers.set(step, numbers.size).size - 1;
    };
    const packed = replacingSteps(value, (steps) =>
      Array.isArray(steps) ? Int32Array.from(steps, numberOf) : steps,
    );
    flush();
    return packed as T;
  }
}

export class StepReceiver {
  private readonly steps: unknown[] = [];

  add(steps: readonly unknown[]): void {
    this.steps.push(...steps);
  }

  unpack<T>(value: T): T {
    return replacingSteps(value, (steps) =>
      steps instanceof Int32Array ? Array.from(steps, (number) => this.steps[number]) : steps,
    ) as T;
  }
}
