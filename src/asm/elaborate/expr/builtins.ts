import { MACHINE_TYPES } from "../../core/bits.js";
import {
  anyOf,
  binary,
  collection,
  conditional,
  construct,
  eachOf,
  field,
  fold,
  lastIndex,
  literal,
  old,
  setOf,
  sharing,
  size,
  slice,
  test,
} from "../../core/build.js";
import { asForm, type Collection, contentOf, isCollection, widthOf } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Clause, Expr, FoldOp, Type } from "../../core/expr.js";
import { textOf } from "../../core/source.js";
import { BOOL, INT, NEVER, NONE, optionOf, SOME } from "../../core/types.js";
import { BASIC_NAMES } from "../names/constructor-names.js";
import { type ReferenceSite, requireArity } from "../names/resolve.js";
import type { Scope } from "../names/scope.js";
import { restrict } from "../restrictions.js";
import { derivable } from "../security/attacker.js";
import { eachForm, lowerConstructor } from "../security/constructors.js";
import { upcoming } from "../stepwise/step-queue.js";
import { cast, machineType, negation } from "../typing/machine-integers.js";
import { coerce, mismatch } from "../typing/unify.js";
import { domainOf, PRIMITIVES } from "../typing/written-types.js";
import { lowerClauses } from "./clauses.js";
import { check, infer, inferTowards } from "./expressions.js";
import { preferring } from "./literals.js";
import { type Builtin, checkArguments } from "./references.js";
import { lowerThrown, lowerUnchanged } from "./step-predicates.js";

/** The names that need no declaration. A model's own names hide them. */
export const BUILTINS: ReadonlyMap<string, Builtin> = new Map<string, Builtin>([
  ["Bool", primitive],
  ["Int", primitive],
  ...Object.entries(MACHINE_TYPES).flatMap(([name, width]): [string, Builtin][] => [
    [name, primitive],
    [width, (scope, call) => cast(width, integer(scope, call), call.span)],
  ]),
  ["int", (scope, call) => ({ ...integer(scope, call), type: INT, span: call.span })],
  ["none", none],
  ["some", some],
  ...[...BASIC_NAMES].map(([name, fn]): [string, Builtin] => [
    name,
    (scope, call) => lowerConstructor(scope, call, fn),
  ]),
  ["all", (scope, call) => aggregate(scope, call, "all", BOOL)],
  ["any", (scope, call) => aggregate(scope, call, "any", BOOL)],
  ["sum", (scope, call) => aggregate(scope, call, "sum", INT)],
  ["min", (scope, call) => extreme(scope, call, "min")],
  ["max", (scope, call) => extreme(scope, call, "max")],
  ["count", count],
  ["abs", abs],
  ["size", (scope, call) => size(collectionArgument(scope, call), call.span)],
  ["subsets", subsets],
  ["keys", (scope, call) => project(scope, call, 0)],
  ["values", (scope, call) => project(scope, call, 1)],
  ["head", (scope, call) => element(scope, call, () => literal(0, call.span))],
  ["last", (scope, call) => element(scope, call, (sequence) => lastIndex(sequence, call.span))],
  ["tail", tail],
  ["set", (scope, call) => collectInto(scope, call, "set")],
  ["bag", (scope, call) => collectInto(scope, call, "bag")],
  ["sort", sort],
  ["reverse", reverse],
  ["old", lowerOld],
  ["enabled", enabled],
  ["thrown", (scope, call) => lowerThrown(scope, call)],
  ["unchanged", (scope, call) => lowerUnchanged(scope, call)],
  ["upcoming", (scope, call) => upcoming(scope, call)],
  [
    "derivable",
    (scope, call) => {
      requireArity(call, 1);
      return anyOf(
        eachForm(scope, call.args[0]).map((form) => derivable(scope, form, call.span)),
        call.span,
      );
    },
  ],
]);

function argument(scope: Scope, call: ReferenceSite, hint?: Type): Expr {
  requireArity(call, 1);
  return infer(scope, call.args[0], hint);
}

function integer(scope: Scope, call: ReferenceSite): Expr {
  return checkArguments(scope, call, [INT])[0];
}

const KIND_NAMES = { set: "a set", seq: "a sequence", bag: "a bag", map: "a map" };

function collectionArgument(
  scope: Scope,
  call: ReferenceSite,
  kind?: Collection["kind"],
): Expr & { type: Collection } {
  const expr = argument(scope, call);
  const { type } = expr;
  if (!isCollection(type) || (kind && type.kind !== kind))
    mismatch(expr, kind ? KIND_NAMES[kind] : "a collection");
  return { ...expr, type };
}

function primitive(_: Scope, call: ReferenceSite): Expr {
  requireArity(call, 0);
  return domainOf(PRIMITIVES.get(textOf(call.head.span))?.(call.span) as Type, call.span);
}

function none(_: Scope, call: ReferenceSite): Expr {
  requireArity(call, 0);
  return construct(asForm(call.hint, "option") ?? optionOf(NEVER), NONE, [], call.span);
}

function some(scope: Scope, call: ReferenceSite): Expr {
  requireArity(call, 1);
  const hint = contentOf(call.hint);
  const content = hint ? inferTowards(scope, call.args[0], hint) : infer(scope, call.args[0], call.hint);
  return construct(preferring(call.hint, optionOf(content.type)), SOME, [content], call.span);
}

