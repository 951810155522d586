// Small systems of processes, in which every reduction has something to do, and often a reason to stand aside.
import { Dice } from "./dice.js";

/** Tests of the channel that more messages can only make true. */
const NEEDED = [
  (m) => `${m} in net`,
  () => "size(net) >= 1",
  () => "net != {}",
  (m) => `any(k >= ${m} for k in net)`,
  (m) => `(${m} in net or shared == 2)`,
  () => "all(k in net for k in 0..1)",
  () => "size({k for k in net if k > 0}) > 0",
  (m) => `heard(${m})`,
];

/** Tests that a loss can make true, or an error. */
const MISSED = [
  (m) => `${m} not in net`,
  () => "size(net) == 1",
  () => "size(net) < 2",
  (m) => `all(k != ${m} for k in net)`,
  (m) => `(${m} in net or 1 / shared == 1)`,
  () => "any(2 / k == 1 for k in net)",
  () => "sum(k for k in net) == 2",
  (m) => `not heard(${m})`,
];

/** The text of a model whose machine is `M`. A seed always gives the same one. */
export function processModel(seed) {
  const dice = new Dice(seed);
  const pick = (...items) => dice.pick(items);
  const maybe = (probability, make) => (dice.chance(probability) ? [make()] : []);
  const small = () => dice.between(0, 2);
  const last = dice.between(2, 3);
  const hasChannel = dice.chance(0.6);
  const [sharing, danger] = [pick(0, 0.1, 0.3), pick(0, 0, 0.1, 0.3)];

  const value = () => (dice.chance(sharing) ? "shared" : pick(small(), small(), "temp(p)"));
  const channelTest = (message) => dice.pick(dice.chance(danger) ? MISSED : NEEDED)(message);
  const guards = () => [
    ...maybe(
      sharing,
      () => `require ${pick("shared != 2", "shared == temp(p)", "all(pc(q) != 2 for q in P)")}`,
    ),
    ...maybe(0.15, () => `require temp(p) != ${small()}`),
    ...maybe(hasChannel ? 0.3 : 0, () => `require ${channelTest(value())}`),
    ...maybe(hasChannel ? 0.2 : 0, () => `receive ${pick(small(), "?got", "_")} on net`),
    ...maybe(danger / 2, () => `assert ${pick("temp(p) != 2", "shared != 2", "count != 3")}`),
  ];
  const effects = () => [
    ...maybe(0.4, () => pick(`temp(p) := ${value()}`, "choose c in 0..2\n    temp(p) := c")),
    ...maybe(sharing, () => `shared := ${pick(value(), "(shared + 1) % 3")}`),
    ...maybe(0.25, () =>
      pick("count := (count + 1) % 4", `count := ${dice.chance(danger) ? "count + 1" : "temp(p)"}`),
    ),
    ...maybe(hasChannel ? 0.5 : 0, () => `send ${value()} on net`),
    ...maybe(hasChannel ? danger / 2 : 0, () => `if ${channelTest(small())} { owner := p }`),
  ];
  const rule = (from, to, index) => [
    `  rule r${index}(p: P) {`,
    ...[`require pc(p) == ${from}`, ...guards(), ...effects(), `pc(p) := ${to}`].map((line) => `    ${line}`),
    "  }",
  ];
  const moves = [
    ...Array.from({ length: last }, (_, at) => [at, at + 1]),
    ...dice.several(0, 2, () => [dice.between(0, last), dice.between(0, last)]),
  ];

  const situation = () =>
    pick(
      () => `all(pc(p) == ${last} for p in P)`,
      () => `any(pc(p) == ${dice.between(1, last)} and temp(p) == ${small()} for p in P)`,
      () => `size({p for p in P if pc(p) == ${dice.between(1, last)}}) > 1`,
      () => `shared == ${dice.between(1, 2)}`,
      () => `shared == ${dice.between(1, 3)}`,
      () => (hasChannel ? `(${channelTest(small())} and shared == ${small()})` : "owner != none"),
    )();
  const property = (index) =>
    dice
      .weighted([
        { weight: 5, make: () => `invariant I${index}: not (${situation()})` },
        { weight: 3, make: () => `reachable R${index}: ${situation()}` },
        {
          weight: 1,
          make: () => `step S${index}: ${pick("shared >= old(shared)", "shared != 2 or old(shared) != 0")}`,
        },
        {
          weight: 1,
          make: () => `refinement A${index}: ${pick("forward", "backward")} to A { A.level := shared }`,
        },
        { weight: 0.3, make: () => `temporal T${index}: eventually (${situation()})` },
      ])
      .make();
  const bound = () =>
    pick("shared < 2", "count < 3", hasChannel ? "size(net) < 2" : "all(temp(p) < 2 for p in P)");

  return [
    `type P = ${dice.chance(0.6) ? `symmetric ${pick(2, 2, 3)}` : `0..${pick(1, 1, 2)}`}`,
    "machine A {",
    "  var level: 0..2 = 0",
    `  rule move(to: 0..2) {\n    require to ${pick("!=", ">")} level\n    level := to\n  }`,
    "}",
    "machine M {",
    `  var pc(P): 0..${last} = 0`,
    "  var temp(P): 0..2 = 0",
    "  var shared: 0..2 = 0",
    "  var count: 0..3 = 0",
    "  var owner: P? = none",
    ...(hasChannel ? ["  channel net: LossyReplay<0..2>", "  def heard(k: Int): Bool = k in net"] : []),
    ...maybe(0.15, () => "  init {\n    choose c in 0..2\n    forall p in P { temp(p) := c }\n  }"),
    ...moves.flatMap(([from, to], index) => rule(from, to, index)),
    ...maybe(0.15, () => `  bound Small: ${bound()}`),
    ...dice.several(1, 2, property).map((line) => `  ${line}`),
    "}",
    "check M",
    "",
  ].join("\n");
}
