/**
 * The attacker's knowledge mixes values of many types, and two of those may have a value of the same name. Such a
 * value goes by its type as well.
 */
import type { Sort } from "../../asm/core/types.js";

type Named = Extract<Sort, { readonly private: boolean }>;

/** The text for a variant of a union, or for the name of a symmetric type. */
export type Naming = (sort: Named, name: string) => string;

/** The naming for the values inside `own`. A name that is ambiguous in any of the `versions` is qualified in all. */
export function namingOf(own: Sort, versions: readonly Sort[]): Naming {
  const ambiguous = new Set(
    versions.flatMap((sort) =>
      namedIn(sort)
        .flatMap(namesOf)
        .filter((name, i, names) => names.indexOf(name) !== i),
    ),
  );
  const sorts = namedIn(own);
  return (sort, name) => {
    if (!ambiguous.has(name) || !isDeclared(sort)) return name;
    // Types from different files may even share their name, and then go by the order of their declarations.
    const rank = sorts.filter((other) => other.name === sort.name && other.id < sort.id).length;
    return `${sort.name}/${rank}.${name}`;
  };
}

function isDeclared(sort: Sort): boolean {
  return sort.kind === "symmetric" || (sort.kind === "data" && sort.form === "union");
}

function namesOf(sort: Named): string[] {
  return sort.kind === "symmetric" ? [sort.name] : sort.variants.map(({ name }) => name);
}

/** The unions and symmetric types inside a sort, each once. */
function namedIn(whole: Sort): Named[] {
  const sorts = new Set([whole]);
  for (const sort of sorts) {
    if ("element" in sort) sorts.add(sort.element);
    if (sort.kind === "data")
      for (const { type } of sort.variants.flatMap(({ fields }) => fields)) sorts.add(type);
  }
  const named = [...sorts].filter((sort): sort is Named => isDeclared(sort));
  return [...new Map(named.map((sort) => [sort.id, sort])).values()];
}
