/** `either { ... } or { ... }` is a choice of a branch's number, and a `match` on it. */

import { allValues, choose, literal, use } from "../../core/build.js";
import type { Local, Pattern } from "../../core/expr.js";
import type { Block } from "../../core/stmt.js";
import type { StatementOf } from "../../syntax/tree.js";
import type { Scope } from "../names/scope.js";
import { lowerBlock } from "./statements.js";

export function lowerEither(scope: Scope, { branches, span }: StatementOf<"either">): Block {
  const range = { low: literal(1, span), high: literal(branches.length, span) };
  // Traces show the choice under this name. It is in no scope, so it hides nothing.
  const local: Local = { name: "branch", type: { kind: "int", range } };
  const arms = branches.map(({ body }, i) => {
    const pattern: Pattern =
      i + 1 < branches.length ? { kind: "equal", value: literal(i + 1, span) } : { kind: "any" };
    return { pattern, body: lowerBlock(scope, body) };
  });
  return [
    choose(local, allValues(local.type, span), span),
    { kind: "match", subject: use(local, span), arms, span },
  ];
}
