/** Tells which variant some arguments are meant for. */

import { fail } from "../../core/diagnostics.js";
import type { Expr } from "../../core/expr.js";
import type { Variant } from "../../core/types.js";
import type { TermSyntax } from "../../syntax/tree.js";

/** Whether the arguments go by their names, and not by their order. */
export function namesFields(args: readonly TermSyntax[]): boolean {
  return args.some(({ kind }) => kind === "named" || kind === "rest");
}

export function misplacedField({ kind, span }: TermSyntax): never {
  const what = kind === "rest" ? "can leave fields open" : "takes its arguments by name";
  fail("not-allowed-here", span, `only a variant or an event ${what}`, {
    help: "give every argument, in order",
  });
}

/** Whether a variant has as many fields as there are arguments, or those that they name. */
export function takesArguments({ fields }: Variant<Expr>, args: readonly TermSyntax[]): boolean {
  return (
    (fields.length === args.length || args.some(({ kind }) => kind === "rest")) &&
    args.every((arg) => arg.kind !== "named" || fields.some(({ name }) => name === arg.name.text))
  );
}
