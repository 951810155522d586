import { describe, expect, test } from "vitest";
import { loadModel, modelFromText } from "../../helpers/models.js";
import { runMutation } from "../../../dist/commands/mutate/run.js";
import { renderMutants } from "../../../dist/report/text/mutants.js";
import { engineHere } from "../../helpers/engine.js";

const engine = engineHere();
const mutate = (members, options = {}, types = "") =>
  runMutation(modelFromText(`${types}\nmachine M {\n${members}\n}`), options, engine);

function outcomes({ mutants }) {
  const outcome = ({ status, caughtBy = [], onlyWellDefined }) =>
    [status, onlyWellDefined && "only", ...caughtBy.map(({ property, steps }) => `${property}@${steps}`)]
      .filter(Boolean)
      .join(" ");
  return Object.fromEntries(
    mutants.map(({ change, status, trials }) => [
      change,
      outcome(trials.find((trial) => trial.status === status)),
    ]),
  );
}

describe("mutants", () => {
  test("are caught, equivalent or surviving, and a property keeps the meaning of a shared def", () => {
    const result = mutate(`var x: 0..9 = 0; def small(n: Int): Bool = n < 3
      rule up { require small(x + 1) and x >= 0; x := x + 1 }; invariant P: small(x)`);
    expect(result.verdict).toBe("surviving");
    expect(outcomes(result)).toEqual({
      "change n < 3 to n <= 3": "caught P@3",
      "drop the guard small(x + 1)": "caught P@3",
      "drop the guard x >= 0": "equivalent",
      "change x >= 0 to x > 0": "surviving",
      "drop x := x + 1": "surviving",
    });
  });

  test("negate a comparison of a whole var", () => {
    const result = mutate(`var f(Bool): Bool = false; var g(Bool): Bool = false; var x: 0..2 = 0
      rule r { if f != g { x := 1 } }; rule s { if f == {true: false} { x := 2 } }; invariant P: x == 0`);
    expect(outcomes(result)).toMatchObject({
      "negate f != g": "caught P@1",
      "negate f == {true: false}": "caught P@1",
    });
  });

  test("of a def reach the initial values that call it", () => {
    const starting = (low) =>
      outcomes(
        mutate(`def f(a: Int): Int = if a < 1 then 0 else 1
          var x: ${low}..1 = f(1); rule r { x := f(2) }; invariant P: x == 1`),
      )["change a < 1 to a <= 1"];
    expect([starting(0), starting(1)]).toEqual(["caught P@0", "caught"]);
  });

  test("with the same states but other steps are not equivalent", () => {
    const result = mutate("var x: 0..1 = 0; rule set { require x == 0; x := 1 }; invariant P: true");
    expect(result.mutants[0].trials).toEqual([{ machine: "M", status: "surviving", differsAt: 2 }]);
  });

  test("are caught only by WellDefined if no property notices later either", () => {
    const rules =
      "var x: 0..1 = 0; var y: 0..3 = 0; rule r(n: 1..2) { require y == 0 and n == 1; x := n; y := y + 1 }";
    expect(outcomes(mutate(`${rules}; invariant P: y < 2`))).toMatchObject({
      "drop the guard n == 1": "caught only WellDefined@1",
    });
    const later =
      "var x: 0..9 = 0; rule r { require x == 5; x := x + 1 }; rule s { assert x != 1 }; invariant P: x < 4";
    expect(outcomes(mutate(later))["drop the guard x == 5"]).toBe("caught P@4 WellDefined@2");
  });

  test("change both copies of a choose with an else, and keep a guard that binds", () => {
    const result = mutate(`var x: 0..3 = 0; var o: Bool? = true
      rule r { require o is some(?b) and b; choose n in 1..2 with n > 2 { x := n } else { skip } }; invariant P: x == 0`);
    expect(outcomes(result)).toEqual({
      "drop the guard b": "equivalent",
      "drop the guard n > 2": "caught P@1",
      "change n > 2 to n >= 2": "caught P@1",
      "drop x := n": "equivalent",
    });
  });

  test.each(["Replay<Msg>", "Queue<Msg, 1>", "Hostile<Msg> via m => enc(key, m)"])(
    "ignore a field on a %s",
    (channel) => {
      const result = mutate(
        `channel c: ${channel}; var got: Bool = false; rule put { send Msg { a: 0, b: 0 } on c }
      rule get { receive Msg { a: 0, b: 1 } on c; got := true }; invariant P: not got`,
        {},
        "type Msg = { a: 0..1, b: 0..1 }; type Key = private key",
      );
      expect(outcomes(result)).toMatchObject({
        "drop receive Msg { a: 0, b: 1 } on c": "caught P@1",
        "ignore a in receive Msg { a: 0, b: 1 } on c": "equivalent",
        "ignore b in receive Msg { a: 0, b: 1 } on c": "caught P@2",
      });
    },
  );

  test("are undecided once the time is up", () => {
    const own = engineHere();
    const model = modelFromText(
      "machine M { var x: Int = 0; rule r { require x < 2; x := x + 1 }; invariant P: x >= 0 }",
    );
    const progress = ({ machine }) => void (machine.includes("mutant") && (own.pool.memory.stop[0] = 1));
    const { mutants } = runMutation(model, {}, own, { progress, partial() {} });
    expect(mutants[0].trials).toEqual([{ machine: "M", status: "undecided", reason: "the time ran out" }]);
  });

  test("need a model that passes", () => {
    expect(() => mutate("var x: 0..1 = 0; rule r { x := 1 }; invariant P: x == 0")).toThrow(
      "'M' violates P before any mutation",
    );
  });

  test("come with the caveats of the unmutated model", () => {
    const result = mutate("var x: 0..9 = 0; rule r { x += 1 }; bound B: x <= 2; invariant I: x <= 2");
    expect(result.caveats).toMatchObject([{ machine: "M", property: "I", code: "bound-hides-violation" }]);
    expect(renderMutants(result, { columns: 200, color: false })).toContain("caveat: M.I: the bound 'B'");
  });

  test("include the known faults of Mondex", () => {
    const options = { set: { funds: 1, maxSeq: 1 }, depth: 4, property: ["PurseOk", "AllValueAccounted"] };
    const { mutants } = runMutation(loadModel("mondex/between"), options, engine);
    const statuses = (text) => mutants.filter(({ change }) => change === text).map(({ status }) => status);
    expect(statuses("drop the guard value <= balance(p)")).toEqual(["caught"]);
    expect(statuses("drop receive req(pd) on ether")).toEqual(["caught"]);
    expect(statuses("drop nextSeqNo(p) := n")[1]).toBe("caught");
    expect(statuses("drop status(p) := idle")[0]).toBe("caught");
  });
});

