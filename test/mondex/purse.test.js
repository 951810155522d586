import { createHash, createHmac, createSecretKey } from "node:crypto";
import { expect, test } from "vitest";
import { Purse } from "../../dist/mondex/purse.js";
import { open, seal } from "../../dist/mondex/wire.js";

const KEY = createSecretKey(Buffer.alloc(32, 7));

/** Pays 3 from the first purse to the second, and calls `before` ahead of each delivery. */
function pay([payer, payee], before = () => {}) {
  const [fromNo, toNo] = [payer.state.nextSeqNo, payee.state.nextSeqNo];
  payer.startFrom({ peer: 2, peerSeqNo: toNo, value: 3 });
  let bytes = payee.startTo({ peer: 1, peerSeqNo: fromNo, value: 3 }).reply;
  return [payer, payee, payer].map((purse) => {
    const delivered = bytes;
    before(purse, delivered);
    const answer = purse.receive(delivered);
    expect(answer.accepted).toBe(true);
    bytes = answer.reply;
    return delivered;
  });
}

const twoPurses = () => [new Purse(1, KEY, 10), new Purse(2, KEY, 10)];

function expectRefusals(purse, attempts) {
  const { state } = purse;
  const answers = attempts.map((bytes) => purse.receive(bytes));
  expect(answers.filter(({ accepted, reply }) => accepted || reply)).toEqual([]);
  expect(purse.state).toEqual(state);
}

const upTo = (n) => [...Array(n).keys()];
const junk = (seed, length) => createHash("shake128", { outputLength: length }).update(`${seed}`).digest();

test.each(
  Object.entries({
    "every truncation": (bytes) =>
      upTo(bytes.length).flatMap((n) => [bytes.subarray(0, n), bytes.subarray(n + 1)]),
    padding: (bytes) =>
      [Buffer.alloc(1), Buffer.alloc(32), bytes].flatMap((pad) => [
        Buffer.concat([bytes, pad]),
        Buffer.concat([pad, bytes]),
      ]),
    "every flip of one bit": (bytes) =>
      upTo(8 * bytes.length).map((bit) =>
        bytes.map((byte, i) => (i === bit >> 3 ? byte ^ (1 << (bit & 7)) : byte)),
      ),
    "seeded junk": (bytes) =>
      upTo(500).flatMap((seed) => [junk(seed, bytes.length), junk(seed, 1 + (seed % 120))]),
    "another key": (bytes) => [seal(createSecretKey(Buffer.alloc(32, 8)), open(KEY, bytes))],
    "an authentic message of an unknown version or kind": (bytes) =>
      [0, 1].map((at) => {
        const body = Buffer.from(bytes.subarray(0, -32)).fill(3, at, at + 1);
        return Buffer.concat([body, createHmac("sha256", KEY).update(body).digest()]);
      }),
  }),
)("a purse refuses %s, and the payment goes on", (_, attemptsOn) => {
  const purses = twoPurses();
  pay(purses, (purse, bytes) => expectRefusals(purse, attemptsOn(bytes)));
  expect(purses.map(({ state }) => state.balance)).toEqual([7, 13]);
});

test("a payment's messages are refused after it, and during an equal one", () => {
  const purses = twoPurses();
  const old = pay(purses);
  const replay = () => purses.forEach((purse) => expectRefusals(purse, old));
  replay();
  pay(purses, replay);
  expect(purses.map(({ state }) => state.balance)).toEqual([4, 16]);
});

test("a purse refuses a start that the model does not allow, or that would overflow", () => {
  const purse = new Purse(1, KEY, 10);
  const offer = { peer: 2, peerSeqNo: 0, value: 1 };
  const { state } = purse;
  const bad = [
    { peer: 1 },
    { peerSeqNo: -1 },
    ...[0, -1, 1.5, NaN, "1", 2 ** 32 - 1].map((value) => ({ value })),
  ];
  const answers = [
    ...bad.flatMap((change) => [
      purse.startFrom({ ...offer, ...change }),
      purse.startTo({ ...offer, ...change }),
    ]),
    purse.startFrom({ ...offer, value: 11 }),
    purse.startFrom(offer, 0),
    purse.startTo(offer, 2 ** 32),
  ];
  expect(answers.filter(({ accepted }) => accepted)).toEqual([]);
  expect(purse.state).toEqual(state);
  expect(
    [purse.startFrom(offer), purse.startTo(offer), purse.abort(0)].map(({ accepted }) => accepted),
  ).toEqual([true, false, false]);
});
