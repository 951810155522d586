import { describe, expect, test } from "vitest";
import { runCheck } from "../../dist/check/run.js";
import { lossyChannels } from "../../dist/reduction/lossy/lossy.js";
import { checkText, engineHere, verdictsOf } from "../helpers/engine.js";
import { loadModel } from "../helpers/models.js";

const reduce = [lossyChannels];

/** Both messages are sent at once, so only a loss can part them. */
function compared(members) {
  const text = `machine M {
    channel net: LossyReplay<0..1>
    var isSent: Bool = false
    var x: 0..1 = 0
    rule post {
      require not isSent
      send 0 on net
      send 1 on net
      isSent := true
    }
    ${members}
  }`;
  const [plain, reduced] = [false, reduce].map(
    (given) => checkText(text, { keepGoing: true, reduce: given }).checks[0],
  );
  expect(verdictsOf(reduced)).toEqual(verdictsOf(plain));
  expect(reduced.cuts).toEqual(plain.cuts);
  return { plain, reduced, note: reduced.reductions[0] };
}

const guarded = (statement) => `rule r {\n require isSent\n ${statement}\n x := 1 }\n invariant Zero: x == 0`;

describe("losses are left out where messages are only needed:", () => {
  test.each([
    guarded("receive 1 on net"),
    guarded("require 0 in net and 1 in net"),
    guarded("require size(net) >= 2 or x == 1"),
    guarded("require any(m > 0 for m in net)"),
    guarded("require not (net == {})"),
    guarded("choose m in net"),
    "invariant Few: size(net) < 2",
    "invariant Low: all(m == 0 for m in net)",
    "invariant Sent: 1 in net implies isSent",
    "reachable Both: {0, 1} - net == {}",
  ])("%s", (members) => {
    const { plain, reduced, note } = compared(members);
    expect(note).toEqual({ name: "lossy-channels", status: "used", detail: "net" });
    expect(reduced.states).toBeLessThan(plain.states);
    expect(reduced.omitted).toEqual(["deadlock"]);
    expect(reduced.deadlock).toBeUndefined();
  });
});

describe("losses are kept where one matters:", () => {
  test.each([
    guarded("require 0 not in net"),
    guarded("require size(net) == 1"),
    guarded("require all(m == 1 for m in net)"),
    guarded("require 0 in net or 1 / x == 1"),
    guarded("require min(m for m in net) == 1"),
    guarded("assert 0 in net"),
    guarded("if 0 in net { require false }"),
    guarded("forall m in net { require m == 1 }"),
    "invariant Kept: isSent implies 0 in net",
    "invariant Hidden: 0 not in net and (isSent implies 1 / x == 1)",
    "reachable Lost: isSent and net == {}",
    "step Grows: size(net) >= old(size(net))",
    "bound Small: size(net) < 2\n invariant Unsent: not isSent",
  ])("%s", (members) => {
    const { plain, reduced, note } = compared(members);
    expect(note.status).toBe("left-out");
    expect(note.detail).toMatch(/^a loss from 'net' may matter at .*:\d+$/);
    expect(reduced.states).toBe(plain.states);
  });
});

test("the search starts again when an error may hide a step that a loss allows", () => {
  const { reduced, note } = compared(guarded("require any(1 / m == 1 for m in net)"));
  expect(note).toMatchObject({ status: "left-out", detail: "a loss might avoid an error" });
  expect(verdictsOf(reduced)).toEqual({ Zero: "violated in 2", WellDefined: "violated in 2" });
});

test("each channel is judged on its own", () => {
  const { note } = compared(
    "channel other: LossyReplay<Bool>\n rule say { send true on other }\n invariant Kept: isSent implies 0 in net",
  );
  expect(note).toMatchObject({ status: "used", detail: "other" });
});

test("Mondex's Concrete then has the states of Between, and its simulation is still checked", () => {
  const [concrete] = runCheck(
    loadModel("mondex"),
    { only: ["Concrete"], depth: 8, reduce },
    engineHere(),
  ).checks;
  expect(concrete.states).toBe(58_157);
  expect(verdictsOf(concrete)).toMatchObject({ RefinesAbstract: "holds", MoneyIsLost: "holds in 4" });
});
