/** Lowers AsmetaL's terms to expressions of the core. */
import {
  binary,
  collection,
  conditional,
  construct,
  eachOf,
  fold,
  hoist,
  type Let,
  literal,
  setOf,
  sharing,
  test,
  withLets,
} from "../core/build.js";
import { contentOf } from "../core/data-types.js";
import { fail } from "../core/diagnostics.js";
import type { Clause, Expr, Type } from "../core/expr.js";
import { assertNever, type Span } from "../core/source.js";
import { BOOL, INT } from "../core/types.js";
import { bindLet, bindRanges } from "./binders.js";
import { constantValue } from "./constants.js";
import { applyStatic, type DeclaredFunction, functionsNamed, isDynamic, unknownName } from "./definitions.js";
import { declaredDomain, domainOf, isDomain, isSubdomain, textValue } from "./domains.js";
import { applyLibrary, equality, LIBRARY_NAMES } from "./library.js";
import { membersOf } from "./members.js";
import { accepts, pick, refuseArguments, regroup } from "./overloads.js";
import type { AsmetaBinding, AsmetaScope, TypedExpr } from "./scope.js";
import { type FunctionStore, storeOf } from "./stores.js";
import type { AsmetaCollectionKind, AsmetaName, AsmetaTerm, AsmetaTermOf } from "./syntax/tree.js";
import { coerce, tuple, undef, unify, whenDefined } from "./values.js";

export function lowerGuard(scope: AsmetaScope, term: AsmetaTerm): Expr {
  return coerce(lowerTerm({ ...scope, keepsUndef: false }, term).expr, BOOL);
}

export function lowerTerm(scope: AsmetaScope, term: AsmetaTerm): TypedExpr {
  const { span } = term;
  scope.lowering.count(scope, span);
  switch (term.kind) {
    case "literal":
      return { expr: literal(term.value, span) };
    case "text":
      return { expr: textValue(scope.lowering, term.text, span) };
    case "undef":
      return { expr: undef(span) };
    case "variable":
      return valueOf(bindingOf(scope, term.name), span);
    case "apply":
      return lowerApplication(scope, term);
    case "tuple":
      return {
        expr: tuple(
          term.items.map((item) => lowerTerm(scope, item).expr),
          span,
        ),
      };
    case "collection": {
      const { exprs, type } = unify(term.items.map((item) => lowerMember(scope, item)));
      return { expr: collection(collectionOf(term.of, type), exprs, span) };
    }
    case "range":
      return { expr: lowerRange(scope, term) };
    case "comprehension": {
      const { scope: inner, clauses } = bindRanges(scope, term.binders);
      const body = lowerMember(inner, term.body);
      return {
        expr: fold(
          "collect",
          [...clauses(term.guard), ...filterOf(inner, term.guard)],
          body,
          collectionOf(term.of, body.type),
          span,
        ),
      };
    }
    case "quantifier":
      return { expr: lowerQuantifier(scope, term) };
    case "if":
      return firstOf(
        scope,
        [{ condition: lowerGuard(scope, term.condition), body: term.then }],
        term.else,
        span,
      );
    case "switch": {
      const lets: Let[] = [];
      const cases = conditionsOf(scope, term, lets);
      const typed = firstOf(scope, cases, term.otherwise, span);
      return { ...typed, expr: withLets(lets, typed.expr, span) };
    }
    case "let": {
      const lets: Let[] = [];
      const typed = lowerTerm(bindLet(scope, term.binders, lets), term.body);
      return { ...typed, expr: withLets(lets, typed.expr, span) };
    }
    default:
      return assertNever(term);
  }
}

export function bindingOf({ env }: AsmetaScope, name: AsmetaName): AsmetaBinding {
  return env.get(name.text) ?? unknownName(name, env.keys());
}

