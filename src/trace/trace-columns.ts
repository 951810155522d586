import type { State } from "../asm/core/value.js";
import { attempt, EvalError } from "../asm/interpret/frame.js";
import type { Interpreter } from "../asm/interpret/interpreter.js";
import { jsonOf } from "../result/json.js";
import type { JsonValue, Trace } from "../result/result.js";

/** A trace with the values of some defs in each of its states. Whoever asks for them takes them out again. */
export interface WatchedTrace extends Trace {
  readonly watched?: readonly (readonly JsonValue[])[];
}

/** Evaluates defs without parameters. It gives nothing unless the machine has them all, and all have values. */
export function watch(
  interpreter: Interpreter,
  names: readonly string[],
  states: readonly State[],
): Pick<WatchedTrace, "watched"> {
  const { machine, instance } = interpreter;
  const defs = names.flatMap(
    (name) => machine.defs.find((def) => def.name === name && def.params.length === 0) ?? [],
  );
  if (defs.length === 0 || defs.length < names.length) return {};
  const watched = attempt(() =>
    states.map((state) =>
      defs.map(({ body }) => jsonOf(interpreter.evaluate(body, state), instance.groundType(body.type))),
    ),
  );
  return watched instanceof EvalError ? {} : { watched };
}
