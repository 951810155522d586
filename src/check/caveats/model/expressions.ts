/** Builds the expressions by which caveats ask about the attacker's knowledge. */
import { eachOf, field, setOf } from "../../../asm/core/build.js";
import type { Clause, Expr, Type } from "../../../asm/core/expr.js";
import type { Span } from "../../../asm/core/source.js";
import { BOOL, type DataType } from "../../../asm/core/types.js";

/** A union, term or symmetric type, which its `id` tells from every other. */
export type NominalType = Type & { readonly id: number; readonly name: string };

export function isSameNominal(a: Type, b: Type): boolean {
  return "id" in a && "id" in b && a.id !== 0 && a.id === b.id;
}

export function derivableFrom(knowledge: Expr, term: Expr): Expr {
  return { kind: "derivable", knowledge, term, type: BOOL, span: term.span };
}

/**
 * A clause that goes through the values of a type that the attacker holds, and the value at hand. These include all
 * that it can derive of the values that it cannot build. The type itself may be far too large to go through.
 */
export function eachHeld(knowledge: Expr, type: Type): { clause: Clause; member: Expr } {
  const { span } = knowledge;
  const slot = (knowledge.type as DataType<Expr>).variants[0].fields.findIndex(
    ({ type: held }) => held.kind === "set" && isSameNominal(held.element, type),
  );
  return slot < 0 ? eachValue(type, span) : eachOf(field(knowledge, slot, span));
}

/** A clause that goes through the values of a type, and the value at hand. */
function eachValue(type: Type, span: Span): { clause: Clause; member: Expr } {
  return eachOf({ kind: "domain", of: type, type: setOf(type), span });
}
