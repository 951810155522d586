import { List } from "immutable";
import type { GroundType } from "../core/types.js";
import { Sorted, type State, type Value } from "../core/value.js";
import { fits, itemsOf } from "../semantics/domain.js";
import { difference, equal, isSubset, iterate, membersOfValue, subsetsOf } from "./collections.js";
import { type StateLocation, valueIn } from "./layout.js";
import type { Transfer } from "./outcome.js";

function messagesAt(location: StateLocation, transfers: List<Transfer>): List<Value> {
  return transfers.filter((transfer) => transfer.location === location).map((transfer) => transfer.message);
}

/** What a channel that is not hostile still holds after some receives. */
function remaining(state: State, location: StateLocation, received: List<Transfer>): List<Value> {
  const content = valueIn(state, location);
  const taken = messagesAt(location, received);
  const kind = location.variable.channel?.kind;
  if (kind === "queue") return itemsOf(content).skip(taken.size);
  return itemsOf(kind === "bag" ? difference(content as Sorted, Sorted.bag(taken)) : content);
}

/**
 * The distinct messages that a channel, other than a hostile one, offers to an execution after its earlier receives.
 */
export function receivable(state: State, location: StateLocation, received: List<Transfer>): Iterable<Value> {
  const messages = remaining(state, location, received);
  const kind = location.variable.channel?.kind;
  return kind === "queue" ? messages.take(1) : kind === "bag" ? Sorted.set(messages).items : messages;
}

/** The state after an execution's receives and then its sends. It leaves out messages that are outside their type. */
export function delivered(before: State, received: List<Transfer>, sent: List<Transfer>): State {
  let state = before;
  for (const location of new Set(received.concat(sent).map((transfer) => transfer.location))) {
    const kind = location.variable.channel?.kind;
    if (kind === "hostile") continue;
    const { element } = location.groundType as GroundType & { kind: "set" | "seq" | "bag" };
    const added = messagesAt(location, sent).filter((message) => fits(message, element));
    const messages = remaining(before, location, received).concat(added);
    const content =
      kind === "queue" ? messages : kind === "bag" ? Sorted.bag(messages) : Sorted.set(messages);
    state = state.set(location.index, content);
  }
  return state;
}

export function overflows(state: State, location: StateLocation): boolean {
  const { groundType, variable } = location;
  if (variable.channel === undefined || (groundType.kind !== "seq" && groundType.kind !== "bag"))
    return false;
  return itemsOf(valueIn(state, location)).size > (groundType.capacity ?? Infinity);
}

export interface Loss {
  readonly state: State;
  readonly lost: readonly Transfer[];
}

/** Every way for the `lossy` locations to keep a subset each; the first loses nothing. */
export function* losses(state: State, lossy: readonly StateLocation[]): Iterable<Loss> {
  const held = lossy.flatMap((location) => transfersOf(location, valueIn(state, location)));
  const positions = membersOfValue(List(held.keys()));
  for (const subset of iterate(subsetsOf(positions))) {
    const lost = Array.from(itemsOf(subset), (position) => held[position as number]);
    yield { state: lost.reduce(withoutMessage, state), lost };
  }
}

/** The member of `losses` that gives `target`, if there is one. It is found without trying the others. */
export function lossesTo(state: State, lossy: readonly StateLocation[], target: State): Loss[] {
  const lost: Transfer[] = [];
  for (const location of lossy) {
    const [held, kept] = [state, target].map((from) => valueIn(from, location) as Sorted);
    if (!isSubset(kept, held)) return [];
    lost.push(...transfersOf(location, difference(held, kept)));
  }
  return equal(lost.reduce(withoutMessage, state), target) ? [{ state: target, lost }] : [];
}

export function transfersOf(location: StateLocation, messages: Value): Transfer[] {
  return Array.from(itemsOf(messages), (message) => ({ location, message }));
}

export function withoutMessage(state: State, { location, message }: Transfer): State {
  return state.set(location.index, difference(valueIn(state, location) as Sorted, Sorted.set([message])));
}
