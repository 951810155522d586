import { describe, expect, test } from "vitest";
import { traceFile } from "../../dist/cli/trace-out.js";
import { replayTraces } from "../../dist/commands/replay/run.js";
import { parseTraces } from "../../dist/trace/saved/read.js";
import { checkText } from "../helpers/engine.js";
import { modelFromText } from "../helpers/models.js";
import { seedsOr } from "../helpers/seeds.js";
import { actionText, formulaText, modelOf, randomActionCase, runsOf, runsOfTrace } from "./action-cases.js";
import { ctlVerdict, ltlVerdict } from "./brute-force.js";
import { CTL, LTL } from "./cases.js";

const [SEEDS, FEW_SEEDS] = [40, 16].map(seedsOr);
const TIMEOUT = 60_000 + 1000 * SEEDS.length;

const propertyOf = (result) => result.checks[0].properties.find(({ name }) => name === "T");
const checked = (text, options) => propertyOf(checkText(text, { keepGoing: true, ...options }));

describe.each([
  ["LTL", LTL, ltlVerdict],
  ["CTL", CTL, ctlVerdict],
])("%s with 'stuttering', 'fired' and 'enabled'", (logic, ops, oracle) => {
  test("agrees with brute force, and its counterexamples are real", { timeout: TIMEOUT }, () => {
    const verdicts = new Set();
    for (const seed of SEEDS) {
      const machine = randomActionCase(seed, ops);
      const text = modelOf(machine);
      const result = checkText(text);
      const { verdict, trace } = propertyOf(result);
      expect(verdict, text).toBe(oracle(runsOf(machine), machine.formula));
      verdicts.add(verdict);
      if (!trace || logic === "CTL") continue;
      // No run of the trace satisfies the formula, and one of them is fair.
      const negation = { op: "not", operands: [machine.formula] };
      expect(oracle(runsOfTrace(machine, trace), negation), text).toBe("holds");
      const saved = parseTraces(seed % 2 ? traceFile("t.itf.json", result) : JSON.stringify(result), "t");
      const [replay] = replayTraces(modelFromText(text), saved).replays;
      expect([replay.outcome, replay.trace.pauses], text).toEqual(["violated", trace.pauses]);
    }
    expect(verdicts).toEqual(new Set(["holds", "violated"]));
  });

  test("is never contradicted by what lies beyond a depth, an error or a bound", { timeout: TIMEOUT }, () => {
    for (const seed of FEW_SEEDS) {
      const machine = randomActionCase(seed, ops);
      const truth = oracle(runsOf(machine), machine.formula);
      const last = machine.size - 1;
      const shallow = checked(modelOf(machine), { depth: seed % 3 });
      expect([truth, "inconclusive"], `depth ${seed % 3}: ${modelOf(machine)}`).toContain(shallow.verdict);
      const failing = modelOf(machine, { check: `assert t != ${last}` });
      expect([truth, "inconclusive"], failing).toContain(checked(failing).verdict);
      const bounded = modelOf(machine, { members: `bound Few: s != ${last}` });
      const { verdict, caveats = [] } = checked(bounded);
      // Within a bound, CTL speaks of the runs that remain, so it may be violated for want of one.
      const isClaim = verdict === "holds" ? caveats.length === 0 : verdict === "violated" && logic === "LTL";
      if (isClaim) expect(verdict, bounded).toBe(truth);
    }
  });
});

test("fairness that is written as a formula gives the verdicts of 'fair'", { timeout: TIMEOUT }, () => {
  for (const seed of FEW_SEEDS) {
    const machine = randomActionCase(seed, LTL);
    const premises = machine.fairness.map(({ kind, actions }) => {
      const [enabled, fired] = ["enabled", "fired"].map((word) =>
        actions.map((action) => `${word} ${actionText(action)}`).join(" or "),
      );
      const often = kind === "weak" ? "eventually always" : "always eventually";
      return `((${often} (${enabled})) implies always eventually (${fired}))`;
    });
    const formula = `${premises.join(" and ") || "true"} implies ${formulaText(machine)}`;
    const members = seed % 2 ? "" : `bound Few: s != ${machine.size - 1}`;
    const written = modelOf({ ...machine, fairness: [] }, { formula, members });
    const { verdict } = checked(modelOf(machine, { members }));
    // Beyond a bound, `fair` lets every run go on. A formula does not promise that, so it may decide less.
    expect(members ? [verdict, "inconclusive"] : [verdict], written).toContain(checked(written).verdict);
  }
});
