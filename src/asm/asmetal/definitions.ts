/** Static and derived functions, and the equations that give any function its values. */
import type { Expr, Local, Type } from "../core/expr.js";
import type { Def } from "../core/model.js";
import type { Span } from "../core/source.js";
import { fail } from "../core/diagnostics.js";
import { didYouMean } from "../syntax/suggest.js";
import { construct, declared, literal, use } from "../core/build.js";
import type { Mutable } from "../elaborate/names/scope.js";
import { basicDomain, domainOf, elementTag, isSubdomain } from "./domains.js";
import { testsOfMember } from "./members.js";
import type { NameEntry } from "./names.js";
import { type Overload, pick, refuseArguments, regroup } from "./overloads.js";
import { type Lowering, moduleScope, type AsmetaScope, type TypedExpr, withBindings } from "./scope.js";
import type { Module } from "./syntax/modules.js";
import type { Equation, FunctionDeclaration, AsmetaName } from "./syntax/tree.js";
import { lowerTerm, missing, selfIn } from "./terms.js";
import { canBeUndef, coerce, guarded, testsOfDefined, undef, undefinable, whenDefined } from "./values.js";

export type DeclaredFunction = Overload<FunctionDeclaration>;

export interface Definition {
  readonly def: Mutable<Def>;
  readonly result: Type;
  /** The last parameter, if the function depends on the agent that applies it. */
  readonly self?: Local;
}

export function isDynamic({ kind }: FunctionDeclaration): boolean {
  return kind !== "static" && kind !== "derived";
}

export function declarationOf(cx: Lowering, entry: NameEntry<FunctionDeclaration>): DeclaredFunction {
  return { ...entry, params: entry.syntax.params.map((param) => domainOf(cx, entry.module, param)) };
}

export function functionsNamed(cx: Lowering, text: string, from: Module): DeclaredFunction[] {
  return cx.project.names.functions.visible(text, from).map((entry) => declarationOf(cx, entry));
}

/** Finds the function that each equation is about. */
export function assignEquations(cx: Lowering): void {
  const { project, init } = cx;
  const all = [
    ...project.modules.flatMap((module) =>
      module.definitions.equations.map((syntax) => ({ syntax, module, isInitial: false })),
    ),
    ...(init?.equations ?? []).map((syntax) => ({ syntax, module: project.main, isInitial: true })),
  ];
  // The constants come first, since those without a definition make up the abstract domains.
  for (const equation of all.toSorted(
    (a, b) => Math.sign(a.syntax.params.length) - Math.sign(b.syntax.params.length),
  )) {
    project.report.attempt(() => {
      const subject = subjectOf(cx, equation);
      const { text, span } = equation.syntax.name;
      if (isDynamic(subject) !== equation.isInitial) {
        const help = equation.isInitial
          ? "define it under 'definitions:'"
          : "give it a value under 'default init'";
        fail(
          "misplaced-equation",
          span,
          `'${text}' is ${subject.kind}, so it cannot be ${equation.isInitial ? "initialised" : "defined"}`,
          { help },
        );
      }
      const earlier = cx.equations.get(subject) ?? [];
      const profile = ({ syntax }: NameEntry<Equation>): string =>
        syntax.params.map(({ term }) => term.span.source.text.slice(term.span.start, term.span.end)).join();
      if (earlier.some((other) => profile(other) === profile(equation)))
        fail("duplicate", span, `'${text}' is given a value twice`);
      cx.equations.set(subject, [...earlier, equation]);
    });
  }
}

function subjectOf(
  cx: Lowering,
  { syntax: { name, params }, module }: NameEntry<Equation>,
): FunctionDeclaration {
  const { functions } = cx.project.names;
  const visible = functions.visible(name.text, module);
  if (visible.length === 0) unknownFunction(name, functions.names());
  const alike = visible.filter(({ syntax }) => (syntax.params.length === 0) === (params.length === 0));
  if (alike.length === 1 && alike[0].syntax.params.length === params.length) return alike[0].syntax;
  const args = params.map(({ name: { text }, term }): TypedExpr => {
    const domain = domainOf(cx, module, term);
    return { expr: use({ name: text, type: domain.base }, term.span), domain };
  });
  const candidates = (alike.length > 0 ? alike : visible).map((entry) => declarationOf(cx, entry));
  return (pick(candidates, args, name, module) ?? refuseArguments(candidates, args, name)).syntax;
}

