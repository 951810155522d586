/** What a `step` property can ask about the step itself: `thrown`, `unchanged` and `fired`. */
import type { Clause, Expr, Type } from "../../core/expr.js";
import type { Rule, Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import { BOOL, NEVER, NONE, optionOf, SOME, tupleOf } from "../../core/types.js";
import type { Node } from "../../core/walk.js";
import { fail } from "../../syntax/report.js";
import type { Term, TermOf } from "../../syntax/tree.js";
import { construct, eachOf, fold, literal, read, setOf, test, use } from "../../core/build.js";
import { asForm, withoutOptions } from "../typing/unify.js";
import type { Test } from "../expr/conditions.js";
import { exceptionLabel } from "../stmt/escapes.js";
import { change, optionalTransient, transientVariable } from "../hidden.js";
import { isInScope, referenceOf, unionsWith, unknownName } from "../names/names.js";
import { bindersIn, lowerPattern } from "../expr/patterns.js";
import { type Call, requireArity, typesOf } from "../expr/references.js";
import { ruleNamed, rulesOf, thrownVariable } from "../stmt/routines.js";
import {
  attempt,
  BROKEN,
  type EntityOf,
  type MachineScope,
  type Mutable,
  placeholder,
  type Scope,
} from "../names/scope.js";

const facts = new WeakSet<Node>();

export function isStepFact(node: Node): boolean {
  return facts.has(node);
}

/** The mark goes on an operand, since the checker may copy the outermost node of an expression. */
function fact(value: Expr): Expr {
  const { type, span } = value;
  const condition = literal(true, span);
  facts.add(condition);
  const local = { name: "", type: BOOL };
  return { kind: "let", local, value: condition, body: value, type, span };
}

function machineOf({ machine, within }: Scope, word: string, span: Span): MachineScope {
  if (machine && within !== "static") return machine;
  return fail("not-allowed-here", span, `'${word}' belongs in a machine's 'step' property`);
}

export function lowerThrown(scope: Scope, call: Call): Expr {
  const { span } = call;
  requireArity(call, 0);
  const machine = machineOf(scope, "thrown", span);
  for (const { step } of rulesOf(scope).values()) if (!exceptionLabel(scope)) step.force();
  const label = exceptionLabel(scope);
  if (label) return fact(read(thrownVariable(machine, label), [], span));
  // An heir may have replaced every rule that throws, and still has its ancestors' properties.
  const inherited = machine.members.flatMap(({ author }) => exceptionLabel({ machine: author }) ?? []);
  return fact(
    construct(
      optionOf(inherited.at(0)?.type ?? asForm(withoutOptions(call.hint), "union") ?? NEVER),
      NONE,
      [],
      span,
    ),
  );
}

/** In a machine that throws nothing, only the pattern of `thrown is pattern` can tell the type. */
export function hintForThrown(scope: Scope, { subject, pattern }: TermOf<"is">): Type | undefined {
  if (subject.kind !== "name" || subject.text !== "thrown" || isInScope(scope, "thrown")) return undefined;
  const unionsIn = (term: Term): EntityOf<"type">[] => {
    if (term.kind === "either") return term.options.flatMap(unionsIn);
    const { head, args } = referenceOf(term);
    return [...(head.kind === "name" ? unionsWith(scope, head.text) : []), ...args.flatMap(unionsIn)];
  };
  return unionsIn(pattern).at(0)?.cell.force();
}

export function lowerUnchanged(scope: Scope, call: Call): Expr {
  const { span } = call;
  requireArity(call, 0);
  const { names } = machineOf(scope, "unchanged", span);
  const tests = [...names.entities.values()]
    .flat()
    .flatMap((entity) =>
      entity.kind === "var" && !entity.event ? [isKept(entity.cell.get(span), span)] : [],
    );
  return fact(conjunction(tests, span));
}

/** Balanced, since a machine may have thousands of vars. */
function conjunction(tests: readonly Expr[], span: Span): Expr {
  if (tests.length < 2) return tests.at(0) ?? literal(true, span);
  const half = tests.length >> 1;
  return test("and", conjunction(tests.slice(0, half), span), conjunction(tests.slice(half), span), span);
}

function isKept(variable: Variable, span: Span): Expr {
  const each = variable.params.map(({ type }) =>
    eachOf({ kind: "domain", of: type, type: setOf(type), span }),
  );
  const clauses: Clause[] = each.map(({ clause }) => clause);
  const value = (): Expr =>
    read(
      variable,
      each.map(({ member }) => member),
      span,
    );
  const before: Expr = { kind: "at", state: "old", operand: value(), type: variable.type, span };
  const same = test("==", value(), before, span);
  return clauses.length > 0 ? fold("all", clauses, same, BOOL, span) : same;
}

/** An error is reported here, so the caller always goes on. */
export function lowerFired(scope: Scope, term: TermOf<"fired">): Test {
  const broken = (term.args ?? []).flatMap(bindersIn).map(({ text }) => ({ name: text, type: BROKEN }));
  return (
    attempt(scope, () => firedTest(scope, term)) ?? { expr: placeholder(BOOL, term.span), bound: broken }
  );
}

function firedTest(scope: Scope, { rule: name, args, span }: TermOf<"fired">): Test {
  const machine = machineOf(scope, "fired", span);
  const cells =
    ruleNamed(scope, name.text) ??
    unknownName(scope, name, { what: "rule", candidates: rulesOf(scope).keys() });
  if (scope.routine) fail("not-allowed-here", span, "'fired' belongs in a 'step' property");
  const { params } = cells.step.get(span);
  if (args) requireArity({ head: { kind: "name", ...name }, args, span }, params.length);
  if (!args?.length) {
    const key = `fired ${name.text}`;
    const make = (): Variable => transientVariable(machine, key, key, BOOL, literal(false, span));
    return {
      expr: fact(read(recorded(scope, name.text, key, make, literal(true, span)), [], span)),
      bound: [],
    };
  }
  const key = `arguments of ${name.text}`;
  const isSingle = params.length === 1;
  const values = params.map((param) => use(param, span));
  const value = isSingle ? values[0] : construct(tupleOf(typesOf(params)), 0, values, span);
  const make = (): Variable => optionalTransient(machine, key, value.type, span);
  const variable = recorded(
    scope,
    name.text,
    key,
    make,
    construct(optionOf(value.type), SOME, [value], span),
  );
  const { pattern, bound } = lowerPattern(
    scope,
    isSingle ? args[0] : { kind: "tuple", items: args, span },
    value.type,
  );
  const subject = fact(read(variable, [], span));
  return {
    expr: {
      kind: "is",
      subject,
      pattern: { kind: "construct", tag: SOME, fields: [pattern] },
      type: BOOL,
      span,
    },
    bound,
  };
}

/** The transient variable with this key. On its first use, the rule is made to end by storing `value` in it. */
function recorded(scope: Scope, ruleName: string, key: string, make: () => Variable, value: Expr): Variable {
  const { core, hidden } = scope.machine as MachineScope;
  const known = hidden.get(key);
  if (known) return known;
  const variable = make();
  scope.checker.deferred.push(() => {
    const rule: Mutable<Rule> | undefined = core.rules.find(({ name }) => name === ruleName);
    if (rule) rule.body = [...rule.body, change(variable, "set", value, rule.span)];
  });
  return variable;
}
