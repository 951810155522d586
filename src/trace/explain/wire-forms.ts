import type { Channel, Variable } from "../../asm/core/model.js";
import type { Stmt } from "../../asm/core/stmt.js";
import type { State } from "../../asm/core/value.js";
import { type Node, nodesIn } from "../../asm/core/walk.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Transfer } from "../../asm/interpret/outcome.js";

type Send = Extract<Stmt, { kind: "send" }>;

/**
 * Computes the form that a message has on the wire, for channels with a `via`. The core keeps a `via` only inside
 * each `send`, as a term over the arguments and the message, so the term is taken from any one `send` of the channel.
 */
export class WireForms {
  private readonly sends: ReadonlyMap<Variable, Send>;
  /** The channels on which a `receive` needs the attacker to derive a wire form. */
  private readonly wrapped: ReadonlySet<Variable>;

  constructor(private readonly interpreter: Interpreter) {
    const { init, rules } = interpreter.machine;
    const statements = [...(init ? [init] : []), ...rules].flatMap((rule) => rule.body);
    const nodes = [...nodesIn(statements, true)];
    this.sends = sendsWithVia(nodes);
    this.wrapped = new Set(
      nodes.flatMap((node) => (node.kind === "receive" && asksForWire(node) ? node.channel : [])),
    );
  }

  /**
   * What the attacker must derive to deliver a message. Undefined if the channel has a `via` that no readable `send`
   * shows.
   */
  needed(transfer: Transfer, state: State): Transfer["wire"] {
    const { variable } = transfer.location;
    if (this.sends.has(variable) || this.wrapped.has(variable)) return this.of(transfer, state);
    return {
      value: transfer.message,
      groundType: this.interpreter.instance.groundType((variable.channel as Channel).message),
    };
  }

  /** The wire form of a message that was sent or received on a step from `state`, if its channel has a `via`. */
  of({ location, message, wire }: Transfer, state: State): Transfer["wire"] {
    const { evaluator, instance } = this.interpreter;
    const send = this.sends.get(location.variable);
    if (send?.wire === undefined) return undefined;
    if (wire !== undefined) return wire;
    const { local, term } = send.wire;
    const frame = this.interpreter.frame(state).bind(local, message);
    for (const [i, arg] of send.args.entries())
      if (arg.kind === "local") frame.bind(arg.local, location.args[i]);
    const value = attempt(() => evaluator.evaluate(term, frame));
    return value instanceof EvalError ? undefined : { value, groundType: instance.groundType(term.type) };
  }
}

function asksForWire({ offered }: Extract<Stmt, { kind: "receive" }>): boolean {
  const nodes = offered ? [...nodesIn([offered])] : [];
  return nodes.some((node) => node.kind === "derivable" && node.term.kind !== "local");
}

function sendsWithVia(nodes: readonly Node[]): Map<Variable, Send> {
  const sends = new Map<Variable, Send>();
  for (const node of nodes) {
    if (node.kind !== "send" || node.wire === undefined) continue;
    const { local, term } = node.wire;
    // On a channel that the attacker may not read, the wire form is a constant, which does not show the `via`.
    if (term.kind === "literal") continue;
    if (term.kind !== "local" || term.local !== local) sends.set(node.channel, node);
  }
  return sends;
}
