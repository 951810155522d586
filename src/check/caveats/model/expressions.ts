/** What the caveats need to ask about the attacker's knowledge. */
import { eachOf, setOf } from "../../../asm/core/build.js";
import type { Clause, Expr, Type } from "../../../asm/core/expr.js";
import type { Span } from "../../../asm/core/source.js";
import { BOOL } from "../../../asm/core/types.js";

/** A union, term or symmetric type, which its `id` tells from every other. */
export type NominalType = Type & { readonly id: number; readonly name: string };

export function isSameNominal(a: Type, b: Type): boolean {
  return "id" in a && "id" in b && a.id !== 0 && a.id === b.id;
}

export function derivableFrom(knowledge: Expr, term: Expr): Expr {
  return { kind: "derivable", knowledge, term, type: BOOL, span: term.span };
}

/** A clause that goes through the values of a type, and the value at hand. */
export function eachValue(type: Type, span: Span): { clause: Clause; member: Expr } {
  return eachOf({ kind: "domain", of: type, type: setOf(type), span });
}
