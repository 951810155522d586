import { describe, expect, test } from "vitest";
import { partialOrder, partialOrderFrom } from "../../dist/reduction/partial-order/partial-order.js";
import { checkText, verdictsOf } from "../helpers/engine.js";

const checked = (text, options) => checkText(text, { keepGoing: true, ...options }).checks[0];

const each = (line) => [1, 2, 3, 4, 5].map(line).join("\n");
const workers = (members) => `type W = 1..5
  type Phase = fetch | parse | run | store | wait | inside
  type Own = { pc: 0..9, isBusy: Bool }
  machine M {
    ${members}
  }`;

describe("five independent workers have a hundred times fewer states", () => {
  test.each([
    [
      "with a lock once in each round",
      `var pc(W): 0..9 = 0
      var lock: W? = none
      rule work(w: W) { require pc(w) < 8; pc(w) += 1 }
      rule take(w: W) { require lock == none and pc(w) == 8; lock := w; pc(w) += 1 }
      rule give(w: W) { require pc(w) == 9; lock := none; pc(w) := 0 }
      invariant Mutex: count(w for w in W if pc(w) == 9) <= 1`,
    ],
    [
      "in one rule that chooses the worker",
      `var pc(W): 0..9 = 0
      var lock: W? = none
      rule go {
        choose w in W
        if lock == none and pc(w) == 8 { lock := w; pc(w) := 9 }
        else if pc(w) == 9 { lock := none; pc(w) := 0 }
        else if pc(w) < 8 { pc(w) += 1 }
      }
      invariant Mutex: all(a == b or pc(a) != 9 or pc(b) != 9 for a in W for b in W)`,
    ],
    [
      "in separate vars and rules, counting down for ever",
      each(
        (i) => `var x${i}: 0..9 = 9
        rule step${i} { x${i} := if x${i} == 0 then 9 else x${i} - 1 }
        invariant Small${i}: x${i} * x${i} < 100`,
      ),
    ],
    [
      "in records, with a shared counter at the end",
      `var own(W): Own = Own { pc: 0, isBusy: true }
      var done: Int = 0
      rule work(w: W) { require own(w).pc < 8; own(w) := Own { ...own(w), pc: own(w).pc + 1 } }
      rule finish(w: W) { require own(w).pc == 8 and own(w).isBusy; own(w).isBusy := false; done += 1 }
      invariant Counted: done == count(not own(w).isBusy for w in W)`,
    ],
    [
      "in the fields of one record",
      `var pcs: { a1: 0..9, a2: 0..9, a3: 0..9, a4: 0..9, a5: 0..9 } = { a1: 0, a2: 0, a3: 0, a4: 0, a5: 0 }
      ${each((i) => `rule step${i} { require pcs.a${i} < 9; pcs := { ...pcs, a${i}: pcs.a${i} + 1 } }`)}
      invariant Live: enabled or pcs.a1 == 9`,
    ],
    [
      "in a map of records",
      `var own: Map<W, Own> = {w: Own { pc: 0, isBusy: false } for w in W}
      rule work(w: W) { require own[w]!.pc < 8; own[w]!.pc += 1 }
      rule enter(w: W) {
        require own[w]!.pc == 8 and all(not own[u]!.isBusy for u in W)
        own[w] := Own { pc: 9, isBusy: true }
      }
      rule leave(w: W) { require own[w]!.isBusy; own[w] := Own { pc: 0, isBusy: false } }
      invariant Mutex: count(own[w]!.isBusy for w in W) <= 1`,
    ],
    [
      "in a sequence, between a start and a barrier",
      `var pc: Seq<0..9, 5> = [0 for w in W]
      var isRunning: Bool = false
      rule start { require not isRunning; isRunning := true }
      rule work(w: W) { require isRunning and pc[w - 1] < 9; pc[w - 1] += 1 }
      rule stop { require all(pc[w - 1] == 9 for w in W); isRunning := false; pc := [0 for w in W] }
      invariant Still: isRunning or pc[0] == 0`,
    ],
    [
      "in phases with an inner loop",
      `var phase(W): Phase = fetch
      var round(W): 0..2 = 0
      var owner: W? = none
      rule go(w: W) {
        match phase(w) {
          fetch => { phase(w) := parse }
          parse => { round(w) += 1; phase(w) := run }
          run => { phase(w) := if round(w) < 2 then fetch else wait }
          wait => { require owner == none; owner := w; phase(w) := inside }
          inside => { owner := none; phase(w) := store }
          store => { round(w) := 0; phase(w) := fetch }
        }
      }
      invariant Owned: all(phase(w) == inside iff owner == w for w in W)
      step Slow: all(round(w) <= old(round(w)) + 1 for w in W)`,
    ],
    [
      "in a map of records with large fields",
      `var own: Map<W, { pc: Int, isBusy: Bool }> = {w: { pc: 100000, isBusy: false } for w in W}
      rule work(w: W) { require own[w]!.pc < 100009; own[w] := { ...own[w]!, pc: own[w]!.pc + 1 } }
      rule reset(w: W) { require all(own[u]!.pc == 100009 for u in W); own[w]!.pc := 100000 }
      invariant Few: count(own[w]!.pc > 100009 for w in W) == 0`,
    ],
    [
      "with a lock that says who may leave, and a set of those that are active",
      `var pc(W): 0..9 = 0
      var holder: W? = none
      var active: Set<W> = {w for w in W}
      rule work(w: W) { require w in active and pc(w) < 8; pc(w) += 1 }
      rule enter(w: W) { require holder == none and pc(w) == 8; holder := w; pc(w) := 9 }
      rule leave(w: W) { require holder == w; holder := none; pc(w) := 0; active -= {w} }
      invariant Mutex: size({w for w in active if pc(w) == 9}) <= 1`,
    ],
    [
      "in integers under a bound",
      `var n(W): Int = 0
      rule work(w: W) { n(w) += 1 }
      bound Few: all(n(w) < 10 for w in W)
      invariant Natural: all(n(w) >= 0 for w in W)
      step Grows: all(n(w) >= old(n(w)) for w in W)`,
    ],
  ])("%s", (_, members) => {
    const [plain, reduced] = [false, [partialOrder]].map((reduce) => checked(workers(members), { reduce }));
    expect(Object.values(verdictsOf(reduced))).toEqual(plain.properties.map(() => "holds"));
    expect(verdictsOf(reduced)).toEqual(verdictsOf(plain));
    expect(reduced.states * 100).toBeLessThan(plain.states);
  });
});

