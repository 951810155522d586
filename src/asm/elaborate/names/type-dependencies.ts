/** Finds which declarations a piece of text may use, from its names alone, before it has a type. */

import type { Declaration, TermSyntax } from "../../syntax/tree.js";
import { entitiesNamed, type Head, type Scope } from "./scope.js";

/** The names in this part of the syntax tree: those that stand alone, or those that follow a dot. */
export function namesIn(root: object, kind: "name" | "member" = "name"): Set<string> {
  const names = new Set<string>();
  for (const term of termsIn(root)) {
    if (term.kind === kind) names.add(term.kind === "name" ? term.text : term.name.text);
    if (term.kind === "generic" && kind === (term.qualifier ? "member" : "name")) names.add(term.name.text);
  }
  return names;
}

/** The nodes of this part of the syntax tree. Some are no terms, so a caller must test the kind of each. */
export function termsIn(root: object): TermSyntax[] {
  const parts = new Set([root]);
  for (const part of parts) {
    for (const [key, value] of Object.entries(part) as [string, unknown][])
      if (key !== "span" && typeof value === "object" && value !== null) parts.add(value);
  }
  return [...parts] as TermSyntax[];
}

/** The text that must be checked to give a declaration its type. */
export function headOf(syntax: Declaration): object {
  if (syntax.kind === "param") return [syntax.type, syntax.value];
  if (syntax.kind === "def" || syntax.kind === "var")
    return syntax.type ? [syntax.params, syntax.type] : syntax;
  return syntax.kind === "channel" || syntax.kind === "static" ? [syntax.params, syntax.type] : syntax;
}

/** Whether checking this text may need the type of the declaration that `scope` is typing, which has none yet. */
export function needsTypeOf(start: Head, { typing }: Scope): boolean {
  if (!typing) return false;
  const reached = new Set([start]);
  for (const { text, scope } of reached) {
    if (scope.typing === typing) return true;
    const used = [...namesIn(text)].flatMap((name) => entitiesNamed(scope, name));
    const dotted = [...namesIn(text, "member")];
    for (const entity of used) {
      if (entity.kind === "module")
        used.push(...dotted.flatMap((name) => entity.names.entities.get(name) ?? []));
      else if (entity.head) reached.add(entity.head);
    }
  }
  return false;
}
