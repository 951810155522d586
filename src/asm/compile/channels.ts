import type { Channel, Variable } from "../core/model.js";
import type { Stmt } from "../core/stmt.js";
import { learn } from "./attacker.js";
import { needsLog, type RuleBranch } from "./branch.js";
import { choose, type Rest } from "./choice.js";
import type { JumpTarget } from "./code.js";
import { contains, isEmpty, memberAt, sizeOf, tailOf, withItem, withoutItem } from "./collections.js";
import { expression } from "./expr.js";
import { sourceOf } from "./iterate.js";
import * as js from "./js.js";
import { match } from "./pattern.js";
import { eachTime, MAX_TRACKED, pendingOn, track } from "./pending.js";
import { LogOp } from "./runtime/log.js";
import type { CollectionShape } from "./shape.js";
import { fieldIn, load, locate, read, store } from "./state.js";
import { convert, numberOf, numberVal, reusable, type Val } from "./val.js";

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

/** In a loop, only sends can be tracked, and only one of them on a queue, where their order matters. */
function isLogged(branch: RuleBranch, variable: Variable, op: "send" | "take"): boolean {
  if (branch.context.logged.has(variable)) return true;
  const earlier = pendingOn(branch, variable);
  const mayRepeat =
    op === "send" && (channelOf(variable).kind !== "queue" || !earlier.some(({ repeats }) => repeats));
  if ((mayRepeat || !branch.nested?.isLooped) && earlier.length < MAX_TRACKED) return false;
  needsLog(branch, variable, fieldIn(branch.view, variable).shape);
  return true;
}

function logEffect(branch: RuleBranch, variable: Variable, index: string, op: LogOp, value: string): void {
  const { log } = branch.context;
  branch.code.line(
    `${log} = rt.log.transfer(${log}, ${branch.unit.idOf(variable)}, ${index}, ${op}, ${value});`,
  );
}

export function compileSend(branch: RuleBranch, send: Send): void {
  const { channel: variable, wire } = send;
  const index = locate(branch, fieldIn(branch.view, variable), send.args);
  const value = reusable(branch, expression(branch, send.message));
  if (wire !== undefined) {
    const knowledge = branch.context.knowledge as string;
    branch.env.set(wire.local, value);
    branch.code.line(`${knowledge} = ${learn(branch, knowledge, wire.term)};`);
  }
  if (!isLogged(branch, variable, "send"))
    return track(branch, { variable, index, path: [], op: "send", value });
  const isSent = branch.code.attempt((misfit) => {
    const message = convert(branch, value, branch.unit.stored(channelOf(variable).message), misfit);
    if (wire === undefined) logEffect(branch, variable, index, LogOp.Send, message);
    return js.TRUE;
  });
  branch.code.when(js.not(isSent), () =>
    branch.code.line(`${branch.context.log} = rt.log.withFault(${branch.context.log});`),
  );
}

export function compileReceive(branch: RuleBranch, receive: Receive, rest: Rest): void {
  const { channel: variable, pattern } = receive;
  const index = locate(branch, fieldIn(branch.view, variable), receive.args);
  if (receive.offered !== undefined)
    return choose(branch, sourceOf(branch, receive.offered), pattern, 0, rest);
  const { kind } = channelOf(variable);
  const isConsumed = kind === "queue" || kind === "bag";
  const content = isConsumed ? remaining(branch, variable, index) : read(branch, variable, index);
  const take = (inner: RuleBranch, message: Val): void => {
    if (isConsumed) {
      const value = kind === "queue" ? tailOf(inner, content) : withoutItem(inner, content, message);
      if (isLogged(inner, variable, "take"))
        logEffect(inner, variable, index, LogOp.Take, numberOf(inner, value));
      else track(inner, { variable, index, path: [], op: "take", value });
    }
    rest(inner);
  };
  if (kind !== "queue" && pattern.kind !== "equal")
    return choose(branch, { kind: "value", collection: content }, pattern, 0, take);
  branch.reject(isEmpty(branch, content));
  const message =
    kind !== "queue" && pattern.kind === "equal"
      ? expression(branch, pattern.value)
      : memberAt(branch, content, "0");
  if (kind === "queue") match(branch, pattern, message, branch.reject);
  else branch.reject(js.not(contains(branch, content, message)));
  take(branch, message);
}

/** What a queue or bag held before the step, less what this execution has received from it. */
function remaining(branch: RuleBranch, variable: Variable, index: string): Val {
  const before = read(branch, variable, index);
  const old = numberOf(branch, before);
  if (isLogged(branch, variable, "take")) {
    return numberVal(
      branch,
      before.shape,
      `rt.log.remaining(${branch.context.log}, ${branch.unit.idOf(variable)}, ${index}, ${old})`,
    );
  }
  const takes = pendingOn(branch, variable).filter(({ op }) => op === "take");
  const code = takes.reduce(
    (earlier, take) =>
      js.pick(
        js.and(take.guard, js.compare(take.index, "===", index)),
        numberOf(branch, take.value),
        earlier,
      ),
    old,
  );
  return numberVal(branch, before.shape, code);
}

/** Applies a channel's receives and sends to the new state. `noteFault` gets a test for a message outside its type. */
export function commitChannel(
  branch: RuleBranch,
  variable: Variable,
  overflow: JumpTarget,
  noteFault: (test: string) => void,
): void {
  const { code, unit, context } = branch;
  const field = fieldIn(context.target, variable);
  const messages = unit.stored(channelOf(variable).message);
  const deliver = (index: string, message: string): void => {
    const content = load(branch, context.target.array, field, index);
    const { kind, capacity } = field.shape as CollectionShape;
    if (kind !== "set") overflow(isFull(branch, content, capacity));
    const fuller = withItem(
      branch,
      content,
      numberVal(branch, messages, message),
      field.shape as CollectionShape,
    );
    store(branch, context.target.array, field, index, numberOf(branch, fuller));
  };
  const isHostile = channelOf(variable).kind === "hostile";
  if (context.logged.has(variable)) {
    if (isHostile) return;
    const entry = code.variable("null");
    const each = (op: LogOp, body: (index: string, value: string) => void): void =>
      void code.block(
        `for (${entry} of rt.log.transfers(${context.log}, ${unit.idOf(variable)}, ${op}))`,
        () => body(code.assign(`${entry}.index`), code.assign(`${entry}.value`)),
      );
    each(LogOp.Take, (index, value) => store(branch, context.target.array, field, index, value));
    return each(LogOp.Send, deliver);
  }
  const pending = pendingOn(branch, variable);
  for (const { guard, index, value } of pending.filter(({ op }) => op === "take")) {
    code.when(guard, () => store(branch, context.target.array, field, index, numberOf(branch, value)));
  }
  for (const send of pending.filter(({ op }) => op === "send")) {
    const { index, value } = send;
    eachTime(branch, send, () => {
      const fits = code.attempt((misfit) => {
        const message = convert(branch, value, messages, misfit);
        if (!isHostile) deliver(index, message);
        return js.TRUE;
      });
      noteFault(js.not(fits));
    });
  }
}

function isFull(branch: RuleBranch, content: Val, capacity: number): string {
  const shape = content.shape as CollectionShape;
  if (!shape.packed) return js.compare(numberOf(branch, sizeOf(branch, content)), ">=", capacity);
  // The longest sequences have the highest ranks.
  return js.compare(numberOf(branch, content), ">=", shape.size - shape.element.size ** capacity);
}
