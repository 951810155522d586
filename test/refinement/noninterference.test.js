import { List, Map as ValueMap } from "immutable";
import { describe, expect, it } from "vitest";
import { modelFromText } from "../helpers/models.js";
import { runCheck } from "../../dist/check/run.js";
import { Random } from "../../dist/explorer/random.js";
import { ClassifiedGraph, HIDDEN } from "../../dist/refinement/noninterference/classified.js";
import { findLeak } from "../../dist/refinement/noninterference/leak.js";
import { engineHere } from "../helpers/engine.js";
import { seedsOr } from "../helpers/seeds.js";
import { problemsOf } from "./problems.js";
import { interferenceModel, interpreterOf } from "./random-models.js";

const engine = engineHere();
const budget = { charge() {}, poll() {} };
const ORIGIN = -1;
const times = (n, make) => Array.from({ length: n }, (_, i) => make(i));

/** A state is `2 * secret + shown`. Most steps keep the secret out of what is shown. */
function randomMoves(random) {
  const move = (event, secret, shown) => ({
    target: 2 * secret + shown,
    event,
    secrets: 10 * event + (secret % 2),
    shown,
  });
  const effects = times(2, () => times(1 + random.below(2), () => random.below(2)));
  const slip = (shown) => (random.below(16) === 0 ? 1 - shown : shown);
  const table = times(8, (state) => [
    ...effects[state % 2]
      .filter(() => random.below(16) > 0)
      .map((shown) => move(0, random.below(4), slip(shown))),
    ...times(random.below(2), () => move(HIDDEN, random.below(4), slip(state % 2))),
  ]);
  const starts = times(1 + random.below(2), () => move(1, random.below(4), slip(0)));
  return (state) => (state === ORIGIN ? starts : table[state]);
}

/** The graph of `randomMoves`, with the move behind each step. */
class MoveGraph extends ClassifiedGraph {
  moves = [];

  constructor(movesFrom) {
    super(budget);
    this.movesFrom = movesFrom;
    times(8, (state) => this.shown.push(state % 2));
  }

  expand(state) {
    for (const move of this.movesFrom(state - 1)) {
      this.moves.push(move);
      this.addStep(move.target + 1, move.event, move.secrets);
    }
  }
}

const groups = (runs, keyOf) =>
  List(runs)
    .groupBy(keyOf)
    .valueSeq()
    .map((group) => group.toArray());
const endOf = (run) => run.at(-1)?.target ?? ORIGIN;
const viewOf = (run) =>
  run.flatMap(({ event, shown }) => (event === HIDDEN ? [] : `${event}:${shown}`)).join();
const secretsOf = (run) => run.map(({ secrets, shown }) => `${secrets}:${shown}`).join();

/** The definition, on every pair of runs. A start counts as no step. */
function shortestLeak(moves, depth) {
  const runs = [[]];
  for (const run of runs)
    if (run.length < depth) runs.push(...moves(endOf(run)).map((move) => [...run, move]));
  let least = Infinity;
  for (const alike of groups(runs, viewOf)) {
    for (const seconds of groups(alike, secretsOf)) {
      const offered = seconds.flatMap((run) => moves(endOf(run)));
      const hidden = seconds[0].filter(({ event }) => event === HIDDEN).length;
      for (const first of alike) {
        const leaks = ({ event, shown }) => {
          if (event === HIDDEN) return shown !== first.at(-1).shown;
          const answers = offered.filter((move) => move.event === event);
          const canShow = ({ secrets }) =>
            answers.some((move) => move.secrets === secrets && move.shown === shown);
          return answers.length === 0 || !answers.every(canShow);
        };
        if (moves(endOf(first)).some(leaks)) least = Math.min(least, first.length + hidden);
      }
    }
  }
  return least <= depth ? least : undefined;
}

it("finds a shortest leak of random machines, as brute force does", () => {
  const random = new Random(3, 0);
  const seen = new Set();
  for (let i = 0; i < 500; i++) {
    const moves = randomMoves(random);
    const graph = new MoveGraph(moves);
    const { kind, aligned, ...steps } = findLeak(graph, budget, 4);
    const [first, second] = [steps.first, steps.second].map((run) => run?.map((step) => graph.moves[step]));
    const length = first && first.length - 1 + second.filter(({ event }) => event === HIDDEN).length;
    expect(length, `case ${i}`).toBe(shortestLeak(moves, 4));
    seen.add(kind).add(length);
    if (kind === "secure") continue;
    for (const run of [first, second])
      expect(run.every((move, j) => moves(endOf(run.slice(0, j))).includes(move))).toBe(true);
    expect(viewOf(first.slice(0, -1))).toBe(viewOf(kind === "shown" ? second.slice(0, -1) : second));
    expect([aligned.length, aligned.at(-1)]).toEqual([first.length, second.length - 1]);
  }
  expect([...seen]).toEqual(expect.arrayContaining(["secure", "hidden", "refused", "shown", 0, 1, 2, 3, 4]));
});

