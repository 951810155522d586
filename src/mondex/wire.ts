/**
 * Mondex's three protected messages as bytes:
 *
 *     version (1) | kind (1) | from, fromNo, to, toNo, value (4 each, big-endian) | HMAC-SHA-256 of all that (32)
 *
 * A message has exactly one encoding.
 */
import { createHmac, type KeyObject, timingSafeEqual } from "node:crypto";

/** One payment. Purses are named by numbers. */
export interface Details {
  readonly from: number;
  readonly fromNo: number;
  readonly to: number;
  readonly toNo: number;
  readonly value: number;
}

export interface PurseMessage {
  readonly kind: (typeof KINDS)[number];
  readonly details: Details;
}

const VERSION = 1;
const KINDS = ["req", "val", "ack"] as const;
const FIELDS = ["from", "fromNo", "to", "toNo", "value"] as const;
const HEADER_BYTES = 2;
const FIELD_BYTES = 4;
const BODY_BYTES = HEADER_BYTES + FIELDS.length * FIELD_BYTES;
const TAG_BYTES = 32;

export function fitsField(n: number): boolean {
  return Number.isInteger(n) && n >= 0 && n < 2 ** (8 * FIELD_BYTES);
}

export function sameDetails(a: Details, b: Details): boolean {
  return FIELDS.every((field) => a[field] === b[field]);
}

export function seal(key: KeyObject, { kind, details }: PurseMessage): Uint8Array {
  const body = Buffer.alloc(BODY_BYTES);
  body.set([VERSION, KINDS.indexOf(kind)]);
  FIELDS.forEach((field, i) => {
    if (!fitsField(details[field])) throw new RangeError(`'${field}' cannot be ${details[field]}`);
    body.writeUInt32BE(details[field], HEADER_BYTES + i * FIELD_BYTES);
  });
  return Buffer.concat([body, tagOf(key, body)]);
}

/**
 * Decodes bytes that `seal` made with this key, and gives undefined for any others. It checks the tag before it reads a
 * field.
 */
export function open(key: KeyObject, bytes: Uint8Array): PurseMessage | undefined {
  if (bytes.length !== BODY_BYTES + TAG_BYTES) return undefined;
  const body = Buffer.from(bytes.subarray(0, BODY_BYTES));
  if (!timingSafeEqual(bytes.subarray(BODY_BYTES), tagOf(key, body))) return undefined;
  if (body[0] !== VERSION || body[1] >= KINDS.length) return undefined;
  const [from, fromNo, to, toNo, value] = FIELDS.map((_, i) =>
    body.readUInt32BE(HEADER_BYTES + i * FIELD_BYTES),
  );
  return { kind: KINDS[body[1]], details: { from, fromNo, to, toNo, value } };
}

function tagOf(key: KeyObject, body: Uint8Array): Uint8Array {
  return createHmac("sha256", key).update(body).digest();
}
