import type { Interval } from "../core/bits.js";
import { INT_MAX, INT_MIN } from "../core/limits.js";
import * as js from "./js.js";
import { type IntShape, isWide, SAFE } from "./shape.js";
import type { CompileScope } from "./unit.js";
import { intVal, numberOf, numberVal, type Val } from "./val.js";

type Arithmetic = "+" | "-" | "*" | "/" | "%" | "div" | "mod";
type Ordering = "<" | "<=" | ">" | ">=";

/** The result of `code`, whose exact value lies between `low` and `high`. It is checked if that can pass 2^53. */
export function checkedInt(scope: CompileScope, code: string, low: number, high: number): Val {
  const known = js.valueOf(code);
  if (known !== undefined && Math.abs(known) <= SAFE) return intVal(scope, known);
  if (low > SAFE || high < -SAFE) scope.fail(js.TRUE);
  const result = scope.code.keep(low >= INT_MIN && high <= INT_MAX ? `(${code} | 0)` : code);
  scope.fail(
    js.or(
      low < -SAFE ? `(${result} < ${-SAFE})` : js.FALSE,
      high > SAFE ? `(${result} > ${SAFE})` : js.FALSE,
    ),
  );
  return numberVal(scope, scope.unit.shapes.int(Math.max(low, -SAFE), Math.min(high, SAFE)), result);
}

export function interval(val: Val): Interval {
  const known = val.form === "number" ? js.valueOf(val.code) : undefined;
  return known === undefined ? (val.shape as IntShape) : { low: known, high: known };
}

export function arithmetic(scope: CompileScope, op: Arithmetic, left: Val, right: Val): Val {
  const [a, b] = [numberOf(scope, left), numberOf(scope, right)];
  const [x, y] = [interval(left), interval(right)];
  if (op !== "+" && op !== "-" && op !== "*") return divide(scope, op, left, right);
  const products = [x.low * y.low, x.low * y.high, x.high * y.low, x.high * y.high];
  const [low, high] =
    op === "+"
      ? [x.low + y.low, x.high + y.high]
      : op === "-"
        ? [x.low - y.high, x.high - y.low]
        : [Math.min(...products), Math.max(...products)];
  if (low === high && Math.abs(low) <= SAFE) return intVal(scope, low);
  return checkedInt(scope, `(${a} ${op} ${b})`, low, high);
}

function divide(scope: CompileScope, op: "/" | "%" | "div" | "mod", left: Val, right: Val): Val {
  const [a, b] = [numberOf(scope, left), numberOf(scope, right)];
  const [x, y] = [interval(left), interval(right)];
  if (y.low <= 0 && y.high >= 0) scope.fail(js.compare(b, "===", 0));
  const dividend = Math.max(-x.low, x.high);
  const divisor = Math.max(-y.low, y.high, 1);
  const isNatural = x.low >= 0 && y.low >= 0;
  const roundsDown = !isNatural && (op === "div" || op === "mod");
  const adjusts = `(${a} % ${b} !== 0 && (${a} < 0) !== (${b} < 0))`;
  if (op === "%" || op === "mod") {
    if (isNatural && x.low === x.high && y.low === y.high) return intVal(scope, x.low % y.low);
    const code = roundsDown ? `(${a} % ${b} + (${adjusts} ? ${b} : 0))` : `(${a} % ${b})`;
    const signs = op === "%" ? x : y;
    return checkedInt(scope, code, signs.low < 0 ? 1 - divisor : 0, signs.high > 0 ? divisor - 1 : 0);
  }
  // A quotient of doubles can round up to the next integer once the dividend is large.
  const isSmall = !isWide(left.shape) && dividend <= INT_MAX;
  const quotient = isSmall ? `(${a} / ${b} | 0)` : `((${a} - ${a} % ${b}) / ${b})`;
  if (isNatural) return checkedInt(scope, quotient, 0, Math.floor(x.high / Math.max(1, y.low)));
  return checkedInt(
    scope,
    roundsDown ? `(${quotient} - (${adjusts} ? 1 : 0))` : quotient,
    -dividend,
    dividend,
  );
}

export function order(scope: CompileScope, op: Ordering, left: Val, right: Val): string {
  if (op === ">" || op === ">=") return order(scope, op === ">" ? "<" : "<=", right, left);
  const [x, y] = [interval(left), interval(right)];
  if (op === "<" ? x.high < y.low : x.high <= y.low) return js.TRUE;
  if (op === "<" ? x.low >= y.high : x.low > y.high) return js.FALSE;
  return js.compare(numberOf(scope, left), op, numberOf(scope, right));
}
