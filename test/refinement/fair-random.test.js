import { expect, test } from "vitest";
import { checkText } from "../helpers/engine.js";
import { seedsOr } from "../helpers/seeds.js";
import { Dice } from "../random/generator/dice.js";
import { fairLassos, isFairLoop, isMatchedFairly, randomCase, textOf } from "./fair-brute-force.js";

/** A trace as steps of the machine's table. */
function lassoOf({ edges, stuttering }, trace) {
  let state = 0;
  const steps = trace.steps.map(({ rule, args, choices }) => {
    const step = edges.find(
      (edge) => edge.from === state && edge.to === choices.t && edge.rule === rule && edge.arg === args.p,
    );
    state = step.to;
    return step;
  });
  if (trace.loop < steps.length) {
    expect(steps[trace.loop].from).toBe(state);
    return { stem: steps.slice(0, trace.loop), loop: steps.slice(trace.loop) };
  }
  expect(stuttering || edges.every(({ from }) => from !== state)).toBe(true);
  return { stem: steps, loop: [{ from: state, to: state }] };
}

test("'with fairness' agrees with brute force", () => {
  const met = new Set();
  for (const seed of seedsOr(150)) {
    const problem = randomCase(new Dice(seed));
    const text = textOf(problem);
    const about = `seed ${seed}\n${text}`;
    const [{ verdict, obligation = "fairness", trace, reason }] = checkText(text).checks[0].properties;
    if (obligation !== "fairness") continue;
    met.add(`${verdict}, ${problem.isExact ? "exact" : "not exact"}`);
    if (verdict === "holds") {
      const unmatched = fairLassos(problem.concrete).find((lasso) => !isMatchedFairly(problem, lasso));
      expect(unmatched, about).toBeUndefined();
    } else if (verdict === "violated") {
      const lasso = lassoOf(problem.concrete, trace);
      expect(isFairLoop(problem.concrete, lasso.loop), about).toBe(true);
      expect(isMatchedFairly(problem, lasso), about).toBe(false);
    } else {
      expect(problem.isExact, `${reason}, ${about}`).toBe(false);
      expect(reason, about).toMatch(/both fairly and unfairly/);
    }
  }
  expect([...met].sort()).toEqual([
    "holds, exact",
    "holds, not exact",
    "inconclusive, not exact",
    "violated, exact",
    "violated, not exact",
  ]);
});
