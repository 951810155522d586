// Workers that mostly keep to their own state, in many styles, with properties that only some orders of steps break.
import { Dice } from "./dice.js";

/** Ways to hold each worker's `pc` and `v`. Each gives its declarations, and how to read and set a field. */
const STYLES = [
  (pcs) => ({
    declarations: [`var pc(W): ${pcs} = 0`, "var v(W): 0..2 = 0"],
    get: (name, w) => `${name}(${w})`,
  }),
  () => ({
    declarations: ["var pc(W): Int = 0", "var v(W): 0..100000 = 0"],
    get: (name, w) => `${name}(${w})`,
  }),
  () => ({
    declarations: ["var own(W): Own = Own { pc: 0, v: 0 }"],
    get: (name, w) => `own(${w}).${name}`,
  }),
  () => ({
    declarations: ["var own: Map<W, Own> = {w: Own { pc: 0, v: 0 } for w in W}"],
    get: (name, w) => `own[${w}]!.${name}`,
  }),
  (pcs, count) => ({
    isIndexed: true,
    declarations: [
      `var pc: Seq<${pcs}, ${count}> = [0 for w in W]`,
      `var v: Seq<0..2, ${count}> = [0 for w in W]`,
    ],
    get: (name, w) => `${name}[${w}]`,
  }),
];

