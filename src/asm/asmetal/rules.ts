/** Lowers AsmetaL's rules to statements of the core. */
import { fold, type Let, letStatements, literal, read } from "../core/build.js";
import { fail } from "../core/diagnostics.js";
import type { Clause, Expr } from "../core/expr.js";
import { assertNever, type Span } from "../core/source.js";
import type { Block, Stmt } from "../core/stmt.js";
import { BOOL } from "../core/types.js";
import { bindLet, bindRanges } from "./binders.js";
import { lowerCall, lowerProgram } from "./calls.js";
import { declarationOf } from "./definitions.js";
import { type AsmetaScope, type TypedExpr, withBindings } from "./scope.js";
import { createStore, type FunctionStore, transient, update } from "./stores.js";
import type { AsmetaRule, AsmetaTerm, FunctionDeclaration, RuleOf } from "./syntax/tree.js";
import {
  bindingOf,
  conditionsOf,
  filterOf,
  findApplication,
  lowerGuard,
  lowerTerm,
  refuseApplication,
} from "./terms.js";

/** The most rounds of one `while` or `iterate`. One more violates `WellDefined`. */
const MAX_ROUNDS = 1000;

/** Lowers a rule. If it has a mistake, that is reported and the rule gives no statements. */
export function lowerRule(scope: AsmetaScope, rule: AsmetaRule): Block {
  return scope.lowering.project.diagnostics.attempt(() => lowerForm(scope, rule)) ?? [];
}

function lowerForm(scope: AsmetaScope, rule: AsmetaRule): Block {
  const { span } = rule;
  const lets: Let[] = [];
  const after = (block: Block): Block => [...letStatements(lets, span), ...block];
  scope.lowering.count(scope, span);
  switch (rule.kind) {
    case "update": {
      const { store, args } = placeOf(scope, rule.place);
      const marks = scope.flags.map((flag) => update(flag, [], literal(true, span), span));
      return [...store.write(args, lowerTerm(scope, rule.value), span), ...marks];
    }
    case "par":
      return rule.rules.flatMap((part) => lowerRule(scope, part));
    case "seq":
      return [{ kind: "seq", stages: rule.rules.map((part) => lowerRule(scope, part)), span }];
    case "if":
      return firstOf(
        scope,
        [{ condition: lowerGuard(scope, rule.condition), body: rule.then }],
        rule.else,
        span,
      );
    case "switch":
      return after(firstOf(scope, conditionsOf(scope, rule, lets), rule.otherwise, span));
    case "let":
      return after(lowerRule(bindLet(scope, rule.binders, lets), rule.body));
    case "forall":
    case "choose": {
      const { scope: inner, clauses } = bindRanges(scope, rule.binders);
      const all = [...clauses(rule.guard), ...filterOf(inner, rule.guard)];
      const body = lowerRule(inner, rule.body);
      if (rule.kind === "forall") return [{ kind: "forall", clauses: all, body, span }];
      const condition = fold("any", all, literal(true, span), BOOL, span);
      const otherwise = rule.ifnone ? lowerRule(scope, rule.ifnone) : [];
      return [
        {
          kind: "if",
          condition,
          then: [...all.map((clause) => choosing(clause, span)), ...body],
          else: otherwise,
          span,
        },
      ];
    }
    case "call":
      return lowerCall(scope, rule);
    case "program":
      return lowerProgram(scope, rule);
    case "iterate":
      return [lowerIteration(scope, rule)];
    case "local":
      return [
        withLocal(scope, rule.declaration, (inner) =>
          [rule.init, rule.body].map((part) => lowerRule(inner, part)),
        ),
      ];
    default:
      return assertNever(rule);
  }
}

function choosing(clause: Clause, span: Span): Stmt {
  if (clause.kind === "filter") return { kind: "require", condition: clause.condition, span };
  return clause.kind === "for" ? { ...clause, kind: "choose", span } : { ...clause, span };
}

function firstOf(
  scope: AsmetaScope,
  cases: readonly { condition: Expr; body: AsmetaRule }[],
  otherwise: AsmetaRule | undefined,
  span: Span,
): Block {
  const arms = cases.map(({ condition, body }) => ({ condition, then: lowerRule(scope, body) }));
  return arms.reduceRight<Block>(
    (rest, arm) => [{ kind: "if", ...arm, else: rest, span }],
    otherwise ? lowerRule(scope, otherwise) : [],
  );
}

/** The location that a term stands for. */
function placeOf(scope: AsmetaScope, term: AsmetaTerm): { store: FunctionStore; args: readonly TypedExpr[] } {
  if (term.kind === "variable" || (term.kind === "apply" && scope.env.get(term.name.text)?.kind === "name")) {
    const binding = bindingOf(scope, term.name);
    if (binding.kind === "name") return placeOf(binding.scope, binding.term);
    fail("not-updatable", term.span, `${term.name.text} is a value, and no location`, {
      help: "only the parameters of a macro rule can stand for locations",
    });
  }
  if (term.kind !== "apply" || term.isOperator)
    fail("not-updatable", term.span, "this is a value, and no location");
  const args = term.args.map((arg) => lowerTerm(scope, arg));
  const found = findApplication(scope, term.name, args) ?? refuseApplication(scope, term.name, args);
  if ("store" in found) return found;
  return fail(
    "not-updatable",
    term.span,
    `'${term.name.text}' is ${found.declaration.syntax.kind}, so no rule can update it`,
  );
}

/** Runs the body again and again, until it makes no update. */
function lowerIteration(scope: AsmetaScope, { body, span }: RuleOf<"iterate">): Stmt {
  const flag = transient(scope.lowering, "iterating", [], span);
  const set = (value: boolean): Block => [update(flag, [], literal(value, span), span)];
  const round = lowerRule({ ...scope, flags: [...scope.flags, flag] }, body);
  const rounds = {
    kind: "while",
    condition: read(flag, [], span),
    limit: literal(MAX_ROUNDS, span),
  } as const;
  return {
    kind: "seq",
    locals: [flag],
    stages: [set(true), [{ kind: "loop", rounds, stages: [set(false), round], span }]],
    span,
  };
}

/** A `seq` whose stages share a function that nothing outside them sees. */
export function withLocal(
  scope: AsmetaScope,
  syntax: FunctionDeclaration,
  stages: (inner: AsmetaScope) => Block[],
): Stmt {
  const { lowering, module } = scope;
  const store = createStore(lowering, declarationOf(lowering, { syntax, module }));
  const inner = withBindings(scope, [[syntax.name.text, { kind: "local", store }]]);
  return { kind: "seq", locals: [store.variable], stages: stages(inner), span: syntax.name.span };
}
