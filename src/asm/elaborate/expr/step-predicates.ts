/** What a `step` property can ask about the step itself: `thrown`, `unchanged` and `fired`. */

import {
  allValues,
  change,
  construct,
  eachOf,
  fold,
  literal,
  matches,
  old,
  read,
  somePattern,
  test,
  use,
} from "../../core/build.js";
import { asForm, withoutOptions } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Clause, Expr, Local, Type } from "../../core/expr.js";
import type { Rule, Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import type { Stmt } from "../../core/stmt.js";
import { BOOL, NEVER, NONE, optionOf, SOME, tupleOf } from "../../core/types.js";
import type { TermSyntax, TermSyntaxOf } from "../../syntax/tree.js";
import type { StepPredicateMarker } from "../effects.js";
import { optionalTransient, transientVariable } from "../hidden-variables.js";
import type { Hidden } from "../mentions.js";
import { referenceOf, type ReferenceSite, requireArity, unknownName } from "../names/resolve.js";
import {
  attempt,
  BROKEN,
  type EntityOf,
  isInScope,
  type MachineScope,
  placeholder,
  ruleNamed,
  ruleNames,
  type Scope,
  unionsWith,
} from "../names/scope.js";
import { exceptionLabel, thrownVariable } from "../typing/exceptions.js";
import type { Test } from "./conditions.js";
import { bindersIn, lowerPattern } from "./patterns.js";
import { typesOf } from "./references.js";

function stepPredicate(value: Expr): Expr {
  const { type, span } = value;
  const local: StepPredicateMarker = { name: "", type: BOOL, marksStepPredicate: true };
  return { kind: "let", local, value: literal(true, span), body: value, type, span };
}

function machineOf({ machine, within }: Scope, word: string, span: Span): MachineScope {
  if (machine && within !== "static") return machine;
  return fail("not-allowed-here", span, `'${word}' belongs in a machine's 'step' property`);
}

export function lowerThrown(scope: Scope, call: ReferenceSite): Expr {
  const { span } = call;
  requireArity(call, 0);
  const machine = machineOf(scope, "thrown", span);
  scope.checker.mentions.add({ kind: "thrown", machine });
  const label = exceptionLabel(scope, span);
  if (label) return stepPredicate(read(thrownVariable(scope, label), [], span));
  // A derived machine may have replaced every rule that throws, and still inherit properties that use `thrown`.
  const inherited = machine.members.flatMap(
    ({ declaringMachine }) => exceptionLabel({ ...scope, machine: declaringMachine }, span) ?? [],
  );
  return stepPredicate(
    construct(
      optionOf(inherited.at(0)?.type ?? asForm(withoutOptions(call.hint), "union") ?? NEVER),
      NONE,
      [],
      span,
    ),
  );
}

/**
 * The hint for the subject of `thrown is pattern`. In a machine that throws nothing, only the pattern can tell its
 * type.
 */
export function hintForThrown(scope: Scope, { subject, pattern }: TermSyntaxOf<"is">): Type | undefined {
  if (subject.kind !== "name" || subject.text !== "thrown" || isInScope(scope, "thrown")) return undefined;
  const unionsIn = (term: TermSyntax): EntityOf<"type">[] => {
    if (term.kind === "either") return term.options.flatMap(unionsIn);
    const { head, args } = referenceOf(term);
    return [...(head.kind === "name" ? unionsWith(scope, head.text) : []), ...args.flatMap(unionsIn)];
  };
  return unionsIn(pattern)
    .find(({ generic }) => !generic)
    ?.cell.force();
}

export function lowerUnchanged(scope: Scope, call: ReferenceSite): Expr {
  const { span } = call;
  requireArity(call, 0);
  const { names } = machineOf(scope, "unchanged", span);
  const tests = [...names.entities.values()]
    .flat()
    .flatMap((entity) =>
      entity.kind === "var" && !entity.event && !entity.static
        ? [isUnchanged(entity.cell.get(span), span)]
        : [],
    );
  return stepPredicate(conjunction(tests, span));
}

/** A conjunction as a balanced tree, since a machine may have thousands of vars. */
function conjunction(tests: readonly Expr[], span: Span): Expr {
  if (tests.length < 2) return tests.at(0) ?? literal(true, span);
  const half = tests.length >> 1;
  return test("and", conjunction(tests.slice(0, half), span), conjunction(tests.slice(half), span), span);
}

function isUnchanged(variable: Variable, span: Span): Expr {
  const each = variable.params.map(({ type }) => eachOf(allValues(type, span)));
  const clauses: Clause[] = each.map(({ clause }) => clause);
  const value = (): Expr =>
    read(
      variable,
      each.map(({ member }) => member),
      span,
    );
  const same = test("==", value(), old(value(), span), span);
  return clauses.length > 0 ? fold("all", clauses, same, BOOL, span) : same;
}

/** Lowers `fired rule(patterns)`. Errors are reported, not thrown. */
export function lowerFired(scope: Scope, term: TermSyntaxOf<"fired">): Test {
  const broken = (term.args ?? []).flatMap(bindersIn).map(({ text }) => ({ name: text, type: BROKEN }));
  return (
    attempt(scope, () => firedTest(scope, term)) ?? { expr: placeholder(BOOL, term.span), bound: broken }
  );
}

function firedTest(scope: Scope, { rule: name, args, span }: TermSyntaxOf<"fired">): Test {
  machineOf(scope, "fired", span);
  const cells =
    ruleNamed(scope, name.text) ?? unknownName(scope, name, { what: "rule", candidates: ruleNames(scope) });
  if (scope.routine) fail("not-allowed-here", span, "'fired' belongs in a 'step' property");
  const { params } = cells.signature.get(span);
  scope.checker.mentions.add({ kind: "use", of: cells.step });
  if (args) requireArity({ head: { kind: "name", ...name }, args, span }, params.length);
  if (!args?.length) {
    const purpose = { role: "fired", of: cells.syntax } as const;
    const flag = transientVariable(scope, purpose, `fired ${name.text}`, BOOL, literal(false, span));
    return { expr: stepPredicate(read(flag, [], span)), bound: [] };
  }
  const { type } = argumentsOf(params, span);
  const purpose = { role: "arguments", of: cells.syntax } as const;
  const variable = optionalTransient(scope, purpose, `arguments of ${name.text}`, type, span);
  const written: TermSyntax = params.length === 1 ? args[0] : { kind: "tuple", items: args, span };
  const { pattern, bound } = lowerPattern(scope, written, type);
  const subject = stepPredicate(read(variable, [], span));
  return {
    expr: matches(subject, somePattern(pattern), span),
    bound,
  };
}

function argumentsOf(params: readonly Local[], span: Span): Expr {
  const values = params.map((param) => use(param, span));
  return values.length === 1 ? values[0] : construct(tupleOf(typesOf(params)), 0, values, span);
}

/** The updates that end a rule, so that `fired` can tell that it was the step. `hidden` are the variables about it. */
export function firingOf(rule: Rule, hidden: readonly Hidden[]): Stmt[] {
  return hidden.flatMap(({ role, variable }) => {
    if (role !== "fired" && role !== "arguments") return [];
    const { type, span } = variable;
    const value =
      role === "fired" ? literal(true, span) : construct(type, SOME, [argumentsOf(rule.params, span)], span);
    return change(variable, "set", value, rule.span);
  });
}
