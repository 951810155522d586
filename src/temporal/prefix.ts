/**
 * Finite prefixes of runs, against a formula of LTL. A prefix refutes a formula if it is informative in the sense of
 * Kupferman and Vardi, "Model Checking of Safety Properties" (2001): the negation asks nothing of what follows it.
 */
import type { Budget } from "../explorer/graph/budget.js";
import type { GraphRun } from "../explorer/graph/graph.js";
import type { Automaton } from "./automaton.js";
import type { Formula } from "./formula.js";
import { ProductSearch } from "./paths.js";
import type { Structure } from "./structure.js";

/**
 * A shortest run whose last state satisfies `canEnd`, and which can take the automaton to a state that satisfies
 * `isGoal`.
 */
export function shortestPrefix(
  structure: Structure,
  automaton: Automaton,
  canEnd: (state: number) => boolean,
  isGoal: (automatonState: number) => boolean,
  budget: Budget,
): GraphRun | undefined {
  const { size: width, letters, first, targets } = automaton;
  const isEnd = (node: number): boolean => {
    const state = Math.floor(node / width);
    if (!canEnd(state)) return false;
    const row = letters[state] * width + (node % width);
    for (let move = first[row]; move < first[row + 1]; move++) if (isGoal(targets[move])) return true;
    return false;
  };
  const roots = Array.from({ length: structure.starts }, (_, state) => state * width);
  const root = roots.find(isEnd);
  if (root !== undefined) return { start: root / width, steps: [] };
  const path = new ProductSearch({ structure, automaton, budget }).find(roots, isEnd);
  return path && { start: path.source / width, steps: path.edges.map(({ step }) => step) };
}

/** Kleene's three truth values, in an order in which `and` is the minimum and `or` the maximum. */
const [FALSE, UNKNOWN, TRUE] = [-1, 0, 1];

/** Whether the first `length` positions of a run make the formula false, whatever follows them. */
export function isRefutedByPrefix(
  formula: Formula,
  length: number,
  atomAt: (atom: number, position: number) => boolean,
): boolean {
  const each = (truth: (i: number) => number): number[] => Array.from({ length }, (_, i) => truth(i));
  const not = (p: number[]): number[] => p.map((truth) => -truth);
  const until = (p: number[] | undefined, q: number[]): number[] => {
    const result = [...q];
    for (let i = length - 1; i >= 0; i--)
      result[i] = Math.max(q[i], Math.min(p?.[i] ?? TRUE, result[i + 1] ?? UNKNOWN));
    return result;
  };
  const always = (p: number[]): number[] => not(until(undefined, not(p)));
  const truths = (part: Formula): number[] => {
    if (part.op === "atom") return each((i) => (atomAt(part.atom, i) ? TRUE : FALSE));
    const all = part.operands.map(truths);
    const [p, q] = all;
    switch (part.op) {
      case "not":
        return not(p);
      case "and":
        return each((i) => all.reduce((least, operand) => Math.min(least, operand[i]), TRUE));
      case "or":
        return each((i) => all.reduce((most, operand) => Math.max(most, operand[i]), FALSE));
      case "implies":
        return each((i) => Math.max(-p[i], q[i]));
      case "iff":
        return each((i) => p[i] * q[i]);
      case "next":
        return each((i) => p[i + 1] ?? UNKNOWN);
      case "always":
        return always(p);
      case "eventually":
        return until(undefined, p);
      case "until":
        return until(p, q);
      case "leadsto":
        return always(until(undefined, q).map((answered, i) => Math.max(answered, -p[i])));
      case "previous":
        return each((i) => (i > 0 ? p[i - 1] : FALSE));
      case "since": {
        let truth = FALSE;
        return each((i) => (truth = Math.max(q[i], Math.min(p[i], truth))));
      }
      default:
        throw new Error(`internal error: ${part.op} in a formula of LTL`);
    }
  };
  return truths(formula)[0] === FALSE;
}
