import { describe, expect, test } from "vitest";
import { Interpreter } from "../../../dist/asm/interpret/interpreter.js";
import { instantiate } from "../../../dist/asm/interpret/instantiate.js";
import { loadModel } from "../../helpers/models.js";
import { machineOf, outcomesOf, pathsOf } from "./support.js";

/** The outcomes of `body`, once 2 and then 1 have been sent on a channel of the given type. */
function afterSending(type, body) {
  const members = `var x: 0..9 = 0\nchannel c: ${type}\nrule fill { send 2 on c; send 1 on c }\nrule r { ${body} }`;
  return outcomesOf(members, "", ["fill"]);
}

describe("channels", () => {
  test.each([
    ["Replay<0..3>", "receive ?m on c; x := m", ["x=1", "x=2"]],
    ["Replay<0..3>", "send 3 on c; receive 3 on c", []],
    ["Replay<0..3>", "send 4 on c", ["failed: c cannot carry 4: 4 is outside 0..3"]],
    ["LossyReplay<0..3>", "skip", ["", "c={2}", "c={1}", "c={}"]],
    ["Queue<0..3, 2>", "receive ?m on c; x := m", ["x=2 c=[1]"]],
    ["Queue<0..3, 2>", "receive 1 on c", []],
    ["Queue<0..3, 2>", "require 2 in c and 1 not in c", [""]],
    ["Queue<0..3, 2>", "receive _ on c; receive ?m on c; x := m", ["x=1 c=[]"]],
    ["Queue<0..3, 2>", "send 3 on c; receive _ on c", ["c=[1, 3]"]],
    ["Queue<0..3, 2>", "x := 99; send 3 on c", ["cut: channel c"]],
    ["Queue<0..3, 2>", "send 4 on c", ["failed: c cannot carry 4: 4 is outside 0..3"]],
    ["Queue<0..3, 3>", "seq { receive _ on c; require 2 in c }", ["c=[1]"]],
    ["Bag<0..3, 3>", "receive ?m on c; x := m", ["x=1 c={2}", "x=2 c={1}"]],
    ["Bag<0..3, 3>", "receive 1 on c; receive 1 on c", []],
    ["Bag<0..3, 3>", "send 1 on c", ["c={1, 1, 2}"]],
    ["Hostile<0..2>", "receive ?m on c; x := m + 1", ["x=1", "x=2", "x=3"]],
  ])("%s: %s", (type, body, outcomes) => {
    expect(afterSending(type, body)).toEqual(outcomes);
  });

  test.each([
    ["Queue<0..1, 2>", 2],
    ["Queue<0..1, 2> lossy", 3],
    ["Queue<0..1, 2> duplicating", 3],
    ["Bag<0..1, 2> lossy duplicating", 4],
  ])("one message on %s gives %i states", (type, states) => {
    const interpreter = machineOf(
      `var done: Bool = false\nchannel c: ${type}\nrule r { require not done; done := true; send 1 on c }`,
    );
    expect([...pathsOf(interpreter)]).toHaveLength(states);
  });

  test("a receive can choose the channel's arguments", () => {
    const members = `
      var x: 0..9 = 0
      channel link(0..2): Queue<0..3, 1>
      rule fill { send 3 on link(2) }
      rule r { receive ?m on link(?from); x := m + from }`;
    expect(outcomesOf(members, "", ["fill"])).toEqual(["x=5 link(2)=[]"]);
  });
});

describe("a hostile channel", () => {
  const declarations = "type Key = private shared | own\ntype Nonce = private na | nb";
  const received = (members, prefix) =>
    outcomesOf(`var got: Nonce? = none\n${members}`, declarations, prefix).map(
      (outcome) => outcome.split(" ")[0],
    );
  const sealed = `
    channel c: Hostile<Nonce> via m => enc(shared, m)
    channel keys: Hostile<Key>
    rule tell { send na on c }
    rule leak { send shared on keys }
    knows Own: {own}
    knows Guess: {nb}
    rule r { receive ?n on c; got := n }`;

  test("offers nothing that the attacker cannot derive", () => {
    expect(received(sealed, [])).toEqual([]);
  });

  test("replays a cipher", () => {
    expect(received(sealed, ["tell"])).toEqual(["got=na"]);
  });

  test("forges with a key from another channel", () => {
    expect(received(sealed, ["leak"])).toEqual(["got=nb"]);
    expect(received(sealed, ["tell", "leak"])).toEqual(["got=na", "got=nb"]);
  });

  test("has one state for equal knowledge", () => {
    const interpreter = machineOf(
      `var got: Nonce? = none\n${sealed.replace("got := n", "skip")}`,
      declarations,
    );
    expect([...pathsOf(interpreter)]).toHaveLength(4);
  });
});

describe("Mondex", () => {
  test.each([
    ["Between", 114],
    ["Concrete", 276],
    ["Crypto", 114],
  ])("the smallest %s has %i states", (name, states) => {
    const instance = instantiate(
      loadModel("mondex"),
      new Map(Object.entries({ funds: 1, maxValue: 1, maxSeq: 1 })),
    );
    const machine = instance.model.machines.find((candidate) => candidate.name === name);
    expect([...pathsOf(new Interpreter(instance, machine))]).toHaveLength(states);
  });
});