describe("a mutant is one edit of the text", () => {
  const statusOf = (text, change) =>
    runMutation(modelFromText(text), {}, engine)
      .mutants.filter((mutant) => mutant.change === change)
      .map(({ status }) => status);

  test.each([
    [
      "a send in a rule that is also called",
      `machine M { var retries: 0..1 = 0; var got: Bool = false; channel c: Replay<Bool>
        rule ping { send true on c }; rule retry { if retries > 0 { ping() } }
        rule take { receive true on c; got := true }; reachable Got: got }`,
      "drop send true on c",
      "caught",
    ],
    ...["drop receive (true, ?b) on c", "ignore 0 in receive (true, ?b) on c"].map((change) => [
      `${change}, in a rule that is also called`,
      `machine M { var got: Bool = false; channel c: Replay<(Bool, Bool)>; init { send (false, true) on c }
        rule take { receive (true, ?b) on c; got := b }; rule never { if got { take() } }; invariant P: not got }`,
      change,
      "caught",
    ]),
    [
      "a precondition that is a guard of the step, and a check of the call",
      `machine M { var n: 0..2 = 0; rule inner requires n <= 1 { skip }
        rule outer { require n < 2; inner(); n += 1 } }`,
      "change n <= 1 to n < 1",
      "caught",
    ],
    [
      "an update with the call that gives its value",
      `machine M { var x: Bool = false; var y: Bool = false; proc f: Bool { y := true; return true }
        rule r { x := f() }; reachable Y: y }`,
      "drop x := f()",
      "caught",
    ],
    [
      "a comparison around a recursive call",
      `machine M { var x: Bool = false; def even(n: Int): Bool = if n < 1 then true else even(n - 1) == false
        rule r { x := even(2) }; invariant P: true }`,
      "change even(n - 1) == false to even(n - 1) != false",
      "equivalent",
    ],
    [
      "a guard after an assert and before a fresh value",
      `type N = fresh 1\nmachine M { var n: N? = none; var b: Bool = false
        rule r { assert not b; require b; fresh x: N; n := x }; invariant P: n == none }`,
      "drop the guard b",
      "caught",
    ],
    [
      "a throw that changes no state",
      "type E = no\nmachine M { var x: Bool = false; rule r { x := true; throw(no) }; invariant P: true }",
      "drop throw(no)",
      "surviving",
    ],
    [
      "a comparison that changes only a result",
      "machine M { var x: Bool = false; rule r(k: 0..1): Bool { return k < 1 }; invariant P: true }",
      "change k < 1 to k <= 1",
      "surviving",
    ],
    [
      "a rule of an abstract machine",
      `machine A { var n: 0..1 = 0; rule up { n := 1 } }
       machine C { var m: 0..1 = 0; rule up { m := 1 }; refinement R: forward to A { A.n := m } finally A.n == m }`,
      "drop n := 1",
      "caught",
    ],
    [
      "a rule that both sides of a refinement run",
      `machine A { var n: 0..2 = 0; rule up { require n < 1; n += 1 } }
       machine C extends A { refinement R: forward to A { A.n := n } finally A.n == n }`,
      "change n < 1 to n <= 1",
      "surviving",
    ],
    [
      "the precondition of an interface",
      `machine I { var n: 0..2 = 0; rule set(k: 0..2) requires k < 2 { n := k }; invariant P: true }
       machine M { var n: 0..2 = 0; rule set(k: 0..2) requires k <= 1 { n := k }; refinement Fits: implements I }`,
      "drop the guard k < 2",
      "caught",
    ],
    [
      "a queued update, whose step also does the other updates of that form",
      `machine M { var x: 0..2 = 0; rule r { stepwise { x := 1; x := 2 } }; reachable Two: x == 2 }`,
      "drop x := 1",
      "surviving",
    ],
  ])("%s", (_, text, change, status) => {
    expect(statusOf(text, change)).toEqual([status]);
  });

  test("the same words in two places are two mutants", () => {
    const text = `machine M { var x: Bool = false; var on: Bool = false
      rule a { x := true }; rule b { require on; x := true }; reachable X: x }`;
    expect(statusOf(text, "drop x := true")).toEqual(["caught", "equivalent"]);
  });

  test("the contract of a rule without a body is no text to mutate, except its precondition", () => {
    const text = `machine M { var n: 0..2 = 0
      rule up requires n < 2 modifies n ensures n == old(n) + 1
      invariant P: true }`;
    expect(runMutation(modelFromText(text), {}, engine).mutants.map(({ change }) => change)).toEqual([
      "drop the guard n < 2",
      "change n < 2 to n <= 2",
    ]);
  });

  test("a name that only an assert uses stays bound", () => {
    const text = `machine M { channel c: Replay<Bool>; rule put { send true on c }; rule r { receive ?b on c; assert b } }`;
    expect(statusOf(text, "drop receive ?b on c")).toEqual(["caught"]);
  });
});
