// Small random models with a contract or a non-interference property, which hold about as often as they fail.
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { modelFromText } from "../helpers/models.js";
import { Dice } from "../random/generator/dice.js";

export function interpreterOf(text) {
  const model = modelFromText(text);
  return new Interpreter(instantiate(model, new Map()), model.checked[0]);
}

/** A value in 0..2 that is made from some of the names. */
function term(dice, names) {
  const [a, b] = [dice.pick(names), dice.pick(names)];
  if (dice.chance(0.02)) return `2 / (${a} + ${b})`;
  return dice.pick([
    a,
    `(${a} + 1) mod 3`,
    `(${a} + ${b}) mod 3`,
    `(${a} * ${b}) mod 3`,
    `${dice.between(0, 2)}`,
  ]);
}

function condition(dice, names) {
  return `${dice.pick(names)} ${dice.pick(["!=", "!=", "<=", ">="])} ${term(dice, names)}`;
}

/** The parameters and the statements of a rule that sets each of `targets` from the names that `readable` gives. */
function ruleParts(dice, targets, readable) {
  const params = ["p", "q"].slice(0, dice.pick([0, 1, 1, 2]));
  const chosen = dice.chance(0.3) ? ["c"] : [];
  const statements = [
    ...(dice.chance(0.4) ? [`require ${condition(dice, readable(undefined, params))}`] : []),
    ...chosen.map(() => `choose c in 0..${dice.between(1, 2)}`),
    ...targets.map((target) => `${target} := ${term(dice, [...readable(target, params), ...chosen])}`),
  ];
  return { params, statements };
}

function rule(name, params, statements, result = "") {
  const head = params.length === 0 ? name : `${name}(${params.map((param) => `${param}: 0..2`).join(", ")})`;
  return `rule ${head}${result} { ${statements.join("; ")} }`;
}

function machine(name, members) {
  return `machine ${name} {\n${members.map((member) => `  ${member}\n`).join("")}}\n`;
}

/**
 * The machine `M` is mostly a copy of `A`, with a further variable, and has the contract `R` to it. `deviation` is the
 * chance of each unusual part.
 */
export function contractModel(seed, deviation = 0.12) {
  const dice = new Dice(seed);
  const rarely = (...lines) => (dice.chance(deviation) ? [dice.pick(lines)] : []);
  const either = (usual, ...others) => rarely(...others)[0] ?? usual;
  const parts = () =>
    ruleParts(dice, dice.pick([["x"], ["y"], ["x", "y"]]), (_, params) => ["x", "y", ...params]);
  const common = [
    "var x: 0..2 = 0",
    "var y: 0..2 = 0",
    ...rarely(`bound B: x < 2 or ${condition(dice, ["x", "y"])}`),
  ];
  const start = rarely("init { choose v in 0..2; y := v }");
  const [abstract, concrete, pairs] = [[...common, ...start], [...common, "var z: 0..2 = 0"], []];
  concrete.push(...(dice.chance(0.9) ? start : ["init { x := 1 }"]));
  abstract.push(
    ...(start.length === 0 && dice.chance(0.03) ? ["init { choose v in 0..1; y := 0 / v }"] : []),
  );
  concrete.push(...rarely("bound Own: z < 2"));

  for (const name of ["one", "two", "three"].slice(0, dice.between(1, 3))) {
    const { params, statements } = parts();
    const own = [
      ...rarely(`require ${condition(dice, ["x", "z"])}`),
      ...statements,
      `z := ${term(dice, ["x", "z"])}`,
    ];
    abstract.push(rule(name, params, [...rarely(`require ${condition(dice, ["x", "y"])}`), ...statements]));
    for (const copy of [name, ...rarely(`${name}Too`)]) {
      concrete.push(rule(copy, params, either(own, ["x := 1"], [`choose v in 0..1; y := v`])));
      const named = (side) =>
        params.length === 0 ? "" : `(${params.map((param) => side + param).join(", ")})`;
      const others = params.slice(1).map((param) => ` and a${param} == c${param}`);
      const input = either(
        "ap == cp",
        "ap <= cp",
        "ap == cp + 1",
        "ap == max(cp, 1)",
        "ap == 2 - cp",
        "ap == 2 / cp",
      );
      const inputs = [
        `input ${input}${others}`,
        ...rarely(
          "global input i: 0..2 where cp == i as ap == i",
          "global input i: 0..3 where cp == i as ap <= i",
          "global input i: 0..2 where cp == i as ap == 1",
        ),
      ];
      const outputs = [
        `output c = ${either("x", "old(y)", "2 / (x + y)")} as a: 0..2 = ${either("x", "old(y)", "y / x")} where ${either("c == a", "c <= a", "c == a + 1")}`,
        ...rarely(
          "global output o: 0..2 where c == o as a == o",
          "global output o: 0..1 where c == o as a == 0",
        ),
      ];
      const sum = (side) => `x + old(y)${params.length === 0 ? "" : ` + ${side}p`}`;
      const clauses = [
        ...(params.length > 0 && dice.chance(0.4) ? inputs : []),
        ...dice.pick([[], [], outputs, [`output ${sum("c")} as ${sum("a")}`]]),
      ];
      pairs.push(
        `pair ${copy}${named("c")} with ${name}${named("a")}${clauses.length > 0 ? ` { ${clauses.join("; ")} }` : ""}`,
      );
    }
  }
  if (dice.chance(0.4)) {
    concrete.push(rule("idle", ["p"], [either("z := p", "x := p", "require p != z")]));
    pairs.push(`pair idle with skip${either("", " { output x as x }", " { output z as y }")}`);
  } else if (dice.chance(0.3)) {
    concrete.push(
      `channel wire: ${dice.pick(["Queue<0..1, 1> lossy", "Bag<0..1, 2> duplicating", "LossyReplay<0..1>"])}`,
    );
    concrete.push("rule put { send z mod 2 on wire }");
    pairs.push("pair put with skip");
  }

  const relation = dice.chance(0.7)
    ? either(
        "{ A.x := x; A.y := y }",
        "where A.x == x and A.y == y",
        "{ require z < 2; A.x := x; A.y := y }",
        "{ A.x := x; A.y := y + z / 2 }",
      )
    : dice.pick([
        "{ choose v in 0..2; A.x := x; A.y := v }",
        "where A.x == x and A.y >= y",
        "where A.x == x and (A.y == y or z == 1)",
      ]);
  const global = dice.chance(0.25)
    ? [
        `global state s: 0..${either(2, 1)} where ${either("x == s", "x <= s", "2 / (2 - x) == s")} as ${either("A.x == s", "A.y == s", "A.x / A.y == s")}`,
      ]
    : [];
  const head = `refinement R: ${dice.pick(["backward", "forward"])} contract to A`;
  const end = either("A.x == x", "A.y == y", "A.y != z", "A.x / (2 - z) <= x");
  concrete.push(
    `${head} {\n    ${[`relation ${relation}`, ...pairs, ...global].join("\n    ")}\n  } finally ${end}`,
  );
  return `${machine("A", abstract)}${machine("M", concrete)}check M\n`;
}

