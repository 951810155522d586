import { expect, test } from "vitest";
import { seedsOr } from "../../helpers/seeds.js";
import { Dice } from "../../random/generator/dice.js";
import { ctlVerdict, ltlVerdict } from "../../temporal/brute-force.js";
import { asm, checkAsm, lettersOf } from "./support.js";

const SEEDS = seedsOr(40);

const apply = (op, ...operands) => ({ op, operands });
const not = (p) => apply("not", p);
const TRUE = apply("implies", { op: "atom", atom: 0 }, { op: "atom", atom: 0 });
const direct = (names) =>
  Object.fromEntries(
    Object.entries(names).map(([name, op]) => [
      name,
      /until|since|U|and|or|i[mf]/.test(op) ? (p, q) => apply(op, p, q) : (p) => apply(op, p),
    ]),
  );
const CONNECTIVES = {
  ...direct({ not: "not", and: "and", or: "or", implies: "implies", iff: "iff" }),
  xor: (p, q) => not(apply("iff", p, q)),
};
const LIBRARIES = {
  LTLSPEC: {
    ...direct({ x: "next", g: "always", f: "eventually", u: "until", y: "previous", s: "since" }),
    v: (p, q) => apply("or", apply("always", q), apply("until", q, apply("and", p, q))),
    z: (p) => not(apply("previous", not(p))),
    o: (p) => apply("since", TRUE, p),
    h: (p) => not(apply("since", TRUE, not(p))),
    t: (p, q) => not(apply("since", not(p), not(q))),
  },
  CTLSPEC: {
    ...direct({ ex: "EX", ax: "AX", ef: "EF", af: "AF", eg: "EG", ag: "AG", eu: "EU", au: "AU" }),
    ew: (p, q) => apply("or", apply("EU", p, q), apply("EG", p)),
    aw: (p, q) => not(apply("EU", not(q), apply("and", not(p), not(q)))),
  },
};

/** A machine with three places and one input. State `2 * c + m` of the graph has those values. */
function randomCase(seed, keyword) {
  const dice = new Dice(seed);
  const states = [...Array(6).keys()];
  const set = (chance = 0.5) => Uint8Array.from(states, () => dice.chance(chance));
  const text = (members) =>
    `(${states.flatMap((s) => (members[s] ? `(c = ${s >> 1} and m = ${s % 2 === 1})` : [])).join(" or ") || "false"})`;
  const allowed = dice.chance(0.3) ? set(0.8).fill(1, 0, 1) : set(1);
  const moves = states.map(() => dice.several(1, 2, () => dice.between(0, 2)));
  const edges = states.flatMap((from) =>
    states
      .filter((to) => allowed[from] && allowed[to] && moves[from].includes(to >> 1))
      .map((to) => ({ from, to, label: 0 })),
  );
  const fairness = dice.several(0, 2, () => ({
    kind: dice.pick(["justice", "compassion"]),
    states: set(),
    given: set(),
  }));
  const atoms = [set(), set()];
  const draw = (depth, names) => {
    if (depth === 0) {
      const atom = dice.between(0, 1);
      return { text: text(atoms[atom]), formula: { op: "atom", atom } };
    }
    const [name, meaning] = dice.pick(
      Object.entries(names ?? dice.pick([CONNECTIVES, LIBRARIES[keyword], LIBRARIES[keyword]])),
    );
    const parts = [draw(depth - 1), draw(dice.between(0, Math.min(1, depth - 1)))].slice(0, meaning.length);
    return {
      text: `${name}(${parts.map((part) => part.text).join(", ")})`,
      formula: meaning(...parts.map((part) => part.formula)),
    };
  };
  const specs = dice.several(3, 3, () => draw(dice.between(1, 3), LIBRARIES[keyword]));
  const definitions = `domain D = {0:2}
    INVAR ${text(allowed)}
    ${fairness.map((one) => (one.kind === "justice" ? `JUSTICE ${text(one.states)}` : `COMPASSION (${text(one.given)}, ${text(one.states)})`)).join("\n")}
    ${specs.map((spec) => `${keyword} ${spec.text}`).join("\n")}
    main rule r_Main = switch (c, m) ${states.map((s) => `case (${s >> 1}, ${s % 2 === 1}): choose $n in {${moves[s]}} do c := $n`).join(" ")} endswitch`;
  const graph = { size: 6, starts: [0, 1].filter((s) => allowed[s]), edges, atoms, fairness };
  return {
    model: asm(
      "domain D subsetof Integer controlled c: D monitored m: Boolean",
      definitions,
      "function c = 0",
    ),
    graph,
    specs,
  };
}

