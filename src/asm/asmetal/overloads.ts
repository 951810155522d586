/** Which of the functions or rules with one name is meant. */
import { contentOf } from "../core/data-types.js";
import { fail, plural } from "../core/diagnostics.js";
import { type Domain, isSubdomain } from "./domains.js";
import { type NameEntry, nearest } from "./names.js";
import type { TypedExpr } from "./scope.js";
import type { AsmetaName, Module } from "./syntax/tree.js";
import {
  canBeUndef,
  join,
  mismatch,
  partsOfTuple,
  showType,
  tuple,
  tupleParts,
  whenDefined,
} from "./values.js";

/** Packs or unpacks a tuple to get `wanted` arguments, if it can, since `f(a, b)` and `f((a, b))` mean the same. */
export function regroup(args: readonly TypedExpr[], wanted: number): readonly TypedExpr[] | undefined {
  if (args.length === wanted) return args;
  if (wanted === 1 && args.length > 1) {
    const span = { ...args[0].expr.span, end: args[args.length - 1].expr.span.end };
    return [
      {
        expr: tuple(
          args.map(({ expr }) => expr),
          span,
        ),
      },
    ];
  }
  if (args.length !== 1) return undefined;
  const [{ expr, domain, isWithin }] = args;
  if (tupleParts(contentOf(expr.type) ?? expr.type)?.length !== wanted) return undefined;
  return partsOfTuple(canBeUndef(expr) ? whenDefined(expr) : expr).map((part, i) => ({
    expr: part,
    domain: domain?.parts[i],
    isWithin,
  }));
}

export interface Overload<Syntax> extends NameEntry<Syntax> {
  readonly params: readonly Domain[];
}

export function accepts(params: readonly Domain[], args: readonly TypedExpr[]): boolean {
  return regroup(args, params.length)?.every(({ expr }, i) => join(expr.type, params[i].base)) ?? false;
}

/** The candidate that takes arguments of these types, if any. Among several, the arguments' declared domains decide. */
export function pick<Syntax extends { readonly name: AsmetaName }>(
  candidates: readonly Overload<Syntax>[],
  args: readonly TypedExpr[],
  name: AsmetaName,
  from: Module,
): Overload<Syntax> | undefined {
  const fitting = candidates.filter(({ params }) => accepts(params, args));
  if (fitting.length <= 1) return fitting.at(0);
  const covering = fitting.filter(({ params }) =>
    regroup(args, params.length)?.every(({ domain }, i) => !domain || isSubdomain(domain, params[i])),
  );
  const isNarrower = (a: Overload<Syntax>, b: Overload<Syntax>): boolean =>
    a.params.length === b.params.length && a.params.every((param, i) => isSubdomain(param, b.params[i]));
  // If an argument has no declared domain, as a number has none, the widest candidate wins; otherwise the narrowest.
  const isDeclared = args.every(({ domain }) => domain);
  const best = covering.filter((one) =>
    covering.every((other) => (isDeclared ? isNarrower(one, other) : isNarrower(other, one))),
  );
  return nearest([best, covering, fitting].find((list) => list.length > 0) ?? [], name, from);
}

/** Says why none of the candidates was picked. */
export function refuseArguments(
  candidates: readonly Pick<Overload<unknown>, "params">[],
  args: readonly TypedExpr[],
  name: AsmetaName,
): never {
  if (candidates.length > 1) {
    const types = args.map(({ expr }) => showType(expr.type)).join(", ");
    fail("type-mismatch", name.span, `no '${name.text}' takes (${types})`);
  }
  const [{ params }] = candidates;
  if (args.length !== params.length)
    fail(
      "arity",
      name.span,
      `'${name.text}' takes ${plural(params.length, "argument")}, but has ${args.length || "none"}`,
    );
  const at = args.findIndex(({ expr }, i) => !join(expr.type, params[i].base));
  return mismatch(args[at].expr, params[at].name);
}
