/** A Mondex purse that exchanges messages as bytes. Its specification is models/mondex/refusals.mcheck. */
import type { KeyObject } from "node:crypto";
import { type Details, fitsField, type PurseMessage, open, sameDetails, seal } from "./wire.js";

/** Idle, or expecting a request, a value or an acknowledgement. */
type PurseStatus = "idle" | "epr" | "epv" | "epa";

interface PurseState {
  readonly balance: number;
  readonly status: PurseStatus;
  readonly nextSeqNo: number;
  /** The payment in progress, or else the last one. */
  readonly payment?: Details;
  /** The payments that were aborted while money could be on its way. */
  readonly log: readonly Details[];
}

/** What a terminal says, unprotected, about the other purse and the amount. */
export interface Offer {
  readonly peer: number;
  readonly peerSeqNo: number;
  readonly value: number;
}

/** A purse that refuses is as it was before. */
export interface PurseResponse {
  readonly accepted: boolean;
  readonly reply?: Uint8Array;
}

const REFUSED: PurseResponse = Object.freeze({ accepted: false });
const AWAITED = { idle: undefined, epr: "req", epv: "val", epa: "ack" } as const;

/** Where a method takes `next`, that is the purse's next sequence number: it may skip some, but never reuse one. */
export class Purse {
  readonly #name: number;
  readonly #key: KeyObject;
  #balance: number;
  #status: PurseStatus = "idle";
  #nextSeqNo = 0;
  #payment?: Details;
  readonly #log: Details[] = [];

  /** All authentic purses share `key`, and no two share a name. */
  constructor(name: number, key: KeyObject, balance: number) {
    if (!fitsField(name) || !fitsField(balance))
      throw new RangeError("a purse's name and balance must be unsigned 32-bit integers");
    this.#name = name;
    this.#key = key;
    this.#balance = balance;
  }

  get state(): PurseState {
    return {
      balance: this.#balance,
      status: this.#status,
      nextSeqNo: this.#nextSeqNo,
      payment: this.#payment,
      log: [...this.#log],
    };
  }

  /** Starts a payment as its payer. */
  startFrom(offer: Offer, next = this.#nextSeqNo + 1): PurseResponse {
    const { peer, peerSeqNo, value } = offer;
    if (!this.#canStart(offer, next) || value > this.#balance) return REFUSED;
    this.#start("epr", { from: this.#name, fromNo: this.#nextSeqNo, to: peer, toNo: peerSeqNo, value }, next);
    return { accepted: true };
  }

  /** Starts a payment as its payee, and requests the money. */
  startTo(offer: Offer, next = this.#nextSeqNo + 1): PurseResponse {
    const { peer, peerSeqNo, value } = offer;
    if (!this.#canStart(offer, next) || !fitsField(this.#balance + value)) return REFUSED;
    const details = { from: peer, fromNo: peerSeqNo, to: this.#name, toNo: this.#nextSeqNo, value };
    this.#start("epv", details, next);
    return this.#reply("req", details);
  }

  /** Accepts only the one message that the payment in progress waits for. */
  receive(bytes: Uint8Array): PurseResponse {
    const message = open(this.#key, bytes);
    const payment = this.#payment;
    if (message === undefined || payment === undefined) return REFUSED;
    if (message.kind !== AWAITED[this.#status] || !sameDetails(message.details, payment)) return REFUSED;
    switch (message.kind) {
      case "req":
        this.#balance -= payment.value;
        this.#status = "epa";
        return this.#reply("val", payment);
      case "val":
        this.#balance += payment.value;
        this.#status = "idle";
        return this.#reply("ack", payment);
      case "ack":
        this.#status = "idle";
        return { accepted: true };
    }
  }

  /** Gives up the payment in progress, if there is one. */
  abort(next = this.#nextSeqNo): PurseResponse {
    if (!fitsField(next) || next < this.#nextSeqNo) return REFUSED;
    if (this.#status === "epv" || this.#status === "epa") this.#log.push(this.#payment as Details);
    this.#status = "idle";
    this.#nextSeqNo = next;
    return { accepted: true };
  }

  #canStart({ peer, peerSeqNo, value }: Offer, next: number): boolean {
    if (![peer, peerSeqNo, value, next].every(fitsField)) return false;
    return this.#status === "idle" && peer !== this.#name && value > 0 && next > this.#nextSeqNo;
  }

  #start(status: PurseStatus, payment: Details, next: number): void {
    this.#status = status;
    this.#payment = Object.freeze(payment);
    this.#nextSeqNo = next;
  }

  #reply(kind: PurseMessage["kind"], details: Details): PurseResponse {
    return { accepted: true, reply: seal(this.#key, { kind, details }) };
  }
}
