import type { Channel, Variable } from "../core/model.js";
import type { Stmt } from "../core/stmt.js";
import { learn } from "./attacker.js";
import { choose, type Rest } from "./choice.js";
import type { JumpTarget } from "./code.js";
import { contains, isEmpty, memberAt, sizeOf, tailOf, withItem, withoutItem } from "./collections.js";
import { expression } from "./expr.js";
import { sourceOf } from "./iterate.js";
import * as js from "./js.js";
import { match } from "./pattern.js";
import { NeedsLog, type RuleBranch, track } from "./branch.js";
import { LogOp } from "./runtime/log.js";
import type { CollectionShape } from "./shape.js";
import { fieldIn, load, locate, read, store } from "./state.js";
import { convert, numberOf, numberVal, settle, type Val } from "./val.js";

type Send = Stmt & { readonly kind: "send" };
type Receive = Stmt & { readonly kind: "receive" };

function channelOf(variable: Variable): Channel {
  return variable.channel as Channel;
}

/** Whether a receive can succeed in more than one way. */
export function isChoice(receive: Receive): boolean {
  const { kind } = channelOf(receive.channel);
  return kind === "hostile" || (kind !== "queue" && receive.pattern.kind !== "equal");
}

function isLogged(run: RuleBranch, variable: Variable): boolean {
  if (run.plan.logged.has(variable)) return true;
  if (run.nested?.isLooped) throw new NeedsLog(variable, fieldIn(run.view, variable).shape);
  return false;
}

function logEffect(run: RuleBranch, variable: Variable, index: string, op: LogOp, value: string): void {
  const { log } = run.plan;
  run.code.line(`${log} = rt.log.transfer(${log}, ${run.unit.idOf(variable)}, ${index}, ${op}, ${value});`);
}

export function compileSend(run: RuleBranch, send: Send): void {
  const { channel: variable, wire } = send;
  const index = locate(run, fieldIn(run.view, variable), send.args);
  const value = settle(run, expression(run, send.message));
  if (wire !== undefined) {
    const knowledge = run.plan.knowledge as string;
    run.env.set(wire.local, value);
    run.code.line(`${knowledge} = ${learn(run, knowledge, wire.term)};`);
  }
  if (!isLogged(run, variable)) return track(run, { variable, index, path: [], op: "send", value });
  const isSent = run.code.attempt((misfit) => {
    const message = convert(run, value, run.unit.stored(channelOf(variable).message), misfit);
    if (wire === undefined) logEffect(run, variable, index, LogOp.Send, message);
    return js.TRUE;
  });
  run.code.when(js.not(isSent), () => run.code.line(`${run.plan.log} = rt.log.spoil(${run.plan.log});`));
}

export function compileReceive(run: RuleBranch, receive: Receive, rest: Rest): void {
  const { channel: variable, pattern } = receive;
  const index = locate(run, fieldIn(run.view, variable), receive.args);
  if (receive.offered !== undefined) return choose(run, sourceOf(run, receive.offered), pattern, 0, rest);
  const { kind } = channelOf(variable);
  const isConsumed = kind === "queue" || kind === "bag";
  const content = isConsumed ? remaining(run, variable, index) : read(run, variable, index);
  const take = (inner: RuleBranch, message: Val): void => {
    if (isConsumed) {
      const value = kind === "queue" ? tailOf(inner, content) : withoutItem(inner, content, message);
      if (isLogged(inner, variable)) logEffect(inner, variable, index, LogOp.Take, numberOf(inner, value));
      else track(inner, { variable, index, path: [], op: "take", value });
    }
    rest(inner);
  };
  if (kind !== "queue" && pattern.kind !== "equal")
    return choose(run, { kind: "value", collection: content }, pattern, 0, take);
  run.reject(isEmpty(run, content));
  const message =
    kind !== "queue" && pattern.kind === "equal"
      ? expression(run, pattern.value)
      : memberAt(run, content, "0");
  if (kind === "queue") match(run, pattern, message, run.reject);
  else run.reject(js.not(contains(run, content, message)));
  take(run, message);
}

/** What a queue or bag held before the step, less what this run has received. */
function remaining(run: RuleBranch, variable: Variable, index: string): Val {
  const before = read(run, variable, index);
  const old = numberOf(run, before);
  if (isLogged(run, variable)) {
    return numberVal(
      run,
      before.shape,
      `rt.log.remaining(${run.plan.log}, ${run.unit.idOf(variable)}, ${index}, ${old})`,
    );
  }
  const takes = run.effects.filter((effect) => effect.variable === variable && effect.op === "take");
  const code = takes.reduce(
    (earlier, take) =>
      js.pick(js.and(take.guard, js.compare(take.index, "===", index)), numberOf(run, take.value), earlier),
    old,
  );
  return numberVal(run, before.shape, code);
}

/** Applies a channel's receives and sends to the new state. `spoil` notes a message outside its type. */
export function commitChannel(
  run: RuleBranch,
  variable: Variable,
  overflow: JumpTarget,
  spoil: (test: string) => void,
): void {
  const { code, unit, plan } = run;
  const field = fieldIn(plan.target, variable);
  const messages = unit.stored(channelOf(variable).message);
  const deliver = (index: string, message: string): void => {
    const content = load(run, plan.target.array, field, index);
    const { kind, capacity } = field.shape as CollectionShape;
    if (kind !== "set") overflow(isFull(run, content, capacity));
    const fuller = withItem(run, content, numberVal(run, messages, message), field.shape as CollectionShape);
    store(run, plan.target.array, field, index, numberOf(run, fuller));
  };
  const isHostile = channelOf(variable).kind === "hostile";
  if (plan.logged.has(variable)) {
    if (isHostile) return;
    const entry = code.variable("null");
    const each = (op: LogOp, body: (index: string, value: string) => void): void =>
      void code.block(`for (${entry} of rt.log.transfers(${plan.log}, ${unit.idOf(variable)}, ${op}))`, () =>
        body(code.assign(`${entry}.index`), code.assign(`${entry}.value`)),
      );
    each(LogOp.Take, (index, value) => store(run, plan.target.array, field, index, value));
    return each(LogOp.Send, deliver);
  }
  const effects = run.effects.filter((effect) => effect.variable === variable);
  for (const { guard, index, value } of effects.filter(({ op }) => op === "take")) {
    code.when(guard, () => store(run, plan.target.array, field, index, numberOf(run, value)));
  }
  for (const { guard, index, value } of effects.filter(({ op }) => op === "send")) {
    code.when(guard, () => {
      const fits = code.attempt((misfit) => {
        const message = convert(run, value, messages, misfit);
        if (!isHostile) deliver(index, message);
        return js.TRUE;
      });
      spoil(js.not(fits));
    });
  }
}

function isFull(run: RuleBranch, content: Val, capacity: number): string {
  const shape = content.shape as CollectionShape;
  if (!shape.packed) return js.compare(numberOf(run, sizeOf(run, content)), ">=", capacity);
  // The longest sequences have the highest ranks.
  return js.compare(numberOf(run, content), ">=", shape.size - shape.element.size ** capacity);
}
