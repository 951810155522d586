/** `?x upto d`, which limits the depth of the terms that the attacker builds. Anywhere else it is an error. */

/** The `upto` of a binder, which only the attacker can honour. */
import type { Upto } from "../../core/expr.js";
import { INT } from "../../core/types.js";
import { fail } from "../../core/diagnostics.js";
import type { TermSyntax } from "../../syntax/tree.js";
import { findUse, literal } from "../../core/build.js";
import { restrict } from "../effects.js";
import { check } from "../expr/expressions.js";
import type { Scope } from "../names/scope.js";
import type { Checker } from "../checker.js";

export interface WrittenUpto extends Upto {
  /** Whether it stands in a pattern for which the attacker builds messages. */
  honoured: boolean;
}

/** Lowers the depth of an `upto`. It is an error unless the result ends up in a template for the attacker. */
export function lowerUpto(scope: Scope, written: TermSyntax, tag: number | undefined): Upto {
  const { span } = written;
  const value = restrict(scope, "a constant", check(scope, written, INT));
  const local = findUse([value], [...scope.locals.values()]);
  if (local) fail("not-allowed-here", local.span, "a depth must be constant, so it cannot use a local name");
  const depth = { name: "upto", span, param: false, type: INT, low: literal(0, span), value };
  const upto = { depth, tag, honoured: false };
  scope.checker.depths.push(upto);
  return upto;
}

export function honour(upto: Upto): Upto {
  return Object.assign(upto, { honoured: true });
}

export function requireHonoured({ report, depths }: Checker): void {
  // After another error, a pattern may never have been made into a template.
  const idle = report.abortCount === 0 ? depths.find(({ honoured }) => !honoured) : undefined;
  if (!idle) return;
  report.error({
    code: "not-allowed-here",
    message: "'upto' limits what the attacker makes up, but it makes up nothing here",
    span: idle.depth.span,
    help: "write '?x' to match any term, or '?x: T' to match an atom",
  });
}
