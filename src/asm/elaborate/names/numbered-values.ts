/** The values of symmetric and fresh types, under the names that traces give them. A machine's own text has none. */

import { withoutOptions } from "../../core/data-types.js";
import type { Type } from "../../core/expr.js";
import type { Name } from "../../syntax/tree.js";
import { type Meaning, typeNamed } from "./resolve.js";
import type { Scope } from "./scope.js";

/** The value that a name such as `Server2` stands for. Only an instance can tell whether its type has so many. */
export function numberedValue(scope: Scope, { text, span }: Name, hint?: Type): Meaning | undefined {
  if (!scope.namesValues) return undefined;
  const expected = withoutOptions(hint);
  // A type's own name may end in a digit, so each way to split off the number is tried.
  for (let at = text.length - 1; at > 0 && /\d/.test(text[at]) && text.length - at < 10; at--) {
    if (text[at] === "0") continue;
    const name = text.slice(0, at);
    const type =
      expected?.kind === "symmetric" && expected.name === name
        ? expected
        : typeNamed(scope, { text: name, span })?.cell.force();
    if (type?.kind === "symmetric") return { kind: "numbered", type, value: Number(text.slice(at)) - 1 };
  }
  return undefined;
}
