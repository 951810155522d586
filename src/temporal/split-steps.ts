/** Formulas and runs of a structure that takes each step in two halves, with a state `beforeInputs` between them. */
import { apply, conjunctsOf, type Formula } from "./formula.js";
import type { GraphRun } from "./structure.js";

/** The formula that says the same there, of the states that are not beforeInputs. */
export function overHalves(root: Formula, beforeInputs: Formula): Formula {
  const halved = (formula: Formula): Formula => {
    if (formula.op === "atom") return formula;
    const { op } = formula;
    const operands = formula.operands.map(halved);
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
  return apply("and", ...conjunctsOf(root).map(halved));
}

/** Of each step, only its second half, which ends where the whole does. */
export function wholeSteps({ start, steps, loop }: GraphRun): GraphRun {
  // A loop that begins beforeInputs is turned by half a step.
  const all = loop !== undefined && loop % 2 === 1 ? [...steps, steps[loop]] : steps;
  return {
    start,
    steps: all.filter((_, i) => i % 2 === 1),
    ...(loop !== undefined && { loop: Math.ceil(loop / 2) }),
  };
}