/** The argument of an aggregate, which is a comprehension or a collection, as the clauses and body of a fold. */
function foldArgument(scope: Scope, call: ReferenceSite, type?: Type): { clauses: Clause[]; body: Expr } {
  requireArity(call, 1);
  const [term] = call.args;
  if (term.kind === "comprehension" && term.bracket === "(") {
    const { clauses, scope: inner } = lowerClauses(scope, term.clauses);
    return { clauses, body: type ? check(inner, term.body, type) : infer(inner, term.body) };
  }
  const { clause, member } = eachOf(collectionArgument(scope, call));
  return { clauses: [clause], body: type ? coerce(member, type) : member };
}

function aggregate(scope: Scope, call: ReferenceSite, op: FoldOp, type: Type): Expr {
  const { clauses, body } = foldArgument(scope, call, type);
  return fold(op, clauses, body, op === "min" || op === "max" ? promoted([body]) : type, call.span);
}

/** The type of the least or greatest of these numbers: `Int32` if any is a machine integer, as in Java. */
function promoted(numbers: readonly Expr[]): Type {
  return numbers.some(({ type }) => widthOf(type)) ? machineType("int32", numbers[0].span) : INT;
}

function extreme(scope: Scope, call: ReferenceSite, op: "min" | "max"): Expr {
  if (call.args.length < 2) return aggregate(scope, call, op, INT);
  const { span } = call;
  const numbers = call.args.map((arg) => check(scope, arg, INT));
  if (numbers.length === 2) {
    return sharing(numbers, span, (a, b) => ({
      ...conditional(test(op === "min" ? "<=" : ">=", a, b, span), a, b, span),
      type: promoted(numbers),
    }));
  }
  const { clause, member } = eachOf(collection({ kind: "seq", element: INT }, numbers, span));
  return fold(op, [clause], member, promoted(numbers), span);
}

function count(scope: Scope, call: ReferenceSite): Expr {
  const { clauses, body } = foldArgument(scope, call);
  const { span } = body;
  const one = literal(1, span);
  // A body that is not a test is still evaluated, since it may meet an error.
  const tally =
    body.type.kind === "bool"
      ? conditional(body, one, literal(0, span), span)
      : sharing([body], span, () => one);
  return fold("sum", clauses, tally, INT, call.span);
}

function abs(scope: Scope, call: ReferenceSite): Expr {
  const { span } = call;
  return sharing(checkArguments(scope, call, [INT]), span, (operand) => {
    const negated = negation(operand, span);
    return conditional(test("<", operand, literal(0, span), span), negated, operand, span);
  });
}

function subsets(scope: Scope, call: ReferenceSite): Expr {
  const operand = collectionArgument(scope, call, "set");
  return { kind: "unary", op: "subsets", operand, type: setOf(operand.type), span: call.span };
}

/** A map's keys are a set. Its values are a bag, so that `sum(values(m))` counts equal ones twice. */
function project(scope: Scope, call: ReferenceSite, index: 0 | 1): Expr {
  const { clause, member } = eachOf(collectionArgument(scope, call, "map"));
  const part = field(member, index, call.span);
  const kind = index === 0 || call.hint?.kind === "set" ? "set" : "bag";
  return fold("collect", [clause], part, { kind, element: part.type }, call.span);
}

function element(scope: Scope, call: ReferenceSite, index: (sequence: Expr) => Expr): Expr {
  const sequence = collectionArgument(scope, call, "seq");
  return sharing([sequence], call.span, (shared) =>
    binary("index", shared, index(shared), sequence.type.element, call.span),
  );
}

function tail(scope: Scope, call: ReferenceSite): Expr {
  const { span } = call;
  return sharing([collectionArgument(scope, call, "seq")], span, (shared) =>
    slice(shared, literal(1, span), lastIndex(shared, span), span),
  );
}

function collectInto(scope: Scope, call: ReferenceSite, kind: "set" | "bag"): Expr {
  const { clauses, body } = foldArgument(scope, call);
  return fold("collect", clauses, body, { kind, element: body.type }, call.span);
}

/** Sorts by way of a bag, whose members a `for` takes in value order. */
function sort(scope: Scope, call: ReferenceSite): Expr {
  const { clause, member } = eachOf(collectInto(scope, call, "bag"));
  return fold("collect", [clause], member, { kind: "seq", element: member.type }, call.span);
}

function reverse(scope: Scope, call: ReferenceSite): Expr {
  const { span } = call;
  const sequence = collectionArgument(scope, call, "seq");
  return sharing([sequence], span, (shared) => {
    const high = size(shared, span);
    const { clause, member } = eachOf({ kind: "range", low: literal(1, span), high, type: setOf(INT), span });
    const index = binary("-", size(shared, span), member, INT, span);
    return fold(
      "collect",
      [clause],
      binary("index", shared, index, sequence.type.element, span),
      sequence.type,
      span,
    );
  });
}

function lowerOld(scope: Scope, call: ReferenceSite): Expr {
  const operand = restrict(scope, "the argument of 'old'", argument(scope, call, call.hint));
  return old(operand, call.span);
}

function enabled(_: Scope, { args, span }: ReferenceSite): Expr {
  if (args.length > 0)
    fail("wrong-arity", span, "'enabled' takes no arguments: it is true where any rule has a step", {
      help: "for one rule, write 'enabled rule' without parentheses, in a temporal formula",
    });
  return { kind: "enabled", type: BOOL, span };
}