/** The interpreter's steps as moves, whose targets are states. */
function interpretedMoves(interpreter) {
  const { variables, rules, params, observation } = interpreter.machine.properties[0];
  const secret = interpreter.layout.locations.filter(({ variable }) => variables.includes(variable));
  const moveOf = ({ rule, args, state }, isStart) => {
    const name = isStart ? "" : rule.name;
    const isHidden =
      !isStart && (rule.disturbs ? variables.includes(rule.disturbs.channel) : rules.includes(name));
    const seen = args.filter((_, i) => !params.some((param) => param.rule === name && param.index === i));
    return {
      target: state,
      event: isHidden ? HIDDEN : JSON.stringify([name, seen]),
      secrets: JSON.stringify([name, args, secret.map(({ index }) => state.get(index))]),
      shown: JSON.stringify(interpreter.evaluate(observation, state)),
    };
  };
  const known = ValueMap().asMutable();
  return (state) => {
    if (!known.has(state)) {
      const outcomes = [...(state === ORIGIN ? interpreter.starts() : interpreter.steps(state))];
      known.set(
        state,
        outcomes.flatMap((one) => (one.kind === "step" ? moveOf(one, state === ORIGIN) : [])),
      );
    }
    return known.get(state);
  };
}

it("decides random models as brute force on the interpreter does", () => {
  const seen = new Set();
  for (const seed of seedsOr(80)) {
    const text = interferenceModel(seed);
    // An error in the observation is no leak.
    if (text.includes("observing 2 /")) continue;
    const moves = interpretedMoves(interpreterOf(text));
    const resultAt = (depth) =>
      runCheck(modelFromText(text), { depth, keepGoing: true }, engine).checks[0].properties[0];
    const length = shortestLeak(moves, 2);
    expect(resultAt(length ?? 2).verdict === "violated", text).toBe(length !== undefined);
    if (length > 0) expect(resultAt(length - 1).verdict, text).not.toBe("violated");
    seen.add(length);
  }
  expect([...seen]).toEqual(expect.arrayContaining([undefined, 1, 2]));
});

describe("noninterference", () => {
  const model = (secrets, members, observing = "low") => `machine M {
  noninterference N: secret ${secrets} observing ${observing}
  var high: 0..1 = 0
  var low: 0..1 = 0
  ${members}
}`;
  const resultOf = (text) => runCheck(modelFromText(text), {}, engine).checks[0].properties[0];
  const ANY_HIGH = "init { choose h in 0..1; high := h }\n";

  it.each([
    ["public chance", "high", `${ANY_HIGH} rule toss { choose v in 0..1; low := v }`],
    ["a one-time pad", "high", `${ANY_HIGH} rule pad { choose key in 0..1; low := (high + key) mod 2 }`],
    ["a flow upwards", "set", "rule set { high := low }; rule flip { low := 1 - low }"],
    ["a secret argument that is only stored", "put.v", "rule put(u: 0..1, v: 0..1) { low := u; high := v }"],
  ])("holds for %s", (_, secrets, members) => {
    expect(resultOf(model(secrets, members)).verdict).toBe("holds");
  });

  it.each([
    ["a start", "high", "init { choose h in 0..1; high := h; low := h }", [0, 0], "first run shows"],
    ["a copy", "high", `${ANY_HIGH} rule copy { low := high }`, [1, 1], "first run shows"],
    ["a guard", "high", `${ANY_HIGH} rule ask { require high == 1 }`, [1, 0], "public step of 'ask'"],
    [
      "a narrowed choice",
      "high",
      `${ANY_HIGH} rule toss { choose v in 0..high; low := v }`,
      [1, 1],
      "shows 1",
    ],
    [
      "a chosen change",
      "high",
      "rule both { choose v in 0..1; high := v; low := v }",
      [1, 1],
      "first run shows",
    ],
    ["a secret step", "set", "rule set { low := 1 }", [1, 0], "'set' changes the observation from 0 to 1"],
    [
      "a secret step that blocks",
      "set",
      "rule set { high := 1 }; rule ask { require high == 0 }",
      [1, 1],
      "'ask'",
    ],
  ])("finds a leak through %s", (_, secrets, members, steps, message) => {
    const { trace, failure } = resultOf(model(secrets, members));
    expect([trace.steps.length, failure.other.trace.steps.length]).toEqual(steps);
    expect(failure.message).toContain(message);
  });

  it("gives both runs the same public arguments", () => {
    const { trace, failure } = resultOf(model("put.v", "rule put(u: 0..1, v: 0..1) { low := u * v }"));
    expect([trace, failure.other.trace].map(({ steps }) => steps[0].args)).toEqual([
      { u: 1, v: 0 },
      { u: 1, v: 1 },
    ]);
  });

  it("does not mistake a result for an argument of another type", () => {
    const text = `type Side = left | right\n${model("echo.side", "rule echo(side: Side): Side { return side }")}`;
    expect(resultOf(text).caveats).toMatchObject([{ code: "result-not-observed" }]);
  });

  it("does not pass a secret that never differs", () => {
    expect(resultOf(model("high", "rule copy { low := high }")).verdict).toBe("inconclusive");
  });

  it("does not pass an error in the observation", () => {
    const { verdict, trace, failure } = resultOf(model("set", "rule set { high := 1 }", "0 / (1 - high)"));
    expect([verdict, trace.steps.length, failure.message]).toEqual([
      "violated",
      1,
      "division by zero: 0 / 0",
    ]);
  });

  it.each([
    ["hihg", 29, "no var, channel or rule 'hihg'"],
    ["put.w", 33, "no parameter 'w'"],
    ["high.v", 34, "as a whole"],
  ])("refuses 'secret %s'", (secrets, column, message) => {
    expect(problemsOf(model(secrets, "rule put(v: 0..1) { high := v }"))).toMatchObject([
      { line: 2, column, message: expect.stringContaining(message) },
    ]);
  });
});
