/** Reports the unknown names in a generic def that has no instance, and whose body is therefore never typed. */

import { tagNamed } from "../../core/data-types.js";
import type { TermSyntax } from "../../syntax/tree.js";
import type { Checker } from "../checker.js";
import { namesConstructor } from "../names/constructor-names.js";
import { entityAt, resolve, unknownName } from "../names/resolve.js";
import { attempt, type Entity, type EntityOf, isInScope } from "../names/scope.js";
import { termsIn } from "../names/type-dependencies.js";
import { GENERICS } from "../typing/written-types.js";

export function checkUnusedGenerics({ instances }: Checker, entities: readonly Entity[]): void {
  const unused = entities.filter(
    (entity): entity is EntityOf<"generic def"> =>
      entity.kind === "generic def" && !instances.used.has(entity.syntax),
  );
  if (unused.length === 0) return;
  // A type argument may bring its variants from a file that the generic does not import.
  const unions = entities.flatMap((entity) => (entity.kind === "type" && entity.cell.force()) || []);
  const isVariant = (text: string): boolean =>
    unions.some((type) => type.kind === "data" && tagNamed(type, text) !== undefined);
  for (const entity of unused) checkNames(entity, isVariant);
}

function checkNames(
  { syntax, generic }: EntityOf<"generic def">,
  isVariant: (text: string) => boolean,
): void {
  const { scope } = generic;
  const terms = termsIn(syntax.body);
  const own = new Set([
    ...(syntax.typeParams ?? []).map(({ text }) => text),
    ...syntax.params.map(({ name }) => name?.text),
    ...terms.flatMap(namesBoundBy),
  ]);
  const labels = new Set(terms.flatMap(labelsOf));
  const isKnown = (text: string): boolean =>
    own.has(text) ||
    isInScope(scope, text) ||
    scope.checker.builtins.has(text) ||
    scope.file.machines.has(text) ||
    [0, 2].some((count) => namesConstructor(scope, text, count)) ||
    isVariant(text);
  for (const term of terms) {
    attempt(scope, () => {
      if (term.kind === "name" && !labels.has(term) && !isKnown(term.text)) unknownName(scope, term);
      if (
        term.kind === "generic" &&
        !term.qualifier &&
        !isKnown(term.name.text) &&
        !GENERICS.has(term.name.text)
      )
        unknownName(scope, term.name, { what: "generic" });
      const target =
        term.kind === "generic" ? term.qualifier : term.kind === "member" ? term.target : undefined;
      if (target?.kind !== "name" || own.has(target.text) || !("name" in term)) return;
      if (entityAt(scope, { head: target, args: [] })?.entity.kind === "module" && !isVariant(term.name.text))
        resolve(scope, { head: { kind: "member", target, name: term.name, span: term.span }, args: [] });
    });
  }
}

/** The names that a term binds for its parts. Which parts see them makes no difference here. */
function namesBoundBy(term: TermSyntax): string[] {
  if (term.kind === "binder") return [term.name.text];
  const bare = (pattern: TermSyntax): string[] =>
    pattern.kind === "name" ? [pattern.text] : pattern.kind === "tuple" ? pattern.items.flatMap(bare) : [];
  if (term.kind === "let") return bare(term.binding.pattern);
  if (!("clauses" in term)) return [];
  return term.clauses.flatMap((clause) =>
    clause.kind === "filter" ? [] : bare(clause.kind === "for" ? clause.pattern : clause.binding.pattern),
  );
}

/** The terms that may be the names of a record's fields. */
function labelsOf(term: TermSyntax): TermSyntax[] {
  return term.kind === "braces"
    ? term.entries.flatMap((entry) => (entry.kind === "pair" ? entry.key : []))
    : [];
}
