import { expect, test } from "vitest";
import { withOwnValues } from "../../dist/check/caveats/model/stronger-attacker.js";
import { runCheck } from "../../dist/check/run.js";
import { prepare } from "../../dist/check/select.js";
import { symmetry } from "../../dist/reduction/symmetry/symmetry.js";
import { checkText, engineHere, verdictsOf } from "../helpers/engine.js";
import { loadModel, modelFromText } from "../helpers/models.js";

const reduce = [symmetry];

function compared(text) {
  const [plain, reduced] = [false, reduce].map(
    (given) => checkText(text, { only: ["M"], keepGoing: true, reduce: given }).checks[0],
  );
  expect(verdictsOf(reduced)).toEqual(verdictsOf(plain));
  return { plain, reduced, note: reduced.reductions[0] };
}

/** The states are the subsets of the values drawn so far, and the classes are their sizes. */
const tickets = (members, size = 4) => `type Ticket = fresh ${size}
  machine M {
    var open: Set<Ticket> = {}
    rule issue { fresh t: Ticket; open += {t} }
    rule close { choose t in open; open -= {t} }
    invariant Few: size(open) <= 4
    ${members}
  }`;

test("the used values of a supply are permuted", () => {
  const { plain, reduced, note } = compared(tickets(""));
  expect([plain.states, reduced.states]).toEqual([1 + 2 + 4 + 8 + 16, 1 + 2 + 3 + 4 + 5]);
  expect(note).toMatchObject({ status: "used", detail: "Ticket" });
});

test("--symmetry alone leaves a supply as it is", () => {
  expect(checkText(tickets(""), { symmetry: true }).checks[0].states).toBe(31);
});

test("unused values keep their order, since a guess at the next one differs from a guess at a later one", () => {
  const { reduced } = compared(`type N = fresh 3
    machine M {
      var guess: N? = none
      var draws: 0..3 = 0
      var hitAt: 0..3 = 0
      rule bet(n: N) { require draws == 0 and guess == none; guess := n }
      rule draw { fresh n: N; require guess != none; draws += 1; if guess == n { hitAt := draws + 1 } }
      reachable First: hitAt == 1
      reachable Second: hitAt == 2
      reachable Third: hitAt == 3
    }`);
  expect(verdictsOf(reduced)).toMatchObject({
    First: "holds in 2",
    Second: "holds in 3",
    Third: "holds in 4",
  });
});

test.each(["first := a; second := b", "first := b; second := a"])(
  "a trace begins in a real start state: %s",
  (updates) => {
    const { reduced } = compared(`type N = fresh 2
      machine M {
        var first: N? = none
        var second: N? = none
        init { fresh a, b: N; ${updates} }
        rule copy { first := second }
        invariant Differ: first != second
      }`);
    expect(verdictsOf(reduced).Differ).toBe("violated in 1");
  },
);

test("two supplies of one size are permuted each on its own", () => {
  const { reduced } = compared(`type A = fresh 2
    type B = fresh 2
    machine M {
      var a: Set<A> = {}
      var b: Set<B> = {}
      rule drawA(isKept: Bool) { fresh x: A; if isKept { a += {x} } }
      rule drawB(isKept: Bool) { fresh x: B; if isKept { b += {x} } }
      invariant Few: size(a) + size(b) <= 4
    }`);
  expect(reduced.states).toBe((1 + 2 + 3) ** 2);
});

test("a type whose order shows is left as it is, and the others are still permuted", () => {
  const { reduced, note } = compared(`type Left = symmetric 3
    type Right = symmetric 3
    machine M {
      var left(Left): Bool = false
      var right(Right): Bool = false
      rule setLeft(l: Left) { left(l) := true }
      rule setRight(r: Right) { right(r) := true }
      ${[0, 1, 2].map((i) => `invariant Off${i}: not left(sort(Left)[${i}])`).join("\n")}
    }`);
  expect(reduced.states).toBe(8 * 4);
  expect(note.detail).toBe("Right; but this sequence may depend on the order of the values of 'Left'");
});

test.each([
  ["whose order shows", tickets("reachable Oldest: size(open) > 0 and sort(Ticket)[0] not in open"), /order/],
  ["that is large", tickets("bound Small: size(open) < 1", 1000), /too many values/],
  [
    "from which an abstract machine draws",
    `${tickets("refinement R: forward to A { A.open := open; A.drawn := size(open) }")}
    machine A {
      var open: Set<Ticket> = {}
      var drawn: 0..4 = 0
      rule issue { fresh t: Ticket; open += {t}; drawn += 1 }
    }`,
    /abstract machine/,
  ],
])("a supply %s is not permuted", (_, text, reason) => {
  const { plain, reduced, note } = compared(text);
  expect(reduced.states).toBe(plain.states);
  expect(note).toMatchObject({ status: "left-out", detail: expect.stringMatching(reason) });
});

test("a supply is not permuted in a machine that names one of its values", () => {
  const model = modelFromText(`type N = private fresh 2
    machine M {
      channel c: Hostile<N>
      var got: Set<N> = {}
      rule take { receive ?n on c; got += {n} }
      invariant Nothing: got == {}
    }`);
  const [{ interpreter, machine }] = prepare(model, {}).selected;
  const supply = machine.variables.find(({ name }) => name === "got").type.element;
  const stronger = withOwnValues(interpreter, [supply], [], Infinity);
  const outcomeFor = (given) => symmetry.apply({ interpreter: given, properties: [], probes: [] });
  expect(outcomeFor(interpreter).detail).toBe("N");
  expect(outcomeFor(stronger.interpreter).reason).toMatch(/which value is named here/);
});

test("a trace is lifted where dead values are reset in a state that draws no more", () => {
  const text = `type N = fresh 3
    type Phase = draw | play | over
    machine M {
      var phase: Phase = draw
      var a: N? = none
      var b: N? = none
      rule deal { require phase == draw; fresh x, y: N; a := y; b := x; phase := play }
      rule swap { require phase == play; a := b; b := a; phase := over }
      invariant Same: phase != over or a == b
    }`;
  const [result] = checkText(text, { reduce: true }).checks;
  const used = result.reductions.filter(({ status }) => status === "used").map(({ name }) => name);
  expect(used).toEqual(["dead-values", "symmetry"]);
  expect(verdictsOf(result).Same).toBe("violated in 2");
});

test("the permuted types are named in the order of their declarations", () => {
  const { note } = compared(`type A = symmetric 2
    type B = fresh 2
    machine M {
      var b: Set<B> = {}
      var a: Set<A> = {}
      rule add(x: A) { fresh y: B; a += {x}; b += {y} }
      invariant Few: size(a) <= size(b)
    }`);
  expect(note.detail).toBe("A, B");
});

test("Lowe's attack is found among fewer states, in as many steps", () => {
  const [plain, reduced] = [false, reduce].map(
    (given) =>
      runCheck(
        loadModel("protocols/nspk"),
        { set: { runs: 2 }, keepGoing: true, reduce: given },
        engineHere(),
      ).checks[0],
  );
  expect(verdictsOf(reduced)).toEqual(verdictsOf(plain));
  expect(verdictsOf(reduced).ResponderSecrecy).toBe("violated in 4");
  expect(reduced.states).toBeLessThan(plain.states);
});
