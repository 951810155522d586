import { describe, expect, test } from "vitest";
import { modelFromText } from "../helpers/models.js";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { describe as describeModel } from "../../dist/commands/describe/describe.js";
import { jsonOf } from "../../dist/result/value-json.js";
import { mutationsOf } from "../../dist/commands/mutate/mutations.js";
import { valueFromJson } from "../../dist/trace/saved/values.js";
import { Data } from "../../dist/asm/core/value.js";
import { itfOf } from "../../dist/report/itf.js";
import { mermaidOf } from "../../dist/report/mermaid.js";
import { renderResult } from "../../dist/report/text/result.js";
import { checkText } from "../helpers/engine.js";

const TYPES = `
  type Agent = alice | bob | eve
  type Nonce = private fresh 2
  type Key = private left | right
  type Message = term Agent, Nonce, Key`;

const model = (members) => `${TYPES}\nmachine M {\nvar stage: 0..9 = 0\n${members}\n}`;

function run(members) {
  const result = checkText(model(members));
  expect(result.errors).toEqual([]);
  const [machine] = result.checks;
  const text = renderResult(result, { columns: 240, measured: true, color: false, interactive: false });
  return { result, machine, property: machine.properties[0], text };
}

const REENCRYPTS = `
  channel net: Hostile<Message>
  knows Own: {sk(eve)}
  event got(Nonce)
  rule tell by alice { require stage == 0; fresh n: Nonce; send enc(pk(eve), (n, alice)) on net; stage := 1 }
  rule hear by bob { receive enc(pk(bob), (alice, ?n: Nonce)) on net; emit got(n) }
  secret Kept: n for got(?n) in got`;

describe("an attack", () => {
  test("shows how a forged message and the secret were derived", () => {
    const { property, text } = run(REENCRYPTS);
    expect(property.kind).toBe("secret");
    expect(text).toMatch(/alice +attacker +bob/);
    expect(text).toContain("{Nonce1, alice}pk(eve)");
    expect(text).toContain(
      "attacker takes Nonce1 from step 1, decrypting with sk(eve); encrypts with pk(bob)",
    );
    expect(text).toContain("emits got(Nonce1)");
    expect(text).toContain("attacker takes it from step 1, decrypting with sk(eve)");
    expect(mermaidOf(property)).toContain("forged {alice, Nonce1}pk(bob)<br/>attacker takes Nonce1");
    expect(property.trace.variables.map(({ name }) => name)).toEqual(["stage", "net", "got"]);
    expect(property.failure.derivation).toMatchObject([
      { how: "sent", step: 1, from: [] },
      { how: "known", value: { tag: "sk", args: ["eve"] } },
      { how: "decrypt", from: [0, 1], value: { tag: "pair", args: ["Nonce1", "alice"] } },
      { how: "split", from: [2], value: "Nonce1" },
    ]);
  });

  test("tells a replay from a relay, and says which claim lacks an event of its own", () => {
    const { property, text } = run(`
      channel net: Hostile<Message>
      event began(Agent)
      event ended(Agent)
      rule tell by alice { require stage == 0; emit began(alice); send sign(sk(alice), (bob, eve)) on net; stage := 1 }
      rule hear by bob { receive sign(sk(alice), (bob, eve)) on net; emit ended(alice) }
      agreement Once: injective ended(?a) after began(a)`);
    expect(property.kind).toBe("agreement");
    expect(property.failure.message).toBe("ended(alice) has no began(alice) of its own: 2 claims share 1");
    expect(text).toMatch(/\[bob, eve\]sk\(alice\)[^]*relays it from step 1[^]*replays it from step 1/);
    expect(text.match(/emits ended\(alice\)/g)).toHaveLength(2);
  });

  test("names a leak, and the event that a claim lacks", () => {
    const { property, text } = run(`
      channel net: Hostile<Message>
      event began(Agent, Agent)
      event ended(Agent)
      rule lose by alice { leak left }
      rule hear by bob { receive mac(left, (hash(alice), bob)) on net; emit ended(alice) }
      agreement Alive: ended(?a) after began(a, _)`);
    expect(property.failure.message).toBe("ended(alice) has no matching began(alice, _)");
    expect(property.trace.steps[0]).toMatchObject({ sent: [], leaked: [{ value: "left" }] });
    expect(text).toContain("mac(left; hash(alice), bob)");
    expect(text).toContain("attacker takes left from the leak in step 1; makes a MAC with left");
  });

  test("on a queue has steps that suppress and inject", () => {
    const { property, text } = run(`
      channel c: Queue<0..1, 1> attacker read, inject, suppress
      rule tell by alice { require stage == 0 and 1 not in c; send 0 on c; stage := 1 }
      rule hear by bob { require stage == 1; receive 1 on c; stage := 2 }
      invariant Safe: stage < 2`);
    expect(property.trace.steps.map((step) => step.queue?.value)).toEqual([undefined, [], [1], undefined]);
    expect(text).toMatch(/c\/attacker[^]*attacker suppresses 0[^]*attacker injects 1/);
  });

  test("on a channel that cannot be read derives the message itself", () => {
    const { property } = run(`
      channel net: Hostile<Key> attacker inject
      knows Own: {left}
      rule tell { send right on net }
      rule hear { receive left on net; stage := 1 }
      invariant Safe: stage == 0`);
    const [message] = property.trace.steps[0].received;
    expect(message.derivation).toMatchObject([{ how: "known", value: "left" }]);
    expect(message.wire).toBeUndefined();
  });
});

