import { describe, expect, test } from "vitest";
import { checkCtl } from "../../dist/temporal/ctl.js";
import { holdsOnLasso } from "../../dist/temporal/formula.js";
import { checkLtl } from "../../dist/temporal/ltl.js";
import { checkText } from "../helpers/engine.js";
import { ctlVerdict, isFairLoop, ltlVerdict } from "./brute-force.js";

const SCALE = Number(process.env.TEMPORAL_SCALE ?? 1);
const LABELS = 4;
const LOGICS = {
  LTL: { ops: ["next", "always", "eventually", "until", "leadsto"], check: checkLtl, oracle: ltlVerdict },
  CTL: { ops: ["AX", "EX", "AF", "EF", "AG", "EG", "AU", "EU"], check: checkCtl, oracle: ctlVerdict },
};
const BINARY = ["and", "or", "implies", "iff", "until", "leadsto", "AU", "EU"];

const times = (n, make) => Array.from({ length: n }, (_, i) => make(i));

function randomCase(seed, ops, kinds) {
  let word = seed;
  const below = (n) => {
    word = (word + 0x9e3779b9) | 0;
    const mixed = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
    return (Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) >>> 8) % n;
  };
  const pick = (items) => items[below(items.length)];
  const size = 2 + below(4);
  const set = () => Uint8Array.from(times(size, () => below(2)));
  const edges = times(size, (from) =>
    times(below(4), () => ({ from, to: below(size), label: below(LABELS) })),
  )
    .map((steps, from) => (steps.length > 0 ? steps : { from, to: from, label: LABELS }))
    .flat();
  const fairness = times(below(4), () => {
    const kind = pick(kinds);
    const onSteps = kind === "weak" || kind === "strong";
    return onSteps
      ? { kind, labels: times(1 + below(2), () => below(LABELS)) }
      : { kind, states: set(), given: set() };
  });
  const formulaOf = (depth, among = [...ops, "not", "and", "or", "implies", "iff"]) => {
    if (depth === 0) return { op: "atom", atom: below(2) };
    const op = pick(among);
    const operands = BINARY.includes(op)
      ? [formulaOf(depth - 1), formulaOf(below(depth))]
      : [formulaOf(depth - 1)];
    return { op, operands: below(2) ? operands : operands.reverse() };
  };
  const graph = { size, starts: times(1 + below(2), (i) => i), edges, atoms: [set(), set()], fairness };
  return { graph, formula: formulaOf(1 + below(3), ops) };
}

function structureOf({ size, starts, edges, atoms, fairness }) {
  const first = Int32Array.from(times(size + 1, (s) => edges.filter(({ from }) => from < s).length));
  const [targets, labels] = ["to", "label"].map((key) => Int32Array.from(edges, (edge) => edge[key]));
  return { size, starts: starts.length, first, targets, labels, labelCount: LABELS + 1, atoms, fairness };
}

/** Labels 0 and 1 are the instances of the rule `a`, and 2 and 3 those of `b`. */
function modelOf({ size, starts, edges, atoms, fairness }, formula) {
  const rule = (name, base) => {
    const own = edges.filter(({ label }) => label === base || label === base + 1);
    const tests = own.map(({ from, to, label }) => `(s == ${from} and i == ${label - base} and t == ${to})`);
    return `rule ${name}(i: 0..1, t: 0..${size - 1}) { require ${tests.join(" or ") || "false"}; s := t }`;
  };
  const actions = (labels) =>
    [...new Set(labels)].map(
      (label) => `${label < 2 ? "a" : "b"}${labels.includes(label ^ 1) ? "" : `(${label % 2}, _)`}`,
    );
  const text = ({ op, atom, operands }) => {
    if (op === "atom")
      return `(${[...atoms[atom]].flatMap((v, s) => (v ? `s == ${s}` : [])).join(" or ") || "false"})`;
    const [p, q] = operands.map(text);
    return op === "AU" || op === "EU" ? `${op}(${p}, ${q})` : q ? `(${p} ${op} ${q})` : `(${op} ${p})`;
  };
  return `machine M {
    var s: 0..${size - 1} = 0
    init { choose t in 0..${starts.length - 1}; s := t }
    ${rule("a", 0)}
    ${rule("b", 2)}
    ${fairness.map(({ kind, labels }, i) => `fair F${i}: ${kind} ${actions(labels).join(", ")}`).join("\n")}
    temporal T: ${text(formula)}
  }`;
}

describe.each(Object.entries(LOGICS))("%s agrees with brute force", (logic, { ops, check, oracle }) => {
  test("on graphs with justice and compassion too", () => {
    const verdicts = new Set();
    for (let seed = 0; seed < 400 * SCALE; seed++) {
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
    for (let seed = 0; seed < 25 * SCALE; seed++) {
      const { graph, formula } = randomCase(seed, ops, ["weak", "strong"]);
      const text = modelOf(graph, formula);
      expect(checkText(text).checks[0].properties[0].verdict, text).toBe(oracle(graph, formula));
    }
  }, 120_000);
});
