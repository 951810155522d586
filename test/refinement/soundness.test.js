import { expect, test } from "vitest";
import { modelFromText } from "../helpers/models.js";
import { runCheck } from "../../dist/check/run.js";
import { engineHere } from "../helpers/engine.js";
import { Dice } from "../random/generator/dice.js";

const STATES = [0, 1, 2, 3];
const PAIRS = STATES.flatMap((a) => STATES.map((b) => [a, b]));

/** A machine as a graph, in which state 0 and perhaps others are starts, and each state shows an observation. */
function randomMachine(dice, density) {
  return {
    starts: STATES.filter((state) => state === 0 || dice.chance(density / 2)),
    steps: PAIRS.filter(() => dice.chance(density)),
    shows: STATES.map(() => dice.pick([0, 1, 2])),
  };
}

const isAmong = (pairs, a, b) =>
  `(${["false", ...pairs.map(([x, y]) => `${a} == ${x} and ${b} == ${y}`)].join(" or ")})`;

const membersOf = ({ starts, steps, shows }) => `var s: 0..3 = 0
  init { choose t in {${starts}}; s := t }
  rule go(t: 0..3) { require ${isAmong(steps, "s", "t")}; s := t }
  def shown: Int = [${shows}][s]`;

function reachable({ starts, steps }) {
  const states = new Set(starts);
  for (const state of states) for (const [from, to] of steps) if (from === state) states.add(to);
  return [...states];
}

test("a simulation that passes implies that each concrete observation is an abstract one", () => {
  const engine = engineHere();
  const tally = { forward: 0, backward: 0, unrefined: 0 };
  for (let seed = 0; seed < 70; seed++) {
    const dice = new Dice(seed);
    const [concrete, abstract] = [randomMachine(dice, 0.25), randomMachine(dice, 0.6)];
    const pairs = PAIRS.filter(([c, a]) => dice.chance(concrete.shows[c] === abstract.shows[a] ? 0.9 : 0.08));
    const steps = dice.pick(["", "in 0..2 steps", "in 0..3 steps for 1..2 steps"]);
    const refinement = (direction) =>
      `refinement ${direction}: ${direction} to A ${steps} where ${isAmong(pairs, "s", "A.s")} finally A.shown == shown`;
    const text = `machine A {\n${membersOf(abstract)}\n}
      machine C {\n${membersOf(concrete)}\n${refinement("forward")}\n${refinement("backward")}\n}`;
    const [{ properties }] = runCheck(modelFromText(text), { only: ["C"], keepGoing: true }, engine).checks;

    const allowed = reachable(abstract).map((state) => abstract.shows[state]);
    // Within a diagram nothing is observed.
    const ends = reachable(concrete).filter(
      (state) => !steps.includes("for") || pairs.some(([c]) => c === state),
    );
    const refines = ends.every((state) => allowed.includes(concrete.shows[state]));
    if (!refines) tally.unrefined++;
    for (const { name, verdict } of properties.slice(0, 2)) {
      if (verdict !== "holds") continue;
      tally[name]++;
      expect(refines, text).toBe(true);
    }
  }
  expect(Math.min(...Object.values(tally)), JSON.stringify(tally)).toBeGreaterThanOrEqual(8);
});