/** In the machine `M`, with the property `N`, a secret seldom flows to what is public. */
export function interferenceModel(seed) {
  const dice = new Dice(seed);
  const secrets = ["high"];
  const members = ["var high: 0..2 = 0", "var low: 0..2 = 0", "var inner: 0..2 = 0"];
  if (dice.chance(0.6))
    members.push(`init { choose h in 0..1; high := h${dice.chance(0.1) ? "; inner := h" : ""} }`);
  for (const name of ["one", "two", "three"].slice(0, dice.between(1, 3))) {
    const [isSecret, hasSecretArgument] = [dice.chance(0.25), dice.chance(0.3)];
    const targets = isSecret
      ? [dice.pick(["high", "high", "high", "inner", "inner", "low"])]
      : dice.pick([["low"], ["inner"], ["high"], ["low", "high"], ["low", "inner"]]);
    const readable = (target, params) =>
      target === "high" || dice.chance(0.2)
        ? ["high", "low", "inner", ...params]
        : ["low", "inner", ...params.slice(hasSecretArgument ? 1 : 0)];
    const { params, statements } = ruleParts(dice, targets, readable);
    const result = dice.chance(0.15) ? [`return ${dice.pick(["high", "low"])}`] : [];
    members.push(rule(name, params, [...statements, ...result], result.length > 0 ? ": 0..2" : ""));
    if (isSecret) secrets.push(name);
    else if (hasSecretArgument && params.length > 0) secrets.push(`${name}.p`);
  }
  if (dice.chance(0.25)) {
    members.push(`channel wire: ${dice.pick(["Queue<0..2, 1> lossy", "LossyReplay<0..2>"])}`);
    members.push(`rule put { send ${dice.pick(["low", "high"])} on wire }`);
    members.push(`rule get { receive ?m on wire; ${dice.pick(["high", "inner"])} := m }`);
    secrets.push(...["wire", "put", "get"].filter(() => dice.chance(0.6)));
  }
  if (dice.chance(0.1)) members.push(`bound B: ${dice.pick(["inner", "high"])} < 2`);
  const observation = dice.chance(0.05)
    ? "2 / (2 - low)"
    : dice.pick(["low", "low", "(low, inner)", "{low, inner}"]);
  members.push(`noninterference N: secret ${secrets.join(", ")} observing ${observation}`);
  return machine("M", members);
}