test.each([
  ["LTLSPEC", ltlVerdict],
  ["CTLSPEC", ctlVerdict],
])(
  "%s agrees with brute force, with inputs, fairness and INVAR",
  (keyword, oracle) => {
    const seen = new Set();
    for (const seed of SEEDS) {
      const { model, graph, specs } = randomCase(seed, keyword);
      const found = checkAsm(model)
        .checks[0].properties.slice(0, -1)
        .map(({ verdict, reason }) => reason ?? verdict);
      expect(found, model).toEqual(
        specs.map(({ formula }) => oracle(graph, formula).replace("vacuous", "no run is fair")),
      );
      for (const verdict of found) seen.add(verdict);
    }
    expect(seen.size).toBe(3);
  },
  3000 * SEEDS.length,
);

/** n counts 0, 1, 2, 3, 3, ... */
const counter = (specs, signature = "") =>
  checkAsm(
    asm(
      `controlled n: Integer ${signature}`,
      `${specs} main rule r_Main = n := min(n + 1, 3)`,
      "function n = 0",
    ),
  );

test.each([
  ["CTLSPEC axN(n = 2, 2n) CTLSPEC exN(n = 2, 3n)", "TF"],
  ["CTLSPEC absenceG(n = 4) CTLSPEC absenceAfter(n = 1, n = 2) CTLSPEC absenceAfter(n = 2, n = 1)", "TTF"],
  [
    "CTLSPEC absenceBefore(n = 2, n = 1) CTLSPEC absenceBefore(n = 1, n = 2) CTLSPEC absenceBefore(n = 1, n = 9)",
    "TFT",
  ],
  [
    "CTLSPEC absenceBetween(n = 2, n = 1, n = 3) CTLSPEC absenceBetween(n = 2, n = 1, n = 9) CTLSPEC absenceAfterUntil(n = 2, n = 1, n = 9)",
    "FTF",
  ],
  [
    "CTLSPEC ap(n = 2, n = 1) CTLSPEC ap(n = 1, n = 2) CTLSPEC pb(n = 1, n = 2, n = 9) CTLSPEC pb(n = 1, n = 2, n = 3)",
    "TFTF",
  ],
  [
    "CTLSPEC (exists $k in {2:5} with ag(n < $k)) CTLSPEC (forall $k in {1:0} with ag(false)) CTLSPEC ef(n = 3) != ag(n = 3)",
    "TTT",
  ],
  ["CTLSPEC if n = 0 then ax(n = 1) else false endif ltlspec let ($k = 3) in f(g(n = $k)) endlet", "TT"],
  [
    "LTLSPEC g(n = 2 implies y(n = 1) and o(n = 0)) LTLSPEC y(true) LTLSPEC z(false) LTLSPEC g(n = 3 implies y(n = 2))",
    "TFTF",
  ],
])("%s", (specs, letters) => {
  expect(lettersOf(counter(specs))).toBe(`${letters}/T`);
});

test("properties keep the file's order, its names and its kinds", () => {
  const specs =
    "LTLSPEC true invariant inv_small over n: n < 9 ctlspec ctlSpec_up: ef(n = 3) invariant over n: true CTLSPEC true axiom over n: ag(n < 9)";
  expect(counter(specs).checks[0].properties.map(({ name, kind }) => `${kind} ${name}`)).toEqual([
    "ltl LTLSPEC1",
    "invariant inv_small",
    "ctl ctlSpec_up",
    "invariant invariant2",
    "ctl CTLSPEC2",
    "ctl invariant3",
    "builtin WellDefined",
  ]);
});

test("a model's own function goes before an operator of its name", () => {
  const specs =
    "function f($k in Integer) = $k = 0 function g = 1 LTLSPEC f(n) LTLSPEC f(n = g) LTLSPEC g(f(n))";
  expect(lettersOf(counter(specs, "static f: Integer -> Boolean static g: Integer"))).toBe("TTF/T");
});
