/** A domain's members in the core: the set of them, the test for one, and the index that one has in a table. */
import { collection, construct, eachOf, fold, setOf, test } from "../core/build.js";
import { allPartsOf } from "../core/data-types.js";
import type { Expr, Type } from "../core/expr.js";
import type { Span } from "../core/source.js";
import { BOOL } from "../core/types.js";
import type { Value } from "../core/value.js";
import { itemsOf } from "../semantics/domain.js";
import type { MissingBound } from "./bounds.js";
import { constantValue, isLiteral, showValues } from "./constants.js";
import { type Domain, isSubdomain } from "./domains.js";
import type { Lowering, TypedExpr } from "./scope.js";
import { canBeUndef, conjunction, exprOf, partsOfTuple, tupleParts } from "./values.js";

/**
 * The tests that a defined value is a member of the domain. With `beyondType`, it leaves out the range checks that
 * storing the value in the domain's type makes anyway.
 */
export function testsOfMember(domain: Domain, value: Expr, span: Span, beyondType = false): Expr[] {
  const { type, members } = domain.extent();
  if (members) return [test("in", value, listOf(members, type, span), span)];
  if (type.kind === "int")
    return type.range && !beyondType ? [{ kind: "fits", operand: value, of: type, type: BOOL, span }] : [];
  const ofParts = (parts: readonly Expr[]): Expr[] =>
    parts.flatMap((part, i) => testsOfMember(domain.parts[i], part, span, beyondType));
  if (tupleParts(type)) return ofParts(partsOfTuple(value));
  if (domain.parts.length === 0 || ("element" in value.type && value.type.element.kind === "never"))
    return [];
  const { clause, member } = eachOf(value);
  const tests = ofParts(type.kind === "map" ? partsOfTuple(member) : [member]);
  return tests.length === 0 ? [] : [fold("all", [clause], conjunction(tests, span), BOOL, span)];
}

/** Whether a term that is not `undef` is sure to be a member. */
export function isSurelyIn(domain: Domain, { expr, domain: own, isWithin }: TypedExpr): boolean {
  if (isWithin && own && isSubdomain(own, domain)) return true;
  const { span } = expr;
  if (isLiteral(expr) && !allPartsOf(expr.type).some((type) => canBeUndef({ type })))
    return constantValue(conjunction(testsOfMember(domain, expr, span), span), "a literal") === true;
  return (
    testsOfMember(
      domain,
      { kind: "local", local: { name: "", type: domain.base }, type: domain.base, span },
      span,
    ).length === 0
  );
}

function listOf(members: readonly Value[], type: Type, span: Span): Expr {
  return collection(
    setOf(type),
    members.map((member) => exprOf(member, type, span)),
    span,
  );
}

export function allOf(type: Type, span: Span): Expr {
  return { kind: "domain", of: type, type: setOf(type), span };
}

/** The set of a domain's members. An infinite domain is bounded by parameters. */
export function membersOf({ project }: Lowering, domain: Domain, need: MissingBound): Expr {
  const { span } = need;
  const { type, members } = domain.extent();
  if (members) return listOf(members, type, span);
  const all = allOf(project.bounds.typeOf(domain, need), span);
  const { clause, member } = eachOf(all);
  const tests = testsOfMember(domain, member, span, true);
  if (tests.length === 0) return all;
  return fold(
    "collect",
    [clause, { kind: "filter", condition: conjunction(tests, span) }],
    member,
    all.type,
    span,
  );
}

/** How a table numbers the members of a domain: its type has one value for each. */
export interface Index {
  readonly type: Type;
  /** Convert a member of the domain to its index, and back. Both are absent if the index is the member itself. */
  readonly from?: (member: Expr) => Expr;
  readonly to?: (index: Expr) => Expr;
}

export function indexOf(lowering: Lowering, domain: Domain, need: MissingBound): Index {
  const { span } = need;
  const set = membersOf(lowering, domain, need);
  if (set.kind === "domain" && !allPartsOf(set.of).some(({ kind }) => kind === "map" || kind === "bag"))
    return { type: set.of };
  const members = itemsOf(constantValue(set, `the domain ${domain.name}`)).toArray();
  const values = members.map((member) => exprOf(member, domain.base, span));
  const type = {
    ...lowering.union(domain.name, showValues(members, domain.base)),
    ...(domain.base.kind === "int" && { numerals: true }),
  };
  const indices = members.map((_, tag) => construct(type, tag, [], span));
  const translate =
    (sources: readonly Expr[], targets: readonly Expr[], target: Type) =>
    (subject: Expr): Expr => {
      const arms = sources.map((value, i) => ({
        pattern: i === sources.length - 1 ? ({ kind: "any" } as const) : ({ kind: "equal", value } as const),
        body: { ...targets[i], span: subject.span },
      }));
      return arms.length === 0
        ? nothing(target, subject.span)
        : { kind: "match", subject, arms, type: target, span: subject.span };
    };
  return { type, from: translate(values, indices, type), to: translate(indices, values, domain.base) };
}

/** An expression for a member of an empty domain. Evaluating it would be an error, but no execution reaches it. */
function nothing(type: Type, span: Span): Expr {
  return {
    kind: "binary",
    op: "index",
    left: collection({ kind: "seq", element: type }, [], span),
    right: exprOf(0, type, span),
    type,
    span,
  };
}