function valueOf(binding: AsmetaBinding, span: Span): TypedExpr {
  if (binding.kind === "value") return { ...binding.typed, expr: { ...binding.typed.expr, span } };
  return binding.kind === "name" ? lowerTerm(binding.scope, binding.term) : binding.store.read([], span);
}

/** The value of `self`. `subject` begins the error message for a use outside an agent's program. */
export function selfIn({ self }: AsmetaScope, span: Span, subject = "'self'"): TypedExpr {
  const typed = self?.() ?? fail("no-self", span, `${subject} has a value only in an agent's program`);
  return { ...typed, expr: { ...typed.expr, span } };
}

/** What a term of this type gives where none of its cases applies: `undef`, or false for most Boolean terms. */
export function missing({ keepsUndef }: Pick<AsmetaScope, "keepsUndef">, type: Type, span: Span): Expr {
  return type.kind === "bool" && !keepsUndef ? literal(false, span) : undef(span);
}

/** A function of the model, or a local one, with its arguments. */
type Application = { readonly args: readonly TypedExpr[] } & (
  { readonly store: FunctionStore } | { readonly declaration: DeclaredFunction }
);

/** The function of the model that a name means with these arguments, or undefined if there is none. */
export function findApplication(
  scope: AsmetaScope,
  name: AsmetaName,
  given: readonly TypedExpr[],
): Application | undefined {
  const { lowering, module, env } = scope;
  const local = env.get(name.text);
  const store = local?.kind === "local" ? local.store : undefined;
  if (store && !accepts(store.declaration.params, given)) refuseArguments([store.declaration], given, name);
  const declaration =
    store?.declaration ?? pick(functionsNamed(lowering, name.text, module), given, name, module);
  if (declaration === undefined) return undefined;
  const args = regroup(given, declaration.params.length) as readonly TypedExpr[];
  return isDynamic(declaration.syntax)
    ? { store: store ?? storeOf(lowering, declaration), args }
    : { declaration, args };
}

/** Says why `findApplication` found nothing. */
export function refuseApplication(
  { lowering, module }: AsmetaScope,
  name: AsmetaName,
  args: readonly TypedExpr[],
): never {
  const candidates = functionsNamed(lowering, name.text, module);
  if (candidates.length > 0) refuseArguments(candidates, args, name);
  const { functions, elements, domains } = lowering.project.names;
  return unknownName(name, [...functions.names(), ...elements.names(), ...domains.names(), ...LIBRARY_NAMES]);
}

function lowerApplication(scope: AsmetaScope, term: AsmetaTermOf<"apply">): TypedExpr {
  const { lowering, module } = scope;
  const { name, span } = term;
  if (term.args.length === 0) {
    if (name.text === "self") return selfIn(scope, span);
    if (scope.env.get(name.text)?.kind === "name") return valueOf(bindingOf(scope, name), span);
    const element = lowering.project.names.elements.find(name, module);
    if (element) {
      const domain = declaredDomain(lowering, { syntax: element.syntax.domain, module: element.module });
      return { expr: construct(domain.base, element.syntax.tag, [], span), domain, isWithin: true };
    }
  }
  if (isDomain(lowering, module, term))
    return {
      expr: membersOf(lowering, domainOf(lowering, module, term), {
        what: "this is the set of all values of",
        span,
      }),
    };
  const keepsUndef = name.text === "isDef" || name.text === "isUndef";
  const args = term.args.map((arg) => lowerTerm({ ...scope, keepsUndef }, arg));
  const found = term.isOperator ? undefined : findApplication(scope, name, args);
  if (found)
    return "store" in found
      ? found.store.read(found.args, span)
      : applyStatic(scope, found.declaration, found.args, span);
  const isDeclared = !term.isOperator && functionsNamed(lowering, name.text, module).length > 0;
  return applyLibrary({ scope, name, args, span }, isDeclared) ?? refuseApplication(scope, name, args);
}

function collectionOf(kind: AsmetaCollectionKind, element: Type): Type {
  return { kind, element } as Type;
}