export function unknownFunction({ text, span }: AsmetaName, known: Iterable<string>): never {
  fail("unknown-name", span, `unknown name '${text}'`, { help: didYouMean(text, known) });
}

/** The value that its equations give a function at these arguments, each of which is cheap to repeat. */
export function equatedValue(
  cx: Lowering,
  { syntax, module, params }: DeclaredFunction,
  args: readonly TypedExpr[],
  around: Pick<AsmetaScope, "self" | "keepsUndef">,
): Expr {
  const { base } = domainOf(cx, module, syntax.codomain);
  const cases = (cx.equations.get(syntax) ?? []).map(({ syntax: equation, module: home }) => {
    const domains = equation.params.map(({ term }) => domainOf(cx, home, term));
    const values =
      regroup(args, domains.length) ?? refuseArguments([{ params: domains }], args, equation.name);
    const tests = values.flatMap(({ expr }, i) => {
      const value = coerce(whenDefined({ ...expr, span: equation.params[i].term.span }), domains[i].base);
      const isTotal = domains.length === params.length && isSubdomain(params[i], domains[i]);
      return isTotal ? [] : [...testsOfDefined(expr), ...testsOfMember(domains[i], value, expr.span)];
    });
    const bindings = values.map(
      (typed, i) => [equation.params[i].name.text, { kind: "value", typed }] as const,
    );
    const { expr } = lowerTerm(
      withBindings({ ...moduleScope(cx, home), ...around }, bindings),
      equation.body,
    );
    return { tests, body: coerce(expr, canBeUndef(expr) ? undefinable(base) : base) };
  });
  const { span } = syntax.name;
  return cases.reduceRight(
    (rest, { tests, body }) => guarded(tests, body, rest, body.span),
    missing(around, base, span),
  );
}

export function applyStatic(
  scope: AsmetaScope,
  declaration: DeclaredFunction,
  args: readonly TypedExpr[],
  span: Span,
): TypedExpr {
  const { cx } = scope;
  const { syntax, module } = declaration;
  const domain = domainOf(cx, module, syntax.codomain);
  const tag = elementTag(cx, declaration);
  if (tag !== undefined) return { expr: construct(domain.base, tag, [], span), domain };
  if (!cx.equations.has(syntax))
    fail("undefined-function", span, `'${syntax.name.text}' is ${syntax.kind}, but has no definition`, {
      note: { message: "it is declared here", span: syntax.name.span },
    });
  const { def, result, self } = definitionOf(cx, declaration);
  const values = args.map(({ expr }, i) => {
    if (canBeUndef(expr)) cx.facts.note(syntax.params[i], "undef");
    return coerce(expr, def.params[i].type);
  });
  if (self) values.push(selfIn(scope, span, `'${def.name}' uses 'self', which`).expr);
  return { expr: { kind: "call", def, args: values, type: result, span }, domain, applies: syntax };
}

export function definitionOf(cx: Lowering, declaration: DeclaredFunction): Definition {
  const { syntax, module } = declaration;
  const known = cx.definitions.get(syntax);
  if (known) return known;
  const { facts } = cx;
  const { span } = syntax.name;
  const written = cx.equations.get(syntax)?.[0].syntax.params ?? [];
  const params = declaration.params.map((domain, i): Local => ({
    name: written.length === syntax.params.length ? written[i].name.text : "",
    type: facts.canBeUndef(syntax.params[i], domain) ? undefinable(domain.base) : domain.base,
  }));
  const codomain = domainOf(cx, module, syntax.codomain);
  const result = facts.canBeUndef(syntax, codomain) ? undefinable(codomain.base) : codomain.base;
  const agent = (): Local => ({ name: "self", type: basicDomain(cx, "Agent", span).base });
  const self = facts.of(syntax).has("self") ? agent() : undefined;
  // Until it has its body it counts as recursive, and a domain that needs its value meets an error.
  const def = {
    ...declared(syntax),
    params: self ? [...params, self] : params,
    body: coerce(undef(span), literal(0, span).type),
    recursive: true,
  };
  const definition = { def, result, self };
  cx.definitions.set(syntax, definition);
  const args = params.map((local, i) => ({ expr: use(local, span), domain: declaration.params[i] }));
  const body = equatedValue(cx, declaration, args, {
    self: () => (facts.note(syntax, "self"), { expr: use(self ?? agent(), span) }),
    keepsUndef: canBeUndef({ type: result }),
  });
  if (canBeUndef(body)) facts.note(syntax, "undef");
  def.body = coerce(body, result);
  return definition;
}
