import { fail, type Site } from "./frame.js";

export type ArithmeticOp = "+" | "-" | "*" | "/" | "%" | "div" | "mod";

/** Exact arithmetic on safe integers. It never gives -0, which `Object.is` and JSON readers tell from 0. */
export function calculate(op: ArithmeticOp, a: number, b: number, site: Site): number {
  if (op !== "+" && op !== "-" && op !== "*") {
    return b === 0 ? fail(site, `division by zero: ${a} ${op} 0`) : divide(op, a, b) + 0;
  }
  // A result beyond 2^53 may be rounded, but never back into the safe range, so checking afterwards is exact.
  const result = op === "+" ? a + b : op === "-" ? a - b : a * b;
  return Number.isSafeInteger(result) ? result + 0 : fail(site, `${a} ${op} ${b} is beyond 2^53`);
}

function divide(op: "/" | "%" | "div" | "mod", a: number, b: number): number {
  const remainder = a % b;
  const quotient = (a - remainder) / b;
  const roundedUp = remainder !== 0 && remainder < 0 !== b < 0;
  if (op === "/") return quotient;
  if (op === "%") return remainder;
  if (op === "div") return roundedUp ? quotient - 1 : quotient;
  return roundedUp ? remainder + b : remainder;
}
