/** What one run shows of a formula of CTL. */
import { apply, type Formula, isBranching } from "./formula.js";

/** A formula's claim that some run exists, or a conjunction or disjunction of claims. */
type Claim =
  | { readonly op: "atom"; readonly atom: number; readonly truth: boolean }
  | { readonly op: "and" | "or" | "EX" | "EU" | "EG"; readonly parts: readonly Claim[] }
  /** A claim about all runs, which no single run can show. */
  | { readonly op: "all" };

function claimOf(formula: Formula, truth: boolean): Claim {
  if (formula.op === "atom") return { ...formula, truth };
  const { op, operands } = formula;
  const [p, q] = operands;
  const some = (kind: "EX" | "EU" | "EG", isSome: boolean, ...parts: Formula[]): Claim =>
    isSome ? { op: kind, parts: parts.map((part) => claimOf(part, true)) } : { op: "all" };
  const not = (part: Formula): Formula => apply("not", part);
  switch (op) {
    case "not":
      return claimOf(p, !truth);
    case "and":
    case "or":
      return {
        op: (op === "and") === truth ? "and" : "or",
        parts: operands.map((operand) => claimOf(operand, truth)),
      };
    case "implies":
      return claimOf(apply("or", not(p), q), truth);
    case "iff":
      return claimOf(apply("and", apply("implies", p, q), apply("implies", q, p)), truth);
    case "EX":
    case "EU":
    case "EG":
      return some(op, truth, ...operands);
    case "EF":
      return some("EU", truth, apply("and"), p);
    case "AX":
      return some("EX", !truth, not(p));
    case "AF":
      return some("EG", !truth, not(p));
    case "AG":
      return some("EU", !truth, apply("and"), not(p));
    default:
      return claimOf(apply("or", apply("EU", not(q), not(apply("or", p, q))), apply("EG", not(q))), !truth);
  }
}

/** Whether, wherever the formula is false, one run shows that. */
export function isRefutedByOneRun(formula: Formula): boolean {
  const isPlain = (claim: Claim): boolean =>
    claim.op === "atom" || ((claim.op === "and" || claim.op === "or") && claim.parts.every(isPlain));
  const isLinear = (claim: Claim): boolean => {
    if (claim.op === "atom" || claim.op === "all") return claim.op === "atom";
    const { op, parts } = claim;
    if (op === "and" && parts.filter((part) => !isPlain(part)).length > 1) return false;
    return (op === "EG" || op === "EU" ? isPlain(parts[0]) : true) && parts.every(isLinear);
  };
  return !isBranching(formula) || isLinear(claimOf(formula, false));
}

/**
 * Whether a run of `length` positions shows that the formula is false at its start. With `loop` it goes back to that
 * position after the last; without, it must be the beginning of a fair run.
 */
export function isRefutedBy(
  formula: Formula,
  length: number,
  loop: number | undefined,
  atomAt: (atom: number, position: number) => boolean,
): boolean {
  const after = (i: number): number | undefined => (i + 1 < length ? i + 1 : loop);
  const shown = (claim: Claim): boolean[] => {
    const each = (truth: (i: number) => boolean): boolean[] => Array.from({ length }, (_, i) => truth(i));
    if (claim.op === "atom" || claim.op === "all")
      return each((i) => claim.op === "atom" && atomAt(claim.atom, i) === claim.truth);
    const parts = claim.parts.map(shown);
    const next = (set: boolean[], i: number): boolean => set[after(i) ?? length] === true;
    if (claim.op === "and") return each((i) => parts.every((part) => part[i]));
    if (claim.op === "or") return each((i) => parts.some((part) => part[i]));
    if (claim.op === "EX") return each((i) => next(parts[0], i));
    const [p, q] = parts;
    const result = [...(q ?? p)];
    // The second pass carries what the first found at the loop's start round to its end.
    for (let pass = 0; pass < 2; pass++)
      for (let i = length - 1; i >= 0; i--) result[i] = (q?.[i] ?? false) || (p[i] && next(result, i));
    return result;
  };
  return shown(claimOf(formula, false))[0];
}
