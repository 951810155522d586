import { describe, expect, test } from "vitest";
import { modelFromText } from "../../helpers/models.js";
import { runCheck } from "../../../dist/check/run.js";
import { charge, uncharged } from "../../../dist/explorer/threads/shared-memory.js";
import { checkText, engineHere } from "../../helpers/engine.js";

const VALUE = "attacker-lacks-value";
const KEY = "attacker-lacks-private-key";

const model = (members) => `
  type Key = private fresh 2
  type Text = private payload
  type Msg = term Key, Text
  machine M {
    var done: Bool = false
    channel net: Hostile<Msg>
    ${members}
  }`;

const TAKES_KEY = "rule take { require not done; receive ?k: Key on net; done := true }";

function caveatsIn({ checks: [{ properties }] }) {
  expect(properties.filter(({ verdict }) => verdict !== "holds")).toEqual([]);
  return properties.flatMap(({ name, caveats = [] }) => caveats.map((caveat) => ({ name, ...caveat })));
}

function codesIn(text, options) {
  return caveatsIn(checkText(text, options)).map(({ name, code }) => `${name} ${code}`);
}

describe("the stronger attacker", () => {
  const twoKeys = model(`
    var first: Key? = none
    var clock: 0..5 = 0
    rule tick { require clock < 5; clock += 1 }
    init { fresh x: Key; leak x }
    rule one { require first == none; receive sk(?x: Key) on net; first := x; fresh y: Key; leak y }
    rule two { receive sk(?y: Key) on net; require first != none and first != y; done := true }
    invariant Shut: not done
    allow ${VALUE}`);

  test("gets its keys in no steps of the depth", () => {
    expect([1, 2].map((depth) => codesIn(twoKeys, { depth }))).toEqual([[], [`Shut ${KEY}`]]);
  });

  test("breaks no step property by getting a key", () => {
    const text = model(`
      init { fresh x: Key; leak x }
      rule b { require not done; receive pk(?x: Key) on net; send enc(pk(x), payload) on net; done := true }
      step Moves: done != old(done)`);
    expect(codesIn(text)).toEqual([]);
  });

  test("does not go through all the values of a large type", () => {
    const text = `
      type Key = private key(0..100000, 0..100000)
      type Text = private payload
      type Msg = term Key, Text
      machine M {
        channel net: Hostile<Msg>
        rule tell { send (key(1, 1), enc(pk(key(1, 1)), payload)) on net }
        secret Payload: payload
      }`;
    expect(codesIn(text)).toEqual([`Payload ${KEY}`]);
  });

  test.each([
    ["sk(eve)", []],
    ["pk(eve)", [`Payload ${KEY}`]],
  ])("is told from one that knows %s", (known, codes) => {
    const text = `
      type Agent = alice | eve
      type Text = private payload
      type Msg = term Agent, Text
      machine M {
        channel net: Hostile<Msg>
        knows Own: ${known}
        rule greet { receive pk(?a: Agent) on net; send enc(pk(a), alice) on net }
        secret Payload: payload
      }`;
    expect(codesIn(text)).toEqual(codes);
  });

  test("counts a property that it makes an error", () => {
    const text = model(`${TAKES_KEY}\ninvariant I: 1 / (if done then 0 else 1) == 1`);
    expect(codesIn(text)).toEqual([`I ${VALUE}`]);
  });

  test("has its value in the constants too", () => {
    const text = model(`
      const keys = Key
      rule take { receive ?k: Key on net; require k in keys; done := true }
      invariant Shut: not done`);
    expect(codesIn(text)).toEqual([`Shut ${VALUE}`]);
  });
});

describe("a search with the stronger attacker that ends early", () => {
  const harmless = model(`
    var n: 0..1 = 0
    rule count { n := 1 }
    ${TAKES_KEY}
    invariant Any: done or not done
    invariant Apart: n < 2
    reachable Counted: n == 1`);

  /** The witness of `Counted` is news in the last level, and so gives a moment between the two searches. */
  function checkWith(disturb) {
    const engine = engineHere();
    return runCheck(modelFromText(harmless), { depth: 1 }, engine, {
      progress() {},
      partial: ({ machines: [{ end }] }) => end && disturb(engine.pool.memory),
    });
  }

  test.each([
    ["the time ran out", (memory) => (memory.stop[0] = 1)],
    ["out of memory", (memory) => charge(memory, uncharged(memory) - 1024)],
  ])("says so on the passes that depend on it: %s", (reason, disturb) => {
    expect(caveatsIn(checkWith(() => {}))).toEqual([]);
    expect(caveatsIn(checkWith(disturb))).toEqual([
      { name: "Any", code: VALUE, message: expect.stringContaining(reason) },
    ]);
  });

  test("gives up at its limit on states, but not under --strict", () => {
    const late = model(`
      var a: 0..249 = 0
      var b: 0..249 = 0
      rule take { require not done; receive ?k: Key on net; done := true }
      rule upA { require done and a < 249; a += 1 }
      rule upB { require done and b < 249; b += 1 }
      invariant Low: a + b < 498
      invariant Fits: a + b < 499`);
    expect(codesIn(late)).toEqual([`Low ${VALUE}`, `Fits ${VALUE}`]);
    expect(codesIn(late, { strict: true })).toEqual([`Low ${VALUE}`]);
  });
});
