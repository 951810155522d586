/** Formulas and runs for a structure in which each step is split in two, with a state before the inputs in between. */
import type { GraphRun } from "../explorer/graph/graph.js";
import { apply, conjunctsOf, type Formula } from "./formula.js";

/** Rewrites a formula so that it skips the states in between, which are those where `beforeInputs` holds. */
export function overSplitSteps(root: Formula, beforeInputs: Formula): Formula {
  const adapted = (formula: Formula): Formula => {
    if (formula.op === "atom") return formula;
    const { op } = formula;
    const operands = formula.operands.map(adapted);
    const [p, q] = operands;
    const passing = (part: Formula): Formula => apply("or", beforeInputs, part);
    const reaching = (part: Formula): Formula => apply("and", apply("not", beforeInputs), part);
    switch (op) {
      case "next":
      case "previous":
      case "AX":
      case "EX":
        return apply(op, apply(op, p));
      case "always":
      case "AG":
      case "EG":
        return apply(op, passing(p));
      case "eventually":
      case "AF":
      case "EF":
        return apply(op, reaching(p));
      case "until":
      case "since":
      case "AU":
      case "EU":
        return apply(op, passing(p), reaching(q));
      case "leadsto":
        return apply(op, reaching(p), reaching(q));
      default:
        return { op, operands };
    }
  };
  return apply("and", ...conjunctsOf(root).map(adapted));
}

/** Keeps the second half of each split step, since that ends in the state where the whole step does. */
export function wholeSteps({ start, steps, loop }: GraphRun): GraphRun {
  // A loop that begins between two halves is rotated by half a step.
  const all = loop !== undefined && loop % 2 === 1 ? [...steps, steps[loop]] : steps;
  return {
    start,
    steps: all.filter((_, i) => i % 2 === 1),
    ...(loop !== undefined && { loop: Math.ceil(loop / 2) }),
  };
}