/** The text of a model whose machine is `M`. A seed always gives the same one. */
export function workersModel(seed) {
  const dice = new Dice(seed);
  const pick = (...items) => dice.pick(items);
  const maybe = (probability, make) => (dice.chance(probability) ? [make()] : []);
  const small = () => dice.between(0, 2);
  const [count, last] = [pick(2, 2, 3), dice.between(2, 4)];
  const { declarations, get, isIndexed } = dice.pick(STYLES)(`0..${last}`, count);
  const isSymmetric = !isIndexed && dice.chance(0.4);
  const [pc, v] = ["pc", "v"].map((name) => (w) => get(name, w));
  const [sharing, danger] = [pick(0.1, 0.25, 0.5), pick(0, 0, 0.15)];
  const place = () => dice.between(0, last);
  const other = () => (isSymmetric ? "w" : `(w + 1) % ${count}`);

  const sharedTest = () =>
    pick(
      `g ${pick("==", "!=", "<", ">=")} ${small()}`,
      `g != ${v("w")}`,
      "lock == none",
      "lock == w",
      `w ${pick("in", "not in")} team`,
      `all(${v("u")} != ${small()} for u in team)`,
      "(lock == none or lock == w)",
      `(lock is some(?h) and ${v("h")} == ${small()})`,
      `${pc(other())} ${pick("!=", "<", ">=")} ${place()}`,
      `all(${pc("u")} != ${place()} for u in W if u != w)`,
      `count(${v("u")} == ${small()} for u in W) < 2`,
      `(${v("w")} == ${small()} or g == ${small()})`,
      `(if ${v("w")} == 0 then pair.a else pair.b) == 0`,
      ...maybe(danger * 3, () => `2 / g == ${small()}`),
      ...maybe(danger * 3, () => `${v("lock!")} != 2`),
    );
  const test = () => (dice.chance(sharing) ? sharedTest() : `${v("w")} ${pick("!=", "<=", ">=")} ${small()}`);
  const sharedEffect = () =>
    pick(
      `g := ${pick(small(), v("w"), "(g + 1) % 3")}`,
      `g ${pick("+=", "-=")} ${dice.chance(danger * 3) ? 1 : "0"}`,
      `${v("w")} := g`,
      "lock := w",
      `team ${pick("+=", "-=")} {${pick("w", other())}}`,
      `team := ${pick("{}", "team + {w}")}`,
      "lock := none",
      `pair.${pick("a", "b")} := ${pick(0, 1)}`,
      `pair := Pair { ...pair, a: ${pick("pair.b", 1)} }`,
      `${v(other())} := ${small()}`,
      `send ${pick(0, 1)} on box`,
      `receive ${pick(0, 1, "_")} on box`,
      `seq {\n ${v("w")} := ${small()}\n if ${v("w")} == 1 { g := ${small()} }\n }`,
    );
  const ownEffect = () =>
    pick(
      `${v("w")} := ${small()}`,
      `${v("w")} := (${v("w")} + 1) % 3`,
      `choose c in 0..1 { ${v("w")} := c }`,
    );
  const effect = () => {
    const plain = dice.chance(sharing) ? sharedEffect() : ownEffect();
    return dice.chance(0.25) ? `if ${test()} { ${plain} }` : plain;
  };
  const moves = [
    ...Array.from({ length: last }, (_, at) => [at, at + 1]),
    ...maybe(0.5, () => [last, 0]),
    ...dice.several(0, 2, () => [place(), place()]),
  ].map(([from, to]) => ({
    from,
    guards: maybe(0.3, test),
    body: [...maybe(danger, () => `assert ${test()}`), ...maybe(0.7, effect), `${pc("w")} := ${to}`].join(
      "\n",
    ),
  }));
  const guarded = ({ from, guards }) =>
    (dice.chance(0.5) ? [`${pc("w")} == ${from}`, ...guards] : [...guards, `${pc("w")} == ${from}`]).join(
      " and ",
    );
  const rule = (name, body) =>
    dice.chance(0.7) ? `rule ${name}(w: W) {\n${body}\n}` : `rule ${name} {\nchoose w in W\n${body}\n}`;
  const rules = dice.chance(0.65)
    ? moves.map((move, i) => rule(`r${i}`, `require ${guarded(move)}\n${move.body}`))
    : [
        rule(
          "go",
          `${moves.map((move) => `if ${guarded(move)} {\n${move.body}\n}`).join(" else ")} else { require false }`,
        ),
      ];

  const at = (w) => `${pc(w)} == ${place()}${maybe(0.5, () => ` and ${v(w)} == ${small()}`).join("")}`;
  const situation = () =>
    pick(
      `any(${at("a")} for a in W)`,
      `any(${at("a")} and g == ${small()} for a in W)`,
      `any(a != b and ${at("a")} and ${at("b")} for a in W for b in W)`,
      `any(a != b and ${at("a")} and ${pc("b")} == 0 for a in W for b in W)`,
      `count(${pc("a")} == ${place()} for a in W) ${pick("> 1", "== 1 and g == 1")}`,
      `sum(${v("a")} for a in W) == ${dice.between(2, 5)}`,
      `all(${pc("a")} == ${last} for a in W) and g == ${small()}`,
      `g == ${small()} and pair.a != pair.b`,
      `lock is some(?h) and ${at("h")}`,
      `any(${at("a")} for a in team)`,
      `not enabled and g == ${small()}`,
      ...maybe(danger * 3, () => `any(${at("a")} and 2 / g == 7 for a in W)`),
    );
  const change = () =>
    pick(
      "g >= old(g)",
      `all(${v("a")} >= old(${v("a")}) for a in W)`,
      `g == old(g) or all(${pc("a")} != ${place()} for a in W)`,
      `not any(${at("a")} and old(${at("a")}) and g == ${small()} for a in W)`,
    );
  const property = (i) =>
    pick(
      `invariant P${i}: not (${situation()})`,
      `invariant P${i}: not (${situation()})`,
      `reachable P${i}: ${situation()}`,
      `step P${i}: ${change()}`,
    );
  const bound = () =>
    pick(
      "g < 2",
      `all(${v("a")} < 2 for a in W)`,
      `count(${pc("a")} == ${dice.between(1, last)} for a in W) < 2`,
    );

  return [
    `type W = ${isSymmetric ? `symmetric ${count}` : `0..${count - 1}`}`,
    `type Own = { pc: 0..${last}, v: 0..2 }`,
    "type Pair = { a: 0..1, b: 0..1 }",
    "machine M {",
    ...declarations,
    "var g: 0..2 = 0",
    "var lock: W? = none",
    `var team: Set<W> = ${pick("{}", "{w for w in W}")}`,
    "var pair: Pair = Pair { a: 0, b: 0 }",
    `channel box: ${pick("Queue<0..1, 1>", "Bag<0..1, 2>", "Replay<0..1>")}`,
    // A cycle that meets nothing else could put every other step off for ever.
    ...maybe(0.3, () =>
      pick(
        "var turn: 0..2 = 0\nrule spin { turn := (turn + 1) % 3 }",
        "var turn: W? = none\nrule spin(w: W) { require turn != w; turn := w }",
      ),
    ),
    ...rules,
    ...dice.several(0, 1, (i) => maybe(0.5, () => `bound B${i}: ${bound()}`)).flat(),
    ...dice.several(1, 2, property),
    "}",
    "",
  ].join("\n");
}
