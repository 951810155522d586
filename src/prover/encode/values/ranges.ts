/** Recognises a condition that only keeps an integer variable between two bounds. */
import { add, all, and, conjunctTermsOf, int, ite, le, type SmtTerm, sub } from "../../smt/term.js";

/** The integers from `low` to `high`, both included, if `condition` is true, and none otherwise. */
export interface GuardedRange {
  readonly low: SmtTerm;
  readonly high: SmtTerm;
  readonly condition: SmtTerm;
}

/** The values of `x` that make the guard true, if they are a range whose terms do not mention `x`. */
export function rangeOfVariable(x: SmtTerm, guard: SmtTerm): GuardedRange | undefined {
  const [lows, highs, others]: SmtTerm[][] = [[], [], []];
  for (const part of conjunctTermsOf(guard)) {
    if (!part.free.includes(x)) {
      others.push(part);
      continue;
    }
    const isStrict = part.op === "not";
    const { op, args } = isStrict ? part.args[0] : part;
    if (op !== "<=") return undefined;
    const [lesser, greater] = isStrict ? args.toReversed() : args;
    const gap = int(Number(isStrict));
    if (lesser === x && !greater.free.includes(x)) highs.push(sub(greater, gap));
    else if (greater === x && !lesser.free.includes(x)) lows.push(add(lesser, gap));
    else return undefined;
  }
  if (lows.length === 0 || highs.length === 0) return undefined;
  return {
    low: lows.reduce((a, b) => ite(le(a, b), b, a)),
    high: highs.reduce((a, b) => ite(le(a, b), a, b)),
    condition: all(others),
  };
}

export function countOf({ low, high, condition }: GuardedRange): SmtTerm {
  return ite(and(condition, le(low, high)), add(sub(high, low), int(1)), int(0));
}
