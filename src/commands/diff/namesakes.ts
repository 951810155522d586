/**
 * The attacker's knowledge mixes values of many types, and two types may each have a value of the same name. The
 * text of such a value is qualified with its type.
 */
import type { GroundType } from "../../asm/core/types.js";

type Named = Extract<GroundType, { readonly private: boolean }>;

/** The text for a variant of a union, or for the name of a symmetric type. */
export type Naming = (type: Named, name: string) => string;

/** The naming for the values inside `own`. A name that is ambiguous in any of the `versions` is qualified in all. */
export function namingOf(own: GroundType, versions: readonly GroundType[]): Naming {
  const ambiguous = new Set(
    versions.flatMap((type) =>
      namedIn(type)
        .flatMap(namesOf)
        .filter((name, i, names) => names.indexOf(name) !== i),
    ),
  );
  const types = namedIn(own);
  return (type, name) => {
    if (!ambiguous.has(name) || !isDeclared(type)) return name;
    // Types from different files may even share their name, and are then told apart by the order of their declarations.
    const rank = types.filter((other) => other.name === type.name && other.id < type.id).length;
    return `${type.name}/${rank}.${name}`;
  };
}

function isDeclared(type: GroundType): boolean {
  return type.kind === "symmetric" || (type.kind === "data" && type.form === "union");
}

function namesOf(type: Named): string[] {
  return type.kind === "symmetric" ? [type.name] : type.variants.map(({ name }) => name);
}

/** The unions and symmetric types inside a type, each once. */
function namedIn(whole: GroundType): Named[] {
  const types = new Set([whole]);
  for (const groundType of types) {
    if ("element" in groundType) types.add(groundType.element);
    if (groundType.kind === "data")
      for (const { type } of groundType.variants.flatMap(({ fields }) => fields)) types.add(type);
  }
  const named = [...types].filter((groundType): groundType is Named => isDeclared(groundType));
  return [...new Map(named.map((groundType) => [groundType.id, groundType])).values()];
}
