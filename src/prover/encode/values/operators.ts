import type { BinaryOp } from "../../../asm/core/expr.js";
import { le, lt, not } from "../../smt/term.js";
import { calculate } from "./arithmetic.js";
import { wordOperation } from "./bits.js";
import { contains, difference, intersection, lookup, union } from "./collections.js";
import { equal, isSubset } from "./compare.js";
import { concat, elementAt, isPrefix } from "./sequences.js";
import { intOf, type SymOutcome, sure, type Sym } from "./sym.js";

/** The operators that always need both operands. */
export function operate(op: Exclude<BinaryOp, "and" | "or" | "implies">, left: Sym, right: Sym): SymOutcome {
  switch (op) {
    case "==":
      return sure(equal(left, right));
    case "!=":
      return sure(not(equal(left, right)));
    case "<":
      return sure(lt(intOf(left), intOf(right)));
    case "<=":
      return sure(le(intOf(left), intOf(right)));
    case ">":
      return sure(lt(intOf(right), intOf(left)));
    case ">=":
      return sure(le(intOf(right), intOf(left)));
    case "+":
    case "-":
    case "*":
    case "/":
    case "%":
    case "div":
    case "mod":
      return calculate(op, intOf(left), intOf(right));
    case "in":
      return sure(contains(right, left));
    case "union":
      return sure(union(left, right));
    case "difference":
      return sure(difference(left, right));
    case "intersection":
      return sure(intersection(left, right));
    case "subset":
      return sure(isSubset(left, right));
    case "concat":
      return sure(concat(left, right));
    case "prefix":
      return sure(isPrefix(left, right));
    case "index":
      return elementAt(left, intOf(right));
    case "lookup":
      return sure(lookup(left, right));
    default:
      return sure(wordOperation(op, intOf(left), intOf(right)));
  }
}
