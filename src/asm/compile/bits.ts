/** Machine integers: casts that wrap, and operations on bits. */
import { liesWithin, type Width, WIDTHS, WORD_OPS, wordInterval, type WordOp, wrap } from "../core/bits.js";
import type { Type } from "../core/expr.js";
import { optionOf, SOME } from "../core/types.js";
import { checkedInt, interval } from "./arithmetic.js";
import type { CompiledSelector } from "./branch.js";
import type { CompileScope } from "./unit.js";
import { intVal, numberOf, type Val } from "./val.js";

/** The code to put after an operand to wrap it. JavaScript's bit operators take the low 32 bits of a safe integer. */
const CASTS = { int8: "<< 24 >> 24", int16: "<< 16 >> 16", int32: "| 0", uint8: "& 255", uint16: "& 65535" };

export function cast(scope: CompileScope, width: Width, operand: Val): Val {
  const values = interval(operand);
  if (liesWithin(values, width)) return operand;
  if (values.low === values.high) return intVal(scope, wrap(width, values.low));
  const { low, high } = WIDTHS[width];
  return checkedInt(scope, `(${numberOf(scope, operand)} ${CASTS[width]})`, low, high);
}

/** The width of the place at the end of a path, if it is a machine integer. */
export function widthAt(whole: Type, path: readonly CompiledSelector[]): Width | undefined {
  const place = path.reduce((type, step): Type => {
    if (type.kind === "map") return optionOf(type.element.variants[0].fields[1].type);
    if (type.kind !== "data") return "element" in type ? type.element : type;
    return (step.kind === "field" ? type.variants[0].fields[step.index] : type.variants[SOME].fields[0]).type;
  }, whole);
  return place.kind === "int" ? place.width : undefined;
}

export function wordOperation(scope: CompileScope, op: WordOp, left: Val, right: Val): Val {
  const [x, y] = [interval(left), interval(right)];
  if (x.low === x.high && y.low === y.high) return intVal(scope, WORD_OPS[op](x.low, y.low));
  const [a, b] = [numberOf(scope, left), numberOf(scope, right)];
  const { low, high } = wordInterval(op, x, y);
  // `checkedInt` adds the `| 0` that makes the result of `>>>` signed.
  return checkedInt(scope, op === "imul" ? `Math.imul(${a}, ${b})` : `(${a} ${op} ${b})`, low, high);
}
