import { describe, expect, test } from "vitest";
import { checkCtl } from "../../dist/temporal/ctl.js";
import { holdsOnLasso } from "../../dist/temporal/formula.js";
import { checkLtl } from "../../dist/temporal/ltl.js";
import { isRefutedByPrefix } from "../../dist/temporal/prefix.js";
import { checkText } from "../helpers/engine.js";
import { seedsOr } from "../helpers/seeds.js";
import { ctlVerdict, isFairLoop, ltlVerdict, shortestRefutation } from "./brute-force.js";
import { CTL, LABELS, LTL, modelOf, randomCase, times } from "./cases.js";

const [GRAPH_SEEDS, MACHINE_SEEDS, DEPTH_SEEDS, BOUND_SEEDS] = [400, 25, 30, 60].map(seedsOr);
const LOGICS = {
  LTL: { ops: LTL, check: checkLtl, oracle: ltlVerdict },
  CTL: { ops: CTL, check: checkCtl, oracle: ctlVerdict },
};

function structureOf({ size, starts, edges, atoms, fairness }) {
  const first = Int32Array.from(times(size + 1, (s) => edges.filter(({ from }) => from < s).length));
  const [targets, labels] = ["to", "label"].map((key) => Int32Array.from(edges, (edge) => edge[key]));
  return { size, starts: starts.length, first, targets, labels, labelCount: LABELS + 1, atoms, fairness };
}

describe.each(Object.entries(LOGICS))("%s agrees with brute force", (logic, { ops, check, oracle }) => {
  test("on graphs with justice and compassion too", () => {
    const verdicts = new Set();
    for (const seed of GRAPH_SEEDS) {
      const { graph, formula } = randomCase(seed, ops, ["weak", "strong", "justice", "compassion"]);
      const { verdict, run } = check(structureOf(graph), formula, { charge() {}, poll() {} });
      expect(verdict, `seed ${seed}`).toBe(oracle(graph, formula));
      verdicts.add(verdict);
      if (!run) continue;
      const steps = run.steps.map((step) => graph.edges[step]);
      const states = [run.start, ...steps.map(({ to }) => to)];
      expect(graph.starts).toContain(run.start);
      expect(steps.map(({ from }) => from)).toEqual(states.slice(0, -1));
      if (logic === "CTL" && run.loop === undefined) continue;
      expect(run.loop).toBeLessThan(steps.length);
      expect(states.at(-1)).toBe(states[run.loop]);
      expect(isFairLoop(graph, steps.slice(run.loop)), `seed ${seed}`).toBe(true);
      const atomAt = (atom, at) => graph.atoms[atom][states[at]] === 1;
      if (logic === "LTL") expect(holdsOnLasso(formula, steps.length, run.loop, atomAt)).toBe(false);
    }
    expect(verdicts.size).toBe(3);
  }, 120_000);

  test("on machines", () => {
    for (const seed of MACHINE_SEEDS) {
      const { graph, formula } = randomCase(seed, ops, ["weak", "strong"]);
      const text = modelOf(graph, formula);
      expect(checkText(text).checks[0].properties[0].verdict, text).toBe(oracle(graph, formula));
    }
  }, 120_000);
});

test("a prefix that refutes LTL is a shortest one, with past operators too", () => {
  const MOST = 4;
  const lengths = new Set();
  const has = (ops, { op, operands = [] }) => ops.includes(op) || operands.some((part) => has(ops, part));
  const guesses = (f) =>
    ["previous", "since"].includes(f.op) ? has(LTL, f) : (f.operands ?? []).some(guesses);
  for (const seed of GRAPH_SEEDS) {
    const { graph, formula } = randomCase(seed, [...LTL, "previous", "since"], ["weak", "strong"]);
    const viable = new Uint8Array(graph.size).fill(1);
    const { verdict, run } = checkLtl(structureOf(graph), formula, { charge() {}, poll() {} }, viable);
    expect(verdict, `seed ${seed}`).toBe(ltlVerdict(graph, formula));
    const length = run && run.loop === undefined ? run.steps.length : undefined;
    if (!guesses(formula))
      expect(length <= MOST ? length : undefined, `seed ${seed}`).toBe(
        shortestRefutation(graph, formula, MOST),
      );
    if (length === undefined) continue;
    lengths.add(length);
    const states = [run.start, ...run.steps.map((step) => graph.edges[step].to)];
    expect(isRefutedByPrefix(formula, states.length, (atom, at) => graph.atoms[atom][states[at]] === 1)).toBe(
      true,
    );
  }
  expect(lengths.size).toBeGreaterThan(2);
}, 120_000);

describe.each(Object.entries(LOGICS))("%s on part of a machine", (logic, { ops, oracle }) => {
  const resultOf = (text, options) => checkText(text, options).checks[0].properties[0];

  test(
    "is refuted under a depth only if the whole machine refutes it",
    () => {
      let refuted = 0;
      for (const seed of DEPTH_SEEDS) {
        const { graph, formula } = randomCase(seed, ops, ["weak", "strong"], 4);
        const [text, depth] = [modelOf(graph, formula), seed % 3];
        const { verdict, stopped } = resultOf(text, { depth });
        if (verdict === "inconclusive") expect(stopped, text).toBe("depth");
        else expect(verdict, text).toBe(oracle(graph, formula));
        if (verdict === "violated") refuted++;
        const moving = { ...graph, edges: graph.edges.filter(({ label }) => label < LABELS) };
        if (logic === "LTL" && shortestRefutation(moving, formula, depth) !== undefined)
          expect(verdict, text).toBe("violated");
      }
      expect(refuted).toBeGreaterThan(DEPTH_SEEDS.length / 6);
    },
    4000 * DEPTH_SEEDS.length,
  );

  test(
    "is judged within a bound as the whole machine allows",
    () => {
      const seen = new Set();
      for (const seed of BOUND_SEEDS) {
        const { graph, formula } = randomCase(seed, ops, ["weak", "strong"], 3);
        const last = graph.size - 1;
        const text = modelOf(graph, formula, `bound B: s < ${last}`);
        const { verdict, caveats, reason } = resultOf(text);
        seen.add(caveats ? "caveat" : verdict);
        const edges = graph.edges.filter(({ from, to }) => from < last && to < last);
        const cut = graph.edges.filter(({ to }) => to === last);
        const [whole, within] = [oracle(graph, formula), oracle({ ...graph, edges }, formula)];
        // A pass without a caveat is true of the whole machine, and so is every counterexample to LTL.
        if (verdict === "holds" && !caveats) expect(whole, text).toBe("holds");
        if (caveats) expect(within, text).toBe("holds");
        if (verdict === "violated") expect([whole, logic === "CTL" && within], text).toContain("violated");
        if (verdict === "inconclusive") expect(reason, text).toMatch(/cuts every step|fairness demands/);
        if (logic === "LTL" && oracle({ ...graph, edges, cut }, formula) === "violated")
          expect(verdict, text).toBe("violated");
        if (logic === "LTL" && /fairness demands/.test(reason)) expect(within, text).toBe("violated");
      }
      expect(seen.size).toBe(4);
    },
    2000 * BOUND_SEEDS.length,
  );
});