test.each([
  ["", { matching: "typed" }, "Assumed: typed matching"],
  ["upto 2", { matching: "untyped", depth: 2 }, "Assumed: untyped matching to depth 2"],
])("a pass says what it assumed, and that a supply ran out: '%s'", (upto, assumed, words) => {
  const { machine, text } = run(`
    channel net: Hostile<Message>
    rule tell { fresh n: Nonce; send enc(left, n) on net }
    rule hear { receive enc(left, ?n: Nonce ${upto}) on net }
    secret Kept: left`);
  expect(machine).toMatchObject({
    verdict: "holds",
    attacker: assumed,
    cuts: [{ kind: "supply", name: "Nonce" }],
  });
  expect(text).toContain(words);
  expect(text).toContain("The bound on fresh Nonce was reached");
});

describe("terms", () => {
  test("have a tag on an atom only where it would be ambiguous, and are read back", () => {
    const loaded = modelFromText(`
      type Low = { n: 0..1 }
      type High = { m: 5..6 }
      type Mode = on | off
      type T = term Low, High, Mode
      machine M { var t: T? = none }`);
    const sort = instantiate(loaded, new Map()).groundType(loaded.machines[0].variables[0].type).variants[1]
      .fields[0].type;
    const term = new Data(0, [new Data(8, [new Data(0, [5])]), new Data(9, [new Data(1, [])])]);
    const json = { tag: "pair", args: [{ tag: "atom 1", args: [{ m: 5 }] }, "off"] };
    expect(jsonOf(term, sort)).toEqual(json);
    expect(valueFromJson(json, sort)).toEqual(term);
  });

  test("are variants in ITF", () => {
    const { result, machine, property } = run(`
      var last: Message? = none
      rule put { last := hash(bob) }
      invariant Empty: last == none`);
    expect(JSON.parse(itfOf(result, machine, property)).states[1].last).toEqual({
      tag: "Some",
      value: { tag: "hash", value: { tag: "Atom0", value: "bob" } },
    });
  });
});

test("what the front end adds is neither described nor mutated", () => {
  const loaded = modelFromText(model(REENCRYPTS));
  expect(describeModel(instantiate(loaded, new Map())).machines[0]).toMatchObject({
    vars: [{ name: "stage" }],
    events: [{ name: "got", args: [{ type: "Nonce" }] }],
    bounds: [],
    properties: [{ kind: "secret" }],
  });
  const changes = mutationsOf(loaded.machines[0]).map(({ change }) => change);
  expect(changes).toContain("drop stage := 1");
  expect(changes.filter((change) => /fresh|emit/.test(change))).toEqual([]);
});
