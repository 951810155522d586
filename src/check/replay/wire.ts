import type { Machine, Variable } from "../../asm/core/model.js";
import type { Stmt } from "../../asm/core/stmt.js";
import type { State } from "../../asm/core/value.js";
import { nodesIn } from "../../asm/core/walk.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Transfer } from "../../asm/interpret/outcome.js";

type Send = Extract<Stmt, { kind: "send" }>;

/**
 * The form on the wire of the messages of channels with a `via`. The core has a channel's `via` only inside its
 * `send`s, as a term over the locals that hold the arguments and the message, so one of those stands in for it.
 */
export class Wires {
  private readonly sends: ReadonlyMap<Variable, Send>;

  constructor(private readonly interpreter: Interpreter) {
    this.sends = sendsWithVia(interpreter.machine);
  }

  /** For a message that was sent or received on a step from `state`. */
  of({ location, message, wire }: Transfer, state: State): Transfer["wire"] {
    const { evaluator, world } = this.interpreter;
    const send = this.sends.get(location.variable);
    if (send?.wire === undefined) return undefined;
    if (wire !== undefined) return wire;
    const { local, term } = send.wire;
    const frame = this.interpreter.frame(state).bind(local, message);
    for (const [i, arg] of send.args.entries())
      if (arg.kind === "local") frame.bind(arg.local, location.args[i]);
    const value = attempt(() => evaluator.evaluate(term, frame));
    return value instanceof EvalError ? undefined : { value, sort: world.sort(term.type) };
  }
}

function sendsWithVia({ init, rules }: Machine): Map<Variable, Send> {
  const sends = new Map<Variable, Send>();
  const statements = [...(init ? [init] : []), ...rules].flatMap((rule) => rule.body);
  for (const node of nodesIn(statements, true)) {
    if (node.kind !== "send" || node.wire === undefined) continue;
    const { local, term } = node.wire;
    if (term.kind !== "local" || term.local !== local) sends.set(node.channel, node);
  }
  return sends;
}
