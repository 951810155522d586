/** Which declarations a piece of text may use, judged by its names alone, before it has a type. */
import type { Term } from "../../syntax/tree.js";
import { entitiesNamed } from "./names.js";
import type { Entity, Scope } from "./scope.js";

/** Every name that stands for a value or a type anywhere in this part of the syntax tree. */
export function namesIn(root: object): Set<string> {
  const names = new Set<string>();
  const parts = new Set([root]);
  for (const part of parts) {
    const term = part as Term;
    if (term.kind === "name") names.add(term.text);
    for (const [key, value] of Object.entries(part) as [string, unknown][])
      if (key !== "span" && typeof value === "object" && value !== null) parts.add(value);
  }
  return names;
}

/** Whether the type of `entity` may need that of the declaration whose type `scope` is inferring. */
export function needsTypeOf(entity: Entity, { inferring }: Scope): boolean {
  if (!inferring) return false;
  const reached = new Set([entity]);
  for (const { inferred } of reached) {
    if (!inferred) continue;
    if (inferred.scope.inferring === inferring) return true;
    for (const text of namesIn(inferred.term))
      for (const used of entitiesNamed(inferred.scope, text)) reached.add(used);
  }
  return false;
}
