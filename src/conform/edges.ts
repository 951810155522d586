/** The model's side: every step of the bounded state space, from the interpreter. */
import { type Bound, type Channel, type Rule, type Variable, WELL_DEFINED } from "../asm/core/model.js";
import type { State } from "../asm/core/value.js";
import type { Interpreter } from "../asm/interpret/interpreter.js";
import { type StateLocation, showLocation, valueIn } from "../asm/interpret/layout.js";
import type { StepOutcome, Transfer } from "../asm/interpret/outcome.js";
import { show } from "../asm/interpret/show.js";
import { InterpretedGraph } from "../check/interpreted-graph.js";
import { noStartState } from "../check/stops.js";
import { jsonOf } from "../result/value-json.js";
import { cutOf } from "../result/kinds.js";
import { problemOf } from "../result/problems.js";
import { TypeTable } from "../result/type-table.js";
import { argsOf } from "../trace/explain/states.js";
import { outcomeLabel, type StepValue, stepValues } from "../trace/step-values.js";
import type { Edge, Item, Outline } from "./protocol.js";
import type { Action, ChannelMessage, Values } from "./types.js";

/** The reader stops at the first error. */
export function* itemsOf(interpreter: Interpreter, depth = Infinity): Generator<Item> {
  const { machine } = interpreter;
  const writer = new Writer(interpreter);
  const graph = new InterpretedGraph(interpreter);
  const cuts = new Set<Bound | Variable>();
  const unfired = new Set(machine.rules.map(({ name }) => name));

  function* itemsFrom(from?: number): Generator<Item> {
    const seen = new Set<string>();
    for (const { outcome, to, isNew } of graph.edgesFrom(from)) {
      if (outcome.kind === "cut") {
        cuts.add(outcome.cause);
      } else if (outcome.kind === "failed") {
        const { message, span } = outcome.error;
        const help = `checking ${WELL_DEFINED} gives the run that leads to it`;
        yield { kind: "error", problem: problemOf({ code: "ill-defined", message, span, help }) };
      } else {
        const { state, rule } = outcome;
        const edge = writer.edge(outcome, from, to as number);
        const key = `${edge.to} ${edge.action}`;
        if (seen.has(key)) continue;
        seen.add(key);
        if (from !== undefined) unfired.delete((rule as Rule).name);
        yield isNew ? { ...edge, state: JSON.stringify(writer.values(state)) } : edge;
      }
    }
  }

  yield writer.outline();
  yield* itemsFrom();
  if (graph.reached.length === 0) yield { kind: "error", problem: problemOf(noStartState(machine)) };
  for (const from of graph.statesBefore(depth)) yield* itemsFrom(from);
  yield {
    kind: "end",
    complete: graph.reached.every((state) => state.depth < depth),
    cuts: [...cuts].map(cutOf),
    neverFired: [...unfired],
  };
}

class Writer {
  private readonly observable: readonly (readonly [string, StateLocation])[];

  constructor(private readonly interpreter: Interpreter) {
    const { layout, machine } = interpreter;
    this.observable = layout.locations
      .filter(({ variable }) => variable !== machine.attacker && variable.channel?.kind !== "hostile")
      .filter(({ variable }) => !variable.hidden)
      .map((location) => [showLocation(location), location]);
  }

  outline(): Outline {
    const { machine, instance } = this.interpreter;
    const table = new TypeTable();
    const locations = new Map(
      this.observable.map(([name, { groundType }]) => [name, table.idOf(groundType)]),
    );
    const channels = new Map(
      machine.variables.flatMap(({ name, channel }) =>
        channel
          ? [
              [
                name,
                {
                  type: table.idOf(instance.groundType(channel.message)),
                  isOrdered: channel.kind === "queue",
                },
              ],
            ]
          : [],
      ),
    );
    return { kind: "outline", machine: machine.name, types: table.types, locations, channels };
  }

  values(state: State): Values {
    return Object.fromEntries(
      this.observable.map(([name, location]) => [
        name,
        jsonOf(valueIn(state, location), location.groundType),
      ]),
    );
  }

  edge(outcome: StepOutcome, from: number | undefined, to: number): Edge {
    const sent = JSON.stringify(outcome.rule?.disturbs ? [] : this.messages(outcome.sent));
    if (from === undefined) return { kind: "edge", to, label: this.startLabel(outcome.state), sent };
    const action = JSON.stringify(this.action(outcome));
    return { kind: "edge", from, to, action, label: this.label(outcome), sent };
  }

  private action(outcome: StepOutcome): Action {
    const { name, disturbs } = outcome.rule as Rule;
    const { args, choices } = stepValues(this.interpreter.instance, outcome);
    const action = {
      rule: name,
      args: jsonByName(args),
      choices: jsonByName(choices),
      received: this.messages(outcome.received),
      lost: this.messages(outcome.lost),
    };
    if (disturbs === undefined) return action;
    const [message] = this.messages([...outcome.sent, ...outcome.lost]);
    const location = this.interpreter.layout.locate(disturbs.channel, outcome.args);
    const content = jsonOf(valueIn(outcome.state, location), location.groundType);
    return { ...action, disturbs: { ...message, how: disturbs.how, content } };
  }

  private messages(transfers: readonly Transfer[]): ChannelMessage[] {
    return transfers
      .filter(({ location }) => !location.variable.hidden)
      .map(({ location, message }) => ({
        channel: location.variable.name,
        args: argsOf(location),
        message: jsonOf(message, this.messageType(location)),
      }));
  }

  private messageType({ variable }: StateLocation): StateLocation["groundType"] {
    return this.interpreter.instance.groundType((variable.channel as Channel).message);
  }

  private startLabel(state: State): string {
    return this.observable
      .map(([name, location]) => `${name} = ${show(valueIn(state, location), location.groundType)}`)
      .join(", ");
  }

  private label(outcome: StepOutcome): string {
    const mention = (verb: string, transfers: readonly Transfer[]): string[] =>
      transfers.map(({ location, message }) => `${verb} ${show(message, this.messageType(location))}`);
    return [
      outcomeLabel(this.interpreter.instance, outcome),
      ...mention("receives", outcome.received),
      ...mention("loses", outcome.lost),
    ].join(", ");
  }
}

function jsonByName(values: readonly StepValue[]): Values {
  return Object.fromEntries(values.map(({ name, value, groundType }) => [name, jsonOf(value, groundType)]));
}
