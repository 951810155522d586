import { describe, expect, test } from "vitest";
import { textOf } from "../../../dist/asm/core/source.js";
import { modelFromText } from "../../helpers/models.js";
import { withLateFields } from "../../../dist/asm/elaborate/late-fields.js";
import { checkText, verdictsOf } from "../../helpers/engine.js";
import { errorsOf } from "../syntax/support.js";

function permutations(items) {
  if (items.length < 2) return [items];
  return items.flatMap((item, i) => permutations(items.toSpliced(i, 1)).map((rest) => [item, ...rest]));
}

/** The verdicts and the number of states, which must be the same for every order of the members. */
async function inEveryOrder(head, fixed, members) {
  const outcomes = [];
  for (const order of permutations(members)) {
    const result = await checkText(`${head}\nmachine M { ${fixed}\n${order.join("\n")} }`, {
      keepGoing: true,
    });
    const [machine] = result.checks;
    outcomes.push({ ...verdictsOf(machine), states: machine.states });
  }
  for (const outcome of outcomes) expect(outcome).toEqual(outcomes[0]);
  return outcomes[0];
}

describe("the order of members changes nothing", () => {
  test("fired, beside a postcondition", async () => {
    const outcome = await inEveryOrder("", "var x: 0..3 = 0", [
      "step Zero: fired inc implies x == 0",
      "rule other ensures x == old(x) { skip }",
      "rule inc { require x < 3; x += 1 }",
    ]);
    expect(outcome).toMatchObject({ Zero: "violated in 1", states: 4 });
  });

  test("fired in a def, of a rule with a postcondition", async () => {
    const outcome = await inEveryOrder("", "var v: 0..2 = 0", [
      "def went: Bool = fired r(true)",
      "step Low: went implies v <= 1",
      "rule r(go: Bool) ensures v > old(v) { require go and v < 2; v += 1 }",
    ]);
    expect(outcome).toMatchObject({ Low: "violated in 2" });
  });

  test.each([": Bool", ""])("thrown in a def%s", async (type) => {
    const outcome = await inEveryOrder("type F = bad", "var x: 0..1 = 0; step Never: not failed", [
      `def failed${type} = thrown != none`,
      "proc audit ensures x == old(x) { skip }",
      "rule b { audit(); throw bad }",
    ]);
    expect(outcome).toMatchObject({ Never: "violated in 1" });
  });

  test("a def in a guard after a draw", async () => {
    const outcome = await inEveryOrder("type N = fresh 1", "var x: Bool = false; var k: 0..2 = 0", [
      "def isSet: Bool = x",
      "rule r { seq { x := true; fresh n: N; require isSet; x := false; k += 1 } }",
      "temporal T: always k < 2",
    ]);
    expect(outcome.T).toBe("inconclusive");
  });

  test("the type of the exceptions, which only one rule shows", async () => {
    const outcome = await inEveryOrder("type F = bad | worse\ntype G = bad | good", "var x: 0..1 = 0", [
      "rule a { throw bad }",
      "rule b { choose e in {worse}; throw e }",
      "rule c modifies nothing throws _\nstep Quiet: fired c implies thrown == none",
    ]);
    expect(outcome).toMatchObject({ Quiet: "violated in 1" });
  });

  test("a variant that is named like a def which needs it", async () => {
    const outcome = await inEveryOrder("type S = idle | busy", "var status: S = S.idle", [
      "def idle = ready and true",
      "def ready = status == idle",
      "invariant I: ready",
    ]);
    expect(outcome.I).toBe("holds");
  });

  test("record types with the same fields", async () => {
    const outcome = await inEveryOrder("", "def r = {x: 1, y: 200}\ninvariant I: r.y == 200", [
      "type A = { y: Int8, x: Int }",
      "type B = { x: Int, y: Int }",
      "type C = { x: Bool, y: Bool }",
    ]);
    expect(outcome.I).toBe("holds");
  });
});

test("init keeps its least defs when it calls a proc with a contract", async () => {
  const { checks } = await checkText(
    `machine M { var x: 0..3 = 0
      least def reach: Set<0..3> = {0} + {n + 1 for n in reach if n < 3}
      init { choose n in reach + {0}; boot(n) }
      proc boot(n: 0..3) requires true { x := n }
      rule r { skip }
      invariant Small: x < 2 }`,
    { keepGoing: true },
  );
  expect([verdictsOf(checks[0]).Small, checks[0].states]).toEqual(["violated in 0", 4]);
});

test("a rule cannot use thrown through a def, wherever the def stands", () => {
  for (const order of permutations(["def d = thrown == none", "rule r { require d; throw bad }"]))
    expect(errorsOf(`type F = bad\nmachine M { ${order.join("\n")} }`).join()).toMatch(/'thrown'/);
});

test("hidden variables keep the order that checkpoints rely on", () => {
  const [{ variables }] = modelFromText(`type F = bad\ntype N = fresh 2
    machine M { var x: 0..1 = 0
      def late: Bool = fired b(_)
      step S: fired c and late
      rule a: Bool ensures result { p(); return true }
      proc p { seq { var i = 0; x := i } }
      rule b(k: Bool) { throw bad }
      rule c { fresh n: N } }`).machines;
  expect(variables.map(({ name }) => name)).toEqual([
    "x",
    "N used",
    "fired c",
    "i",
    "thrown",
    "arguments of b",
    "a.ensures broken",
    "result of a",
  ]);
});

test("a field that a later phase fills in cannot be read before", () => {
  const def = withLateFields({ name: "d" }, ["body"]);
  expect(() => ({ ...def })).toThrow("internal error");
  def.body = 1;
  expect({ ...def }).toEqual({ name: "d", body: 1 });
});

describe("after a drop, inherited text that means something else is listed", () => {
  const reboundIn = (text) =>
    modelFromText(text)
      .machines.at(-1)
      .rebound.map(({ use, meaning }) => `${textOf(use)}: ${meaning.kind}`);
  const base = "const limit = 9\nmachine A { const limit = 2; var x: 0..3 = 0; invariant I: x <= limit }\n";

  test.each([
    [`${base}machine B extends A { drop limit }`, ["limit: const"]],
    [`${base}machine B extends A { drop limit }\nmachine C extends B { def limit = 1 }`, ["limit: def"]],
    [`${base}machine B extends A { drop limit; drop I; invariant J: x <= limit }`, []],
    [`${base}machine B extends A { drop limit; def limit = 1 }`, []],
    [
      "type S = idle | busy\nmachine A { var s: S = busy; def idle = true; invariant I: s != idle }\nmachine B extends A { drop idle }",
      [],
    ],
    [`${base}machine B extends A { override const limit = 1 }`, []],
    [
      "machine A { def enabled = true; invariant I: enabled }\nmachine B extends A { drop enabled }",
      ["enabled: built-in"],
    ],
    [
      "type T = 0..9\nmachine A { type T = 0..1; type U = T? }\nmachine B extends A { drop T }\nmachine C extends B { }",
      ["T: type"],
    ],
  ])("%s", (text, rebound) => expect(reboundIn(text)).toEqual(rebound));
});
