/** Temporal formulas over numbered atoms, and the meaning of LTL on a lasso. */

export const LINEAR = ["next", "always", "eventually", "until", "leadsto"] as const;
/** `previous` is false at the start of a run. `since` holds if its second operand does now. */
const PAST = ["previous", "since"] as const;
export const BRANCHING = ["AX", "EX", "AF", "EF", "AG", "EG", "AU", "EU"] as const;

/** `and` and `or` take any number of operands. */
export type TemporalOperator =
  | "not"
  | "and"
  | "or"
  | "implies"
  | "iff"
  | (typeof LINEAR | typeof PAST)[number]
  | (typeof BRANCHING)[number];

/** A formula of LTL or of CTL, never of both. */
export type Formula =
  | { readonly op: "atom"; readonly atom: number }
  | { readonly op: TemporalOperator; readonly operands: readonly Formula[] };

export function apply(op: TemporalOperator, ...operands: Formula[]): Formula {
  return { op, operands };
}

export function partsOf(formula: Formula): Formula[] {
  return formula.op === "atom" ? [formula] : [formula, ...formula.operands.flatMap(partsOf)];
}

export function isBranching(formula: Formula): boolean {
  return partsOf(formula).some(({ op }) => BRANCHING.some((other) => other === op));
}

export function isPast({ op }: Formula): boolean {
  return PAST.some((past) => past === op);
}

/** The atoms that stand under an odd number of negations somewhere, so that their truth may make the formula false. */
export function negativeAtoms(formula: Formula, isNegated = false): number[] {
  if (formula.op === "atom") return isNegated ? [formula.atom] : [];
  const { op, operands } = formula;
  if (op === "iff") return partsOf(formula).flatMap((part) => (part.op === "atom" ? part.atom : []));
  const negatesFirst = op === "not" || op === "implies" || op === "leadsto";
  return operands.flatMap((operand, i) => negativeAtoms(operand, isNegated !== (negatesFirst && i === 0)));
}

/** Splits a formula into conjuncts that can be checked one by one. */
export function conjunctsOf(formula: Formula): Formula[] {
  if (formula.op === "and") return formula.operands.flatMap(conjunctsOf);
  if (formula.op !== "always") return [formula];
  return conjunctsOf(formula.operands[0]).map((part) => apply("always", part));
}

/** An LTL formula's truth on a run that goes back to position `back` after the last of its `positions`. */
export function holdsOnLasso(
  formula: Formula,
  positions: number,
  back: number,
  atomAt: (atom: number, position: number) => boolean,
): boolean {
  // Each past operator may need one more round of the loop before its values repeat.
  const period = positions - back;
  const loop = back + period * partsOf(formula).filter(isPast).length;
  const length = loop + period;
  const after = (i: number): number => (i + 1 < length ? i + 1 : loop);
  const each = (truth: (i: number) => boolean): boolean[] => Array.from({ length }, (_, i) => truth(i));
  const not = (p: boolean[]): boolean[] => p.map((truth) => !truth);
  const until = (p: boolean[] | undefined, q: boolean[]): boolean[] => {
    const result = [...q];
    // The second pass carries what the first found at the loop's start round to its end.
    for (let pass = 0; pass < 2; pass++) {
      for (let i = length - 1; i >= 0; i--) result[i] ||= (p?.[i] ?? true) && result[after(i)];
    }
    return result;
  };
  const always = (p: boolean[]): boolean[] => not(until(undefined, not(p)));
  const truths = (part: Formula): boolean[] => {
    if (part.op === "atom")
      return each((i) => atomAt(part.atom, i < back ? i : back + ((i - back) % period)));
    const all = part.operands.map(truths);
    const [p, q] = all;
    switch (part.op) {
      case "not":
        return not(p);
      case "and":
        return each((i) => all.every((operand) => operand[i]));
      case "or":
        return each((i) => all.some((operand) => operand[i]));
      case "implies":
        return each((i) => !p[i] || q[i]);
      case "iff":
        return each((i) => p[i] === q[i]);
      case "next":
        return each((i) => p[after(i)]);
      case "always":
        return always(p);
      case "eventually":
        return until(undefined, p);
      case "until":
        return until(p, q);
      case "leadsto":
        return always(until(undefined, q).map((answered, i) => answered || !p[i]));
      case "previous":
        return each((i) => i > 0 && p[i - 1]);
      case "since": {
        let truth = false;
        return each((i) => (truth = q[i] || (p[i] && truth)));
      }
      default:
        throw new Error(`internal error: ${part.op} in a formula of LTL`);
    }
  };
  return truths(formula)[0];
}
