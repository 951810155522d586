/** The statements that take a message from the attacker, and what such a message can hold. */
import type { Expr, Pattern, Type } from "../../../asm/core/expr.js";
import type { Machine } from "../../../asm/core/model.js";
import type { Stmt } from "../../../asm/core/stmt.js";
import { atomsOf, isTerm } from "../../../asm/core/types.js";
import { nodesIn, subpatterns } from "../../../asm/core/walk.js";
import type { NominalType } from "./expressions.js";
import { nodesOfSteps } from "./slice.js";

export interface Delivery {
  /** The set of the messages to choose from, and their type. */
  readonly offered: Expr;
  readonly message: Type;
  readonly pattern: Pattern;
}

/** A `receive` on a hostile channel is a delivery, and so is the choice in the rule of an `inject` right. */
export function deliveryIn(stmt: Stmt): Delivery | undefined {
  if (stmt.kind !== "receive" && stmt.kind !== "choose") return undefined;
  const offered = stmt.kind === "receive" ? stmt.offered : stmt.domain;
  if (offered?.type.kind !== "set") return undefined;
  if (stmt.kind === "choose" && ![...nodesIn([offered])].some(({ kind }) => kind === "offers"))
    return undefined;
  return { offered, message: offered.type.element, pattern: stmt.pattern };
}

export function deliveriesOf(machine: Machine): Delivery[] {
  return [...nodesOfSteps(machine)].flatMap((node) => ("type" in node ? [] : (deliveryIn(node) ?? [])));
}

/** The parts of a pattern that matches values of this type, each with its own type. */
export function typedSubpatterns(pattern: Pattern, type: Type): { pattern: Pattern; type: Type }[] {
  return subpatterns(pattern).map((part, i) => {
    if (pattern.kind === "construct" && type.kind === "data")
      return { pattern: part, type: type.variants[pattern.tag].fields[i].type };
    return { pattern: part, type: pattern.kind === "sequence" && "element" in type ? type.element : type };
  });
}

/** The private supplies whose values can occur in the messages of these deliveries, each once. */
export function suppliesIn(deliveries: readonly Delivery[]): NominalType[] {
  const types = new Set(deliveries.flatMap(({ pattern, message }) => openTypes(pattern, message)));
  const supplies = new Map<number, NominalType>();
  for (const type of types) {
    if (type.kind === "symmetric" && type.supply && type.private) supplies.set(type.id, type);
    if ("element" in type) types.add(type.element);
    if (type.kind !== "data") continue;
    for (const part of isTerm(type) ? atomsOf(type) : type.variants.flatMap(({ fields }) => fields))
      types.add(part.type);
  }
  return [...supplies.values()];
}

/** The types of the parts of a message that the pattern does not spell out. */
function openTypes(pattern: Pattern, type: Type): Type[] {
  const spelt = (value: Expr): Type[] =>
    value.kind === "construct" ? value.fields.flatMap(spelt) : [value.type];
  if (pattern.kind === "equal") return spelt(pattern.value);
  if (pattern.kind === "any" || pattern.kind === "bind") return [type];
  return typedSubpatterns(pattern, type).flatMap((part) => openTypes(part.pattern, part.type));
}
