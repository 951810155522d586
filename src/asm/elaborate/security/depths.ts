/** The `upto` of a binder, which only the attacker can honour. */
import type { Upto } from "../../core/expr.js";
import { INT } from "../../core/types.js";
import { fail } from "../../syntax/report.js";
import type { Term } from "../../syntax/tree.js";
import { findUse, literal } from "../../core/build.js";
import { restrict } from "../effects.js";
import { check } from "../expr/expressions.js";
import type { Scope } from "../names/scope.js";

const honoured = new WeakSet<Upto>();

/** Unless `honour` is called for the result, the model has an error. */
export function lowerUpto(scope: Scope, written: Term, tag: number | undefined): Upto {
  const { span } = written;
  const { report, epilogue } = scope.checker;
  const value = restrict(scope, "a constant", check(scope, written, INT));
  const local = findUse([value], [...scope.locals.values()]);
  if (local) fail("not-allowed-here", local.span, "a depth must be constant, so it cannot use a local name");
  const upto = { depth: { name: "upto", span, param: false, type: INT, low: literal(0, span), value }, tag };
  epilogue.push(() => {
    // After another error, the pattern may never have got to the attacker.
    if (honoured.has(upto) || report.setbacks > 0) return;
    fail("not-allowed-here", span, "'upto' limits what the attacker makes up, but it makes up nothing here", {
      help: "write '?x' to match any term, or '?x: T' to match an atom",
    });
  });
  return upto;
}

export function honour(upto: Upto): Upto {
  honoured.add(upto);
  return upto;
}
