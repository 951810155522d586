/** What the attacker may do to a channel. */

import { collection, setOf } from "../../core/build.js";
import type { Variable } from "../../core/model.js";
import { hiddenVariable } from "../hidden-variables.js";
import type { EntityOf } from "../names/scope.js";

/**
 * Whether the attacker has this right. Without an `attacker` clause, a hostile channel grants every right, and the
 * others none.
 */
export function grants({ syntax, cell, name }: EntityOf<"channel">, right: "read" | "inject"): boolean {
  if (syntax.rights) return syntax.rights[right] !== undefined;
  return cell.get(name.span).channel?.kind === "hostile";
}

/**
 * The hidden channel that keeps what was sent on a hostile one. There is none if the attacker can both read and
 * inject, since it can then pass every message on itself.
 */
export function storeOf(entity: EntityOf<"channel">): Variable | undefined {
  const variable = entity.cell.get(entity.name.span);
  const { name, span, params, channel } = variable;
  if (channel?.kind !== "hostile" || (grants(entity, "read") && grants(entity, "inject"))) return undefined;
  const type = setOf(channel.message);
  return hiddenVariable(entity.scope, { role: "store", of: variable }, () => ({
    name: `${name} sent`,
    span,
    params,
    type,
    initial: collection(type, [], span),
    channel: { kind: "replay", message: channel.message },
  }));
}
