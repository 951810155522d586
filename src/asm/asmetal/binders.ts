/** The variables of quantifiers, comprehensions, `forall`, `choose` and `let`. */
import { binary, type Let, literal, setOf, use } from "../core/build.js";
import { isCollection } from "../core/data-types.js";
import { fail } from "../core/diagnostics.js";
import type { Clause, Expr, Local } from "../core/expr.js";
import { INT } from "../core/types.js";
import { localsIn } from "../core/walk.js";
import { isLiteral } from "./constants.js";
import { type Domain, domainOf, isDomain } from "./domains.js";
import { membersOf } from "./members.js";
import { type AsmetaBinding, type AsmetaScope, type TypedExpr, withBindings } from "./scope.js";
import type { AsmetaTerm, Binder } from "./syntax/tree.js";
import { lowerGuard, lowerTerm } from "./terms.js";
import { coerce, mismatch, whenDefined } from "./values.js";

interface BoundVariables {
  readonly scope: AsmetaScope;
  /** The clauses that bind the variables. Only bindings that satisfy `condition` matter, so it may bound an Integer. */
  clauses(condition?: AsmetaTerm): Clause[];
}

type Range = { readonly local: Local; readonly binder: Binder } & (
  { readonly domain: Domain } | { readonly set: Expr }
);

export function bindRanges(outer: AsmetaScope, binders: readonly Binder[]): BoundVariables {
  refuseRepeats(binders);
  const { lowering } = outer;
  let scope = outer;
  const ranges = binders.map((binder): Range => {
    const { name, term } = binder;
    const bind = (type: Local["type"], about: Omit<TypedExpr, "expr">): Local => {
      const local = { name: name.text, type };
      scope = withBindings(scope, [
        [name.text, { kind: "value", typed: { ...about, expr: use(local, name.span) } }],
      ]);
      return local;
    };
    if (isDomain(lowering, scope.module, term)) {
      const domain = domainOf(lowering, scope.module, term);
      return { binder, domain, local: bind(domain.extent().type, { domain, isWithin: true }) };
    }
    const { expr, domain, isWithin } = lowerTerm(scope, term);
    const set = whenDefined(expr);
    if (!isCollection(set.type)) mismatch(set, "a domain or a collection");
    return {
      binder,
      set,
      local: bind(set.type.element, set.type.kind === "map" ? {} : { domain: domain?.parts[0], isWithin }),
    };
  });
  const clauses = (condition?: AsmetaTerm): Clause[] =>
    ranges.flatMap((range, i): Clause[] => {
      const { local, binder } = range;
      const over = (domain: Expr): Clause => ({ kind: "for", pattern: { kind: "bind", local }, domain });
      if ("set" in range) return [over(range.set)];
      const isInfinite = range.domain.base.kind === "int" && range.domain.extent().size === Infinity;
      const narrowed =
        isInfinite &&
        condition &&
        narrow(
          scope,
          range,
          conjunctsOf(condition),
          ranges.slice(i).map((later) => later.local),
        );
      if (narrowed) return [...narrowed.filters, over(narrowed.range)];
      return [
        over(
          membersOf(lowering, range.domain, {
            what: `${local.name} takes any value of`,
            span: binder.term.span,
          }),
        ),
      ];
    });
  return { scope, clauses };
}

function conjunctsOf(term: AsmetaTerm): AsmetaTerm[] {
  return term.kind === "apply" && term.name.text === "and" ? term.args.flatMap(conjunctsOf) : [term];
}

/** For `$x op t`: what must be added to `t` for the least value of `$x`, and for the greatest. */
const ENDS = new Map<string, readonly [low: number | undefined, high: number | undefined]>([
  ["eq", [0, 0]],
  ["lt", [undefined, -1]],
  ["le", [undefined, 0]],
  ["gt", [1, undefined]],
  ["ge", [0, undefined]],
]);

/**
 * The range within which the conjuncts keep a number, if they give it both ends. `filters` are the conjuncts that
 * must hold before those ends can be evaluated.
 */
function narrow(
  scope: AsmetaScope,
  { local, binder }: Range,
  conjuncts: readonly AsmetaTerm[],
  unbound: readonly Local[],
): { filters: Clause[]; range: Expr } | undefined {
  const { span } = binder.term;
  const isKnown = (expr: Expr): boolean => !unbound.some((later) => localsIn([expr]).has(later));
  const ends = [local.type.kind === "int" ? local.type.range?.low : undefined, undefined];
  const filters: Clause[] = [];
  for (const conjunct of conjuncts) {
    const condition = lowerGuard(scope, conjunct);
    if (isKnown(condition)) filters.push({ kind: "filter", condition });
    const offsets =
      conjunct.kind === "apply" &&
      conjunct.args.length === 2 &&
      conjunct.isOperator &&
      ENDS.get(conjunct.name.text);
    if (!offsets) continue;
    const side = conjunct.args.findIndex((arg) => arg.kind === "variable" && arg.name.text === local.name);
    const limit = side < 0 ? undefined : lowerTerm(scope, conjunct.args[1 - side]).expr;
    if (limit === undefined || !isKnown(limit)) continue;
    for (const end of [0, 1]) {
      const offset = offsets[side === 0 ? end : 1 - end];
      if (offset !== undefined)
        ends[end] ??= binary(side === 0 ? "+" : "-", coerce(limit, INT), literal(offset, span), INT, span);
    }
    const [low, high] = ends;
    if (low && high) return { filters, range: { kind: "range", low, high, type: setOf(INT), span } };
  }
  return undefined;
}

/** Binds names to values. Each value other than a literal is evaluated once, by a `let` that is added to `lets`. */
export function bindValues(
  binders: readonly Binder[],
  values: readonly TypedExpr[],
  lets: Let[],
): [string, AsmetaBinding][] {
  refuseRepeats(binders);
  return binders.map(({ name }, i) => {
    const { expr: value, domain, isWithin } = values[i];
    const local = { name: name.text, type: value.type };
    if (!isLiteral(value)) lets.push({ local, value });
    return [
      name.text,
      { kind: "value", typed: { expr: isLiteral(value) ? value : use(local, name.span), domain, isWithin } },
    ];
  });
}

/** Binds the variables of a `let`. Each term may use those before it, unless the outer scope has the same name. */
export function bindLet(outer: AsmetaScope, binders: readonly Binder[], lets: Let[]): AsmetaScope {
  refuseRepeats(binders);
  return binders.reduce((scope, binder) => {
    const visible = { ...scope, env: new Map([...scope.env, ...outer.env]) };
    return withBindings(scope, bindValues([binder], [lowerTerm(visible, binder.term)], lets));
  }, outer);
}

export function refuseRepeats(binders: readonly Binder[]): void {
  const repeat = binders.find(
    ({ name }, i) => binders.findIndex((other) => other.name.text === name.text) < i,
  );
  if (repeat) fail("duplicate", repeat.name.span, `${repeat.name.text} is bound twice`);
}