describe("what only some orders of steps show is still found", () => {
  /** `spin` goes round for ever and meets nothing else, so it must not put the other rules off. */
  const withSpinner = (members) => `machine M {
    var s: 0..3 = 0
    var x: 0..2 = 0
    var y: 0..2 = 0
    rule spin { s := (s + 1) % 4 }
    rule left { require x < 2; x += 1 }
    rule right { require y < 2; y += 1 }
    ${members}
  }`;
  const fine = "invariant Fine: s < 4";

  test.each([
    ["invariant P: not (x == 0 and y == 2)", { P: "violated in 2" }],
    ["invariant P: not (x == 2 and y == 0)", { P: "violated in 2" }],
    ["invariant P: x - y != 2", { P: "violated in 2" }],
    ["reachable P: x == 1 and y == 2 and s == 1", { P: "holds in 4" }],
    ["step P: y == old(y) or x != 1", { P: "violated in 2" }],
    ["step P: not (x == 1 and old(x) == 1 and y == 1 and old(y) == 1)", { P: "violated in 3" }],
    [`rule check { assert x != 1 or y != 1 }\n${fine}`, { WellDefined: "violated in 3" }],
    [`rule check { require 2 / (x - 1) == 7 and y == 2 }\n${fine}`, { WellDefined: "violated in 2" }],
    [
      "var z: Bool = false\nrule mark { require y == 1 and x == 0; z := true }\ninvariant P: not z",
      { P: "violated in 2" },
    ],
    [
      "var z: 0..1 = 0\nvar a: Bool = false\nvar b: Bool = false\nrule zero { require not a; a := true; z := 0 }\n" +
        "rule one { require not b; b := true; z := 1 }\ninvariant P: not (a and b and z == 0)",
      { P: "violated in 2" },
    ],
    [
      "var m: Map<0..1, 0..1> = {0: 0, 1: 0}\nvar go: Bool = false\n" +
        `rule check { seq { m := {0: 0, 7: 0}; require m[1]! == 0; require go } }\n${fine}`,
      { WellDefined: "violated in 1" },
    ],
    ["bound B: x + y <= 2\ninvariant P: y < 2", { P: "violated in 2" }],
  ])("%s", (members, verdicts) => {
    const reduced = checked(withSpinner(members), { reduce: [partialOrderFrom(0)] });
    expect(verdictsOf(reduced)).toMatchObject(verdicts);
  });

  test("a broken contract", () => {
    const members = "proc use(n: Int) requires n != 1 { }\nrule call { require x == 0; use(y) }";
    const [plain, reduced] = [false, [partialOrderFrom(0)]].map((reduce) =>
      checked(withSpinner(members), { reduce }),
    );
    expect(Object.values(verdictsOf(plain))).toContain("violated in 2");
    expect(verdictsOf(reduced)).toEqual(verdictsOf(plain));
    expect(reduced.reductions[0].status).toBe("used");
  });

  test("a violation that a bound hides", () => {
    const text = withSpinner("bound B: x < 2\ninvariant P: not (x == 2 and y == 1)");
    const { properties, reductions } = checked(text, { reduce: [partialOrderFrom(0)] });
    expect(properties[0].caveats.map(({ code }) => code)).toEqual(["bound-hides-violation"]);
    expect(reductions[0].status).toBe("used");
  });

  test("a deadlock, at its depth", () => {
    const text = workers(`var pc(W): 0..3 = 0
      rule work(w: W) { require pc(w) < 3; pc(w) += 1 }
      invariant Fine: all(pc(w) <= 3 for w in W)`);
    expect(checked(text, { reduce: [partialOrder] })).toMatchObject({ states: 16, deadlock: { depth: 15 } });
  });
});

describe("it stands aside, and says why", () => {
  const counters = "var n(W): 0..2 = 0\nrule work(w: W) { require n(w) < 2; n(w) += 1 }";
  test.each([
    ["it may put a step off until after the depth", `${counters}\ninvariant P: n(1) < 3`, { depth: 3 }],
    [
      "the properties depend on the order of most steps",
      `${counters}\ninvariant P: sum(n(w) for w in W) < 11`,
    ],
    [
      "a property asks whether any rule is enabled",
      `${counters}\ninvariant P: enabled implies n(1) + n(2) < 5`,
    ],
    [
      "every step may lose messages from 'net'",
      `${counters}\nchannel net: LossyReplay<Bool>\ninvariant P: true`,
    ],
    ["too few steps are independent", "var last: W = 1\nrule work(w: W) { last := w }\ninvariant P: true"],
  ])("%s", (detail, members, options = {}) => {
    const [plain, reduced] = [false, [partialOrder]].map((reduce) =>
      checked(workers(members), { ...options, reduce }),
    );
    expect(reduced.reductions).toEqual([{ name: "partial-order", status: "left-out", detail }]);
    expect(reduced.states).toBe(plain.states);
  });
});
