/** Static and derived functions, and the equations that give any function its values. */
import { construct, declared, literal, type Mutable, use } from "../core/build.js";
import { fail } from "../core/diagnostics.js";
import type { Expr, Local, Type } from "../core/expr.js";
import type { Def } from "../core/model.js";
import type { Span } from "../core/source.js";
import { didYouMean } from "../core/suggest.js";
import { basicDomain, domainOf, elementTag, isSubdomain } from "./domains.js";
import { testsOfMember } from "./members.js";
import type { NameEntry } from "./names.js";
import { type Overload, pick, refuseArguments, regroup } from "./overloads.js";
import { type AsmetaScope, type Lowering, moduleScope, type TypedExpr, withBindings } from "./scope.js";
import type { AsmetaName, Equation, FunctionDeclaration, Module } from "./syntax/tree.js";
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

export function declarationOf(lowering: Lowering, entry: NameEntry<FunctionDeclaration>): DeclaredFunction {
  return { ...entry, params: entry.syntax.params.map((param) => domainOf(lowering, entry.module, param)) };
}

export function functionsNamed(lowering: Lowering, text: string, from: Module): DeclaredFunction[] {
  return lowering.project.names.functions.visible(text, from).map((entry) => declarationOf(lowering, entry));
}

/** Finds the function that each equation is about. */
export function assignEquations(lowering: Lowering): void {
  const { project, init } = lowering;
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
    project.diagnostics.attempt(() => {
      const subject = subjectOf(lowering, equation);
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
      const earlier = lowering.equations.get(subject) ?? [];
      const profile = ({ syntax }: NameEntry<Equation>): string =>
        syntax.params.map(({ term }) => term.span.source.text.slice(term.span.start, term.span.end)).join();
      if (earlier.some((other) => profile(other) === profile(equation)))
        fail("duplicate", span, `'${text}' is given a value twice`);
      lowering.equations.set(subject, [...earlier, equation]);
    });
  }
}

function subjectOf(
  lowering: Lowering,
  { syntax: { name, params }, module }: NameEntry<Equation>,
): FunctionDeclaration {
  const { functions } = lowering.project.names;
  const visible = functions.visible(name.text, module);
  if (visible.length === 0) unknownName(name, functions.names());
  const alike = visible.filter(({ syntax }) => (syntax.params.length === 0) === (params.length === 0));
  if (alike.length === 1 && alike[0].syntax.params.length === params.length) return alike[0].syntax;
  const args = params.map(({ name: { text }, term }): TypedExpr => {
    const domain = domainOf(lowering, module, term);
    return { expr: use({ name: text, type: domain.base }, term.span), domain };
  });
  const candidates = (alike.length > 0 ? alike : visible).map((entry) => declarationOf(lowering, entry));
  return (pick(candidates, args, name, module) ?? refuseArguments(candidates, args, name)).syntax;
}

export function unknownName({ text, span }: AsmetaName, known: Iterable<string>): never {
  fail("unknown-name", span, `unknown name '${text}'`, { help: didYouMean(text, known) });
}

/** The value that a function's equations give it at these arguments. Each argument must be cheap to repeat. */
export function equatedValue(
  lowering: Lowering,
  { syntax, module, params }: DeclaredFunction,
  args: readonly TypedExpr[],
  around: Pick<AsmetaScope, "self" | "keepsUndef">,
): Expr {
  const { base } = domainOf(lowering, module, syntax.codomain);
  const cases = (lowering.equations.get(syntax) ?? []).map(({ syntax: equation, module: home }) => {
    const domains = equation.params.map(({ term }) => domainOf(lowering, home, term));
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
      withBindings({ ...moduleScope(lowering, home), ...around }, bindings),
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
  const { lowering } = scope;
  const { syntax, module } = declaration;
  const domain = domainOf(lowering, module, syntax.codomain);
  const tag = elementTag(lowering, declaration);
  if (tag !== undefined) return { expr: construct(domain.base, tag, [], span), domain };
  if (!lowering.equations.has(syntax))
    fail("undefined-function", span, `'${syntax.name.text}' is ${syntax.kind}, but has no definition`, {
      note: { message: "it is declared here", span: syntax.name.span },
    });
  const { def, result, self } = definitionOf(lowering, declaration);
  const values = args.map(({ expr }, i) => {
    if (canBeUndef(expr)) lowering.facts.note(syntax.params[i], "undef");
    return coerce(expr, def.params[i].type);
  });
  if (self) values.push(selfIn(scope, span, `'${def.name}' uses 'self', which`).expr);
  return { expr: { kind: "call", def, args: values, type: result, span }, domain, applies: syntax };
}

export function definitionOf(lowering: Lowering, declaration: DeclaredFunction): Definition {
  const { syntax, module } = declaration;
  const known = lowering.definitions.get(syntax);
  if (known) return known;
  const { facts } = lowering;
  const { span } = syntax.name;
  const written = lowering.equations.get(syntax)?.[0].syntax.params ?? [];
  const params = declaration.params.map((domain, i): Local => ({
    name: written.length === syntax.params.length ? written[i].name.text : "",
    type: facts.canBeUndef(syntax.params[i], domain) ? undefinable(domain.base) : domain.base,
  }));
  const codomain = domainOf(lowering, module, syntax.codomain);
  const result = facts.canBeUndef(syntax, codomain) ? undefinable(codomain.base) : codomain.base;
  const agent = (): Local => ({ name: "self", type: basicDomain(lowering, "Agent", span).base });
  const self = facts.of(syntax).has("self") ? agent() : undefined;
  // The def is registered before its body is lowered, since the body may call it. The stand-in body is an error,
  // which is what a domain gets if its definition needs this value too early.
  const def = {
    ...declared(syntax),
    params: self ? [...params, self] : params,
    body: coerce(undef(span), literal(0, span).type),
    recursive: true,
  };
  const definition = { def, result, self };
  lowering.definitions.set(syntax, definition);
  const args = params.map((local, i) => ({ expr: use(local, span), domain: declaration.params[i] }));
  const body = equatedValue(lowering, declaration, args, {
    self: () => (facts.note(syntax, "self"), { expr: use(self ?? agent(), span) }),
    keepsUndef: canBeUndef({ type: result }),
  });
  if (canBeUndef(body)) facts.note(syntax, "undef");
  def.body = coerce(body, result);
  return definition;
}
