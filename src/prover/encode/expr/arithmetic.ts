import type { ArithmeticOp } from "../../../asm/interpret/arithmetic.js";
import {
  add,
  and,
  between,
  eq,
  euclidean,
  FALSE,
  int,
  ite,
  le,
  lt,
  magnitudeOf,
  mul,
  not,
  type SmtTerm,
  sub,
} from "../../smt/term.js";
import type { SymOutcome } from "../values/value.js";

const ZERO = int(0);

/** The interpreter's arithmetic: exact, and an error beyond 2^53. */
export function calculate(op: ArithmeticOp, a: SmtTerm, b: SmtTerm): SymOutcome<SmtTerm> {
  if (op !== "+" && op !== "-" && op !== "*") return { value: divide(op, a, b), error: eq(b, ZERO) };
  const value = op === "+" ? add(a, b) : op === "-" ? sub(a, b) : mul(a, b);
  const most = Number.MAX_SAFE_INTEGER;
  return { value, error: magnitudeOf(value) <= most ? FALSE : not(between(int(-most), value, int(most))) };
}

function divide(op: "/" | "%" | "div" | "mod", a: SmtTerm, b: SmtTerm): SmtTerm {
  if (b === ZERO) return ZERO;
  const [quotient, remainder] = [euclidean("div", a, b), euclidean("mod", a, b)];
  const inexact = not(eq(remainder, ZERO));
  if (op === "div") return ite(and(inexact, lt(b, ZERO)), sub(quotient, int(1)), quotient);
  if (op === "mod") return ite(and(inexact, lt(b, ZERO)), add(remainder, b), remainder);
  const sign = ite(le(ZERO, b), int(1), int(-1));
  const negative = and(inexact, lt(a, ZERO));
  if (op === "/") return ite(negative, add(quotient, sign), quotient);
  return ite(negative, sub(remainder, ite(le(ZERO, b), b, sub(ZERO, b))), remainder);
}
