/**
 * Proofs through what was ever sent. A fact such as "whoever waits has sent a request" is lost with the request, but
 * stays true of the channel's history. This is how Schellhorn, Grandy, Haneberg and Reif prove the concrete level in
 * "The Mondex Challenge", 2006.
 *
 * No rule reads a history, so the machine with histories has the same runs. Nothing else here is trusted: the
 * auxiliary invariants are proved like any other.
 */
import { collection, setOf } from "../../../asm/core/build.js";
import type { Channel, Condition, Machine, Variable } from "../../../asm/core/model.js";
import type { Proposal } from "../proposal.js";
import { channelsRead, historyInvariants } from "./invariants.js";
import { recording } from "./recording.js";

/** The history of each channel that has one. */
export type Histories = ReadonlyMap<Variable, Variable>;

/** Gives a history to each lossy channel that an invariant reads, and to each that a dropped invariant reads. */
export function proposeHistories(machine: Machine, invariants: readonly Condition[]): Proposal | undefined {
  if (!machine.variables.some(forgets)) return undefined;
  const dropped = (machine.droppedInvariants?.() ?? []).filter((one) => channelsRead([one]).some(forgets));
  const channels = [...channelsRead(dropped).filter(forgets), ...channelsRead(invariants).filter(isLossy)];
  if (channels.length === 0) return undefined;
  const histories = new Map([...new Set(channels)].map((channel) => [channel, historyOf(channel)]));
  return {
    machine: recording(machine, histories),
    invariants: historyInvariants(histories, invariants, dropped),
  };
}

function isLossy({ channel }: Variable): boolean {
  return channel?.kind === "lossyReplay";
}

/** A queue or a bag forgets a message when it is received, even if it loses none. */
export function forgets(variable: Variable): boolean {
  return isLossy(variable) || variable.channel?.kind === "queue" || variable.channel?.kind === "bag";
}

/** A history is a `Replay` channel that gets a copy of every message. */
export function historyOf(variable: Variable): Variable {
  const { name, span, params } = variable;
  const { message } = variable.channel as Channel;
  const type = setOf(message);
  return {
    name: `history of ${name}`,
    span,
    params,
    type,
    initial: collection(type, [], span),
    channel: { kind: "replay", message },
    historyOf: variable,
  };
}
