/** Generators, filters and `let`s, in comprehensions and in statements. */

import { field, hoist, type Let, setOf } from "../../core/build.js";
import { isCollection } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Clause, Expr, Local, Pattern, Type } from "../../core/expr.js";
import { NEVER } from "../../core/types.js";
import type { BindingSyntax, Qualifier, TermSyntax } from "../../syntax/tree.js";
import { attempt, bind, BROKEN, entitiesNamed, isInScope, placeholder, type Scope } from "../names/scope.js";
import { channelAt, channelContent } from "../stmt/channels.js";
import { mismatch } from "../typing/unify.js";
import { typeOrBroken } from "../typing/written-types.js";
import { lowerCondition } from "./conditions.js";
import { check, infer } from "./expressions.js";
import { bindersIn, inferOrBroken, lowerPattern } from "./patterns.js";

/**
 * Lowers the clauses of a comprehension, `forall` or `choose`, and gives the scope after them. Errors are reported,
 * not thrown.
 */
export function lowerClauses(
  outer: Scope,
  qualifiers: readonly Qualifier[],
): { clauses: Clause[]; scope: Scope } {
  const clauses: Clause[] = [];
  let scope = outer;
  for (const qualifier of qualifiers) {
    if (qualifier.kind === "filter") {
      const { expr, bound } = lowerCondition(scope, qualifier.condition);
      clauses.push({ kind: "filter", condition: expr });
      scope = bind(scope, bound);
      continue;
    }
    const step =
      qualifier.kind === "let" ? lowerBinding(scope, qualifier.binding) : lowerGenerator(scope, qualifier);
    for (const binding of step.lets) clauses.push({ kind: "let", ...binding });
    if (step.clause) clauses.push(step.clause);
    scope = bind(scope, step.bound);
  }
  return { clauses, scope };
}

interface Bindings {
  readonly lets: readonly Let[];
  /** A generator's own clause, which follows its `lets`. */
  readonly clause?: Clause;
  readonly bound: readonly Local[];
}

function lowerGenerator(scope: Scope, qualifier: Extract<Qualifier, { kind: "for" }>): Bindings {
  const written = qualifier.pattern;
  // In `for (a, b) in pairs`, a name that is not in scope binds. Beside a `?x` such a name is more likely misspelt,
  // so there it is an error.
  const binds = (text: string): boolean =>
    written.kind === "name" ||
    (bindersIn(written).length === 0 && text !== "none" && !isInScope(scope, text));
  refuseUnclearTuple(scope, written, binds);
  const source = attempt(scope, () => lowerSource(scope, qualifier.domain));
  const lets: Let[] = [];
  const { pattern, bound } = lowerPattern(scope, bindBareNames(written, binds), source?.element ?? BROKEN, {
    lets,
    source: source?.collection,
  });
  const domain =
    attempt(scope, () => source?.domain(pattern, bound)) ?? placeholder(BROKEN, qualifier.domain.span);
  return { lets, bound, clause: { kind: "for", pattern, domain } };
}

/**
 * Refuses `for (k, v) in m` where `k` is already in scope. It reads as binding both names, but would compare with `k`
 * and skip elements, so an `all` over it could hold for no reason.
 */
function refuseUnclearTuple(scope: Scope, pattern: TermSyntax, binds: (text: string) => boolean): void {
  if (pattern.kind !== "tuple" || bindersIn(pattern).length > 0) return;
  const leavesOf = (term: TermSyntax): TermSyntax[] =>
    term.kind === "tuple" ? term.items.flatMap(leavesOf) : [term];
  const leaves = leavesOf(pattern);
  const names = leaves.filter((leaf) => leaf.kind === "name");
  const taken = names.filter(({ text }) => scope.locals.has(text) || entitiesNamed(scope, text).length > 0);
  if (taken.length === 0) return;
  const bindsSome = names.some(({ text }) => binds(text));
  if (!bindsSome && taken.length < leaves.length) return;
  const [{ text, span }] = taken;
  scope.checker.report.error({
    code: "unclear-pattern",
    message: `'${text}' is already in scope, so it is unclear whether this binds it or compares with it`,
    span,
    help: bindsSome
      ? "write '?' before each name that is to be bound; the others are compared"
      : "write '?' before each name that is to be bound, or test for the tuple with 'in'",
  });
}

/**
 * What a `for` goes through. The domain is a function of the pattern, since on a hostile channel the attacker builds
 * messages to fit it.
 */
function lowerSource(
  scope: Scope,
  term: TermSyntax,
): { element: Type; collection?: Expr; domain: (pattern: Pattern, bound: readonly Local[]) => Expr } {
  const channel = channelAt(scope, term);
  if (channel)
    return {
      element: channel.message,
      domain: (pattern, bound) => channelContent(scope, channel, { pattern, bound }),
    };
  const domain = infer(scope, term, term.kind === "tuple" ? setOf(NEVER) : undefined);
  if (!isCollection(domain.type)) {
    mismatch(
      domain,
      "a collection or a type",
      domain.type.kind === "int" ? "for the numbers up to n, write '1..n'" : undefined,
    );
  }
  return { element: domain.type.element, collection: domain, domain: () => domain };
}

function bindBareNames(term: TermSyntax, binds: (text: string) => boolean): TermSyntax {
  if (term.kind === "tuple") return { ...term, items: term.items.map((item) => bindBareNames(item, binds)) };
  return term.kind === "name" && binds(term.text)
    ? { kind: "binder", name: term, bare: true, span: term.span }
    : term;
}

/** Lowers a `let`, whose pattern may take a tuple or record apart. Errors are reported, not thrown. */
export function lowerBinding(scope: Scope, binding: BindingSyntax): Bindings {
  const declared = binding.type && typeOrBroken(scope, binding.type);
  const value = declared ? check(scope, binding.value, declared) : inferOrBroken(scope, binding.value);
  const { pattern, bound } = lowerPattern(
    scope,
    bindBareNames(binding.pattern, () => true),
    declared ?? value.type,
    // A written type gives the names their bounds, whatever those of the value are.
    { source: declared ? placeholder(declared, value.span) : value },
  );
  const lets: Let[] = [];
  const destructure = (part: Pattern, whole: Expr): void => {
    if (part.kind === "guarded") {
      // As in `let x: T`, the bounds of the type do not constrain the value.
      destructure(part.pattern, whole);
    } else if (part.kind === "bind") {
      lets.push({ local: part.local, value: whole });
    } else if (part.kind === "construct" && whole.type.kind === "data" && whole.type.variants.length === 1) {
      const shared = hoist(whole, lets);
      part.fields.forEach((inner, i) => destructure(inner, field(shared, i, whole.span)));
    } else if (part.kind === "any") {
      hoist(whole, lets);
    } else {
      fail("refutable-pattern", binding.pattern.span, "the pattern of a 'let' must match every value", {
        help: "bind names with '?x'; to match only some values, write 'require value is pattern'",
      });
    }
  };
  attempt(scope, () => destructure(pattern, value));
  return { lets, bound };
}