function lowerMember(scope: AsmetaScope, term: AsmetaTerm): Expr {
  return whenDefined(lowerTerm({ ...scope, keepsUndef: false }, term).expr);
}

function lowerRange(scope: AsmetaScope, term: AsmetaTermOf<"range">): Expr {
  const { span } = term;
  const [low, high] = [term.low, term.high].map((end) => coerce(lowerTerm(scope, end).expr, INT));
  const step = term.step
    ? (constantValue(coerce(lowerTerm(scope, term.step).expr, INT), "a range's step") as number)
    : 1;
  if (step < 1) fail("out-of-range", term.step?.span ?? span, "a range's step must be at least 1");
  const from = (first: Expr): Expr => ({ kind: "range", low: first, high, type: setOf(INT), span });
  if (step === 1 && term.of === "set") return from(low);
  return sharing([low], span, (first) => {
    const { clause, member } = eachOf(from(first));
    const rest = binary("%", binary("-", member, first, INT, span), literal(step, span), INT, span);
    return fold(
      "collect",
      [clause, { kind: "filter", condition: test("==", rest, literal(0, span), span) }],
      member,
      collectionOf(term.of, INT),
      span,
    );
  });
}

export function filterOf(scope: AsmetaScope, guard: AsmetaTerm | undefined): Clause[] {
  return guard ? [{ kind: "filter", condition: lowerGuard(scope, guard) }] : [];
}

function lowerQuantifier(outer: AsmetaScope, { op, binders, guard, span }: AsmetaTermOf<"quantifier">): Expr {
  const { scope, clauses } = bindRanges(outer, binders);
  const body = guard ? lowerGuard(scope, guard) : literal(true, span);
  if (op === "forall") {
    const premise = guard?.kind === "apply" && guard.name.text === "implies" ? guard.args[0] : undefined;
    return fold("all", clauses(premise), body, BOOL, span);
  }
  if (op === "exists") return fold("any", clauses(guard), body, BOOL, span);
  const one = literal(1, span);
  return test(
    "==",
    fold("sum", [...clauses(guard), { kind: "filter", condition: body }], one, INT, span),
    one,
    span,
  );
}

/** The test for each case of a `switch`. The tests may use a `let` of the subject, which is added to `lets`. */
export function conditionsOf<Body>(
  scope: AsmetaScope,
  {
    subject,
    cases,
  }: {
    readonly subject: AsmetaTerm;
    readonly cases: readonly { readonly value: AsmetaTerm; readonly body: Body }[];
  },
  lets: Let[],
): { condition: Expr; body: Body }[] {
  const typed = lowerTerm({ ...scope, keepsUndef: false }, subject);
  const shared = { ...typed, expr: hoist(typed.expr, lets) };
  return cases.map(({ value, body }) => ({
    condition: equality(scope, shared, lowerTerm(scope, value), value.span),
    body,
  }));
}

function firstOf(
  scope: AsmetaScope,
  cases: readonly { condition: Expr; body: AsmetaTerm }[],
  otherwise: AsmetaTerm | undefined,
  span: Span,
): TypedExpr {
  const branches = [...cases.map(({ body }) => body), ...(otherwise ? [otherwise] : [])].map((body) =>
    lowerTerm(scope, body),
  );
  const written = branches.map(({ expr }) => expr);
  const { exprs, type } = unify(
    otherwise ? written : [...written, missing(scope, unify(written).type, span)],
  );
  const expr = cases.reduceRight<Expr>(
    (rest, { condition }, i) => ({ ...conditional(condition, exprs[i], rest, span), type }),
    exprs[cases.length],
  );
  const valued = branches.filter((branch) => contentOf(branch.expr.type)?.kind !== "never");
  const domain = valued.at(0)?.domain;
  if (!domain || !valued.every((branch) => branch.domain && isSubdomain(branch.domain, domain)))
    return { expr };
  return { expr, domain, isWithin: valued.every(({ isWithin }) => isWithin) };
}
