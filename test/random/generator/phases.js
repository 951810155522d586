// Processes that go through phases, with values that only some phases use and statistics that little depends on.
// Most rules keep to that discipline, and some break it in a way that an analysis could overlook.
import { Dice } from "./dice.js";

/** Types of the control, each with the texts of three values. */
const CONTROLS = [
  { type: "Phase", values: ["rest", "work", "end"] },
  { type: "Phase?", values: ["none", "work", "end"] },
  { type: "-1..1", values: ["-1", "0", "1"], isNumber: true },
  { type: "Bool?", values: ["none", "true", "false"] },
  { type: "Job", values: ["free", "job(0)", "job(1)"] },
  { type: "(0..1)?", values: ["none", "0", "1"] },
];

/** The kinds of way to break the discipline. A model has one kind, since a second would often hide the first. */
const FAULTS = "none alias guard overwrite partial loop clash statistic control escape early stage old".split(
  " ",
);

/** The text of a model whose machine is `M`. A seed always gives the same one. */
export function phaseModel(seed) {
  const dice = new Dice(seed);
  const pick = (...items) => dice.pick(items);
  const oneOf = (...makers) => dice.pick(makers)();
  const maybe = (probability, make) => (dice.chance(probability) ? [make()] : []);
  const bit = () => dice.between(0, 1);
  const { type, values, isNumber } = dice.pick(CONTROLS);
  const fault = dice.pick(FAULTS);
  const slip = (kind, usual, ...slips) => (kind === fault && dice.chance(0.6) ? dice.pick(slips) : usual);

  const isAt = (phase, who = slip("alias", "p", "q")) => {
    const [pc, value] = [`pc(${who})`, values[phase]];
    const [one, other] = values.filter((_, i) => i !== phase);
    return slip(
      "guard",
      pick(
        `${pc} == ${value}`,
        `${pc} in {${value}}`,
        `not (${pc} == ${one} or ${other} == ${pc})`,
        `${pc} != ${one} and ${pc} not in {${other}}`,
        `isIn(${who}, ${value})`,
        `(if ${pc} == ${one} then false else ${pc} != ${other})`,
        ...(isNumber ? [`${pc} >= ${value} and ${pc} < ${value} + 1`] : [`${pc} is ${value}`]),
      ),
      `${pc} != ${one}`,
      `(${pc} == ${value} or out == 1)`,
      `(out == 0 implies ${pc} == ${value})`,
      `${pc} in {${value}, ${one}}`,
    );
  };
  const reads = ["data(_)", "pair(_).a", "size(seen(_)) % 2", "link(_, q)", "deep(_, 2)"];
  const favourite = { loop: reads[3], old: reads[0] }[fault] ?? dice.pick(reads);
  const peek = (who = slip("alias", "p", "q")) =>
    (dice.chance(0.7) ? favourite : dice.pick(reads)).replace("_", who);

  const set = (whole) =>
    slip(
      "overwrite",
      whole,
      "skip",
      `if out == 0 { ${whole} }`,
      whole.replace("(p", "(q"),
      `seq { require out < 2; ${whole}; ${whole} }`,
    );
  const overwrites = () => [
    set(`data(p) := ${pick(bit(), "out % 2", "1")}`),
    slip("partial", set(`pair(p) := Pair { a: ${bit()}, b: 1 }`), "pair(p).b := 1"),
    slip("partial", set(`seen(p) := {${bit()}}`), "seen(p) += {1}"),
    slip(
      "loop",
      "forall t in P { link(p, t) := 1 }",
      "forall t in P with t != p { link(p, t) := 1 }",
      "forall t in P { link(t, p) := 1 }",
      "forall t in P { link(t, t) := 1 }",
      "link(p, q) := 1",
    ),
  ];
  const use = () =>
    oneOf(
      () => `out := ${peek()}`,
      () => `out := 1 - ${peek()}`,
      () => `if ${peek()} == 1 { out := 2 }`,
      () => `require ${peek()} == ${bit()} or out == 0`,
      () => `assert ${peek()} + out < 3`,
      () => pick("data(p) := 1 - data(p)", "pair(p).a := 1", "seen(p) -= {0}", "link(p, q) := 0"),
      () =>
        `seq { ${slip("clash", "spare := 1", "if out == 1 { spare := 1 }", "{ spare := 1; spare := out % 2 }; require spare == 1")}; out := spare }`,
      () => `seq { spare := ${peek()}; out := spare + 1 }`,
    );
  const statistic = () =>
    slip(
      "statistic",
      pick(
        "count := (count + 1) % 3",
        "count := min(count + 1, 2)",
        "if count < 2 { count += 1 }",
        "if count > 0 { count -= 1 } else { count := out }",
        "visited += {p}",
        "if size(trail) < 1 { trail += [p] }",
        "if p in visited { count := 1 }",
        "forall t in visited { hits(t) := not hits(t) }",
      ),
      "count += 1",
      "if count <= 2 { count += 1 }",
      "if count < 2 { count += 1; count += 1 }",
      "forall t in visited { count := size(trail) + (if t == p then 1 else 0) }",
      "if size(trail) < 2 { trail += [p] }",
      "if hits(p) { out := 1 }",
      "if count == 2 { require out == 0 }",
      "count := 2 / (2 - count)",
      "let first = trail[0]",
      "if count == 1 { throw oops }",
    );

  const rule = ([from, to], index) => {
    const target = `pc(${slip("alias", "p", "q")})`;
    const move =
      isNumber && to !== from && dice.chance(0.5)
        ? slip("control", `${target} += ${to - from}`, `${target} += 1; ${target} += 1`)
        : `${target} := ${slip("control", values[to], `if out == 0 then ${values[to]} else ${values[0]}`)}`;
    const effects = [
      ...maybe(0.6, statistic),
      ...(from === 0 && to !== 0 ? overwrites() : maybe(from === 0 ? 0 : 0.8, use)),
    ];
    effects.splice(
      dice.between(0, effects.length),
      0,
      move,
      ...slip("escape", [], ["if out == 1 { throw oops }"]),
    );
    const body = effects.join("; ");
    const guard = isAt(from);
    const text = oneOf(
      () => `require ${guard}; ${body}`,
      () => `require ${guard}; ${body}`,
      () => `let ready = ${guard}; if ready { ${body} }`,
      () => `if not (${guard}) { return }; ${body}`,
      () => `match pc(p) { ${values[from]} => { ${body} }\n _ => skip }`,
      () => `require ${guard}; seq { ${body} }`,
      () => `require ${guard}; try { ${body} } catch _ { ${slip("escape", "skip", `out := ${peek()}`)} }`,
      () => `require ${guard}; for round in 0..${slip("loop", 0, 1, -1)} { ${body} }`,
      () =>
        `let early = ${slip("early", peek(), `1 / ${peek()}`)}; ${slip("early", "skip", "require early == 1")}; require ${guard}; ${body}; ${from === 0 ? "skip" : "assert early < out + 1"}`,
      () =>
        `require ${from === 0 ? guard : `${peek()} <= out ${slip("early", "and", "or")} ${guard}`}; ${body}`,
      // Only an invariant ties `busy` to the phase.
      () => `require ${from === 0 ? guard : `p ${slip("guard", "in", "not in")} busy`}; ${body}`,
      () =>
        slip(
          "stage",
          `require ${guard}; ${body}`,
          `${body}; require ${guard}`,
          `seq { ${move}; if ${isAt(to)} { ${use()} } }`,
        ),
    );
    return `  rule r${index}(p: P, q: P) { busy ${to === 0 ? "-=" : "+="} {p}; ${text} }`;
  };
  const moves = [
    [0, 1],
    [1, 2],
    [2, 0],
    ...dice.several(0, 1, () => [dice.between(0, 2), dice.between(0, 2)]),
  ];

  const busy = () => slip("guard", pick(isAt(1), isAt(2), `pc(p) != ${values[0]}`, "p in busy"), "out == 0");
  const property = (index) =>
    oneOf(
      () =>
        `invariant I${index}: not any(${slip("early", peek(), `1 / ${peek()}`)} == ${bit()} and ${busy()} for p in P, q in P)`,
      () => `reachable R${index}: any(out == 1 for p in P, q in P if ${peek()} == ${bit()} if ${busy()})`,
      () => `invariant I${index}: out != ${dice.between(1, 2)}`,
      () => `invariant I${index}: all(${peek()} == ${bit()} for p in P, q in P if ${busy()})`,
      () => `reachable R${index}: any(${busy()} and ${peek()} != out for p in P, q in P)`,
      () =>
        `step S${index}: all(old(${busy()}) implies ${slip("old", "old(data(p))", "data(p)")} >= out % 2 for p in P, q in P)`,
      () =>
        `step S${index}: all(${busy()} implies ${slip("old", "data(p)", "old(data(p))")} >= old(out) % 2 for p in P, q in P)`,
      () =>
        `refinement A${index}: forward to A { A.level := size({p for p in P, q in P if ${busy()} and data(p) == 1}) }`,
      () =>
        `step S${index}: all(${slip("old", `old(${busy()})`, busy())} implies old(data(p)) <= out for p in P, q in P)`,
      () => `invariant E${index}: ${slip("statistic", "enabled", "count < 2", "size(visited) < 2")}`,
    );

  return [
    `type P = ${pick("symmetric 2", "0..1")}`,
    "type Phase = rest | work | end",
    "type Job = free | job(0..1)",
    "type Pair = { a: 0..1, b: 0..1 }",
    "type Failure = oops | other",
    "machine A {",
    "  var level: 0..2 = 0",
    `  rule move(to: 0..2) { require to ${pick("!=", ">")} level; level := to }`,
    "}",
    "machine M {",
    `  var pc(P): ${type} = ${values[0]}`,
    "  var busy: Set<P> = {}",
    "  var out: 0..2 = 0",
    "  var data(P): 0..1 = 0",
    "  var pair(P): Pair = Pair { a: 0, b: 0 }",
    "  var seen(P): Set<0..1> = {}",
    "  var link(P, P): 0..1 = 0",
    "  var spare: 0..1 = 0",
    "  var count: 0..2 = 0",
    "  var visited: Set<P> = {}",
    "  var trail: Seq<P, 1> = []",
    "  var hits(P): Bool = false",
    `  def isIn(p: P, phase: ${type}): Bool = pc(p) == phase`,
    "  def deep(p: P, n: Int): Int = if n == 0 then data(p) else deep(p, n - 1)",
    "  rule fail { require false; throw other }",
    ...maybe(0.2, () => "  init { choose p in P; data(p) := 1; count := 1 }"),
    ...moves.map(rule),
    ...slip(
      "stage",
      [],
      [
        `  rule visit(p: P, q: P) { seq { pc(p) := ${values[1]}; if ${isAt(1)} { out := ${peek()} }; ${overwrites().join("; ")} } }`,
      ],
    ),
    ...maybe(0.15, () => `  bound Small: all(${busy()} implies ${peek()} <= 1 - out % 2 for p in P, q in P)`),
    ...dice.several(1, 2, property).map((line) => `  ${line}`),
    "}",
    "check M",
    "",
  ].join("\n");
}
