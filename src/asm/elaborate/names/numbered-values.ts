/** The values of symmetric and fresh types, under the names that traces give them. A machine's own text has none. */

import { withoutOptions } from "../../core/data-types.js";
import type { Local, Type } from "../../core/expr.js";
import { typesWithin } from "../../core/types.js";
import type { Name } from "../../syntax/tree.js";
import type { Meaning } from "./resolve.js";
import { entitiesNamed, type Scope } from "./scope.js";

/** The value that a name such as `Server2` stands for. Only an instance can tell whether its type has so many. */
export function numberedValue(scope: Scope, { text }: Name, hint?: Type): Meaning | undefined {
  if (!scope.namesValues) return undefined;
  const expected = withoutOptions(hint);
  // A type's own name may end in a digit, so each way to split off the number is tried.
  for (let at = text.length - 1; at > 0 && /\d/.test(text[at]) && text.length - at < 10; at--) {
    if (text[at] === "0") continue;
    const name = text.slice(0, at);
    const type =
      expected?.kind === "symmetric" && expected.name === name ? expected : symmetricTypeCalled(scope, name);
    if (type) return { kind: "numbered", type, value: Number(text.slice(at)) - 1 };
  }
  return undefined;
}

/** The one in scope, or else the only one of that name that a declaration uses, as from an import with an alias. */
function symmetricTypeCalled(scope: Scope, name: string): Type | undefined {
  const { constants, variables, defs, machines } = scope.checker;
  const only = (types: Iterable<Type | undefined>): Type | undefined => {
    const found = [...types].flatMap((type) =>
      type?.kind === "symmetric" && type.name === name ? type : [],
    );
    return found.every(({ id }) => id === found[0].id) ? found.at(0) : undefined;
  };
  const usedBy = (typed: readonly { readonly type: Type }[]): Type | undefined =>
    only(typesWithin(typed.map(({ type }) => type)));
  const paramsOf = (owners: readonly { readonly params: readonly Local[] }[]): Local[] =>
    owners.flatMap(({ params }) => params);
  return (
    only(
      entitiesNamed(scope, name).map((entity) => (entity.kind === "type" ? entity.cell.force() : undefined)),
    ) ??
    usedBy([
      ...constants,
      ...variables,
      ...paramsOf([...variables, ...defs, ...machines.flatMap(({ core }) => core.rules ?? [])]),
    ])
  );
}
