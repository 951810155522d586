import { List } from "immutable";
import { describe, expect, it } from "vitest";
import { modelFromText } from "../helpers/models.js";
import { runCheck } from "../../dist/check/run.js";
import { Random } from "../../dist/explorer/random.js";
import { findLeak, HIDDEN, ORIGIN } from "../../dist/refinement/noninterference/leak.js";
import { engineHere } from "../helpers/engine.js";
import { problemsOf } from "./problems.js";

const engine = engineHere();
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
    const { kind, first, second, aligned } = findLeak(moves, { charge() {}, poll() {} }, 4);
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
