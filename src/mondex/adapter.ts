/** Real purses on a network of byte strings, as an implementation of Between, Crypto and Refusals. */
import { generateKeySync } from "node:crypto";
import type { JsonValue } from "../result/result.js";
import type { Action, Adapter, Observation, Values } from "../conform/types.js";
import { type PurseResponse, type Offer, Purse } from "./purse.js";
import { type Details, type PurseMessage, open, sameDetails, seal } from "./wire.js";

const PREFIX = "Purse";

export class PurseAdapter implements Adapter {
  private readonly cardKey = generateKeySync("hmac", { length: 256 });
  private readonly attackerKey = generateKeySync("hmac", { length: 256 });
  private purses = new Map<string, Purse>();
  /**
   * Every message that the purses have sent, as bytes and decoded. The adapter itself never seals with the purses' key.
   */
  private network: { readonly bytes: Uint8Array; readonly message: PurseMessage }[] = [];
  private sent: PurseMessage[] = [];

  reset(start: Values): void {
    this.purses = new Map();
    for (const [location, balance] of Object.entries(start)) {
      const name = /^balance\((.+)\)$/.exec(location)?.[1];
      if (name) this.purses.set(name, new Purse(numberOf(name), this.cardKey, balance as number));
    }
    this.network = [];
    this.sent = [];
  }

  apply(action: Action): void {
    const { reply } = this.perform(action);
    this.sent = [];
    if (reply === undefined) return;
    const message = open(this.cardKey, reply);
    if (message === undefined) throw new Error("the purse sent bytes that no purse would accept");
    this.network.push({ bytes: reply, message });
    this.sent = [message];
  }

  observe(): Observation {
    const state: Record<string, JsonValue> = {};
    for (const [name, purse] of this.purses) {
      const { balance, status, nextSeqNo, payment, log } = purse.state;
      state[`balance(${name})`] = balance;
      state[`status(${name})`] = status;
      state[`nextSeqNo(${name})`] = nextSeqNo;
      state[`pdAuth(${name})`] = payment ? jsonOf(payment) : null;
      state[`exLog(${name})`] = log.map(jsonOf);
    }
    const sent = this.sent.map(({ kind, details }) => ({
      channel: "ether",
      message: { tag: kind, args: [jsonOf(details)] },
    }));
    return { state, sent };
  }

  private perform({ rule, args, choices, received }: Action): PurseResponse {
    const purse = this.purses.get(args.p as string) as Purse;
    const next = choices.n as number;
    switch (rule) {
      case "startFrom":
        return purse.startFrom(offerOf(args.to, args.toNo, args.value), next);
      case "startTo":
        return purse.startTo(offerOf(args.from, args.fromNo, args.value), next);
      case "abort":
        return purse.abort(next);
      case "receiveReq":
      case "receiveVal":
      case "receiveAck":
      case "replay":
        return purse.receive(this.recorded(messageOf(received[0].message)));
      case "forge":
        return purse.receive(seal(this.attackerKey, messageOf(choices.m)));
      default:
        throw new Error(`a purse has no counterpart of the rule '${rule}'`);
    }
  }

  private recorded({ kind, details }: PurseMessage): Uint8Array {
    const found = this.network.find(
      ({ message }) => message.kind === kind && sameDetails(message.details, details),
    );
    if (found === undefined) throw new Error(`no purse has sent this ${kind}`);
    return found.bytes;
  }
}

function numberOf(name: JsonValue): number {
  return Number((name as string).slice(PREFIX.length));
}

function offerOf(peer: JsonValue, peerSeqNo: JsonValue, value: JsonValue): Offer {
  return { peer: numberOf(peer), peerSeqNo: peerSeqNo as number, value: value as number };
}

function jsonOf(details: Details): JsonValue {
  return { ...details, from: PREFIX + details.from, to: PREFIX + details.to };
}

function messageOf(json: JsonValue): PurseMessage {
  const { tag, args } = json as { tag: PurseMessage["kind"]; args: Values[] };
  const [{ from, to, ...numbers }] = args;
  return { kind: tag, details: { ...numbers, from: numberOf(from), to: numberOf(to) } as Details };
}
