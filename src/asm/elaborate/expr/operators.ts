import { isWordOp, type WordOp } from "../../core/bits.js";
import {
  binary,
  collection,
  eachOf,
  field,
  fold,
  literal,
  matches,
  not,
  setOf,
  sharing,
  somePattern,
  temporary,
  test,
  use,
} from "../../core/build.js";
import {
  conforms,
  contentOf,
  type DataTypeUse,
  fieldTypes,
  isCollection,
  isEnum,
  showType,
  withoutOptions,
} from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { BinaryOp, Expr, Type } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import { INT, NEVER } from "../../core/types.js";
import type { OperatorSyntax, TermSyntax, TermSyntaxOf } from "../../syntax/tree.js";
import { hintFrom } from "../generics/hints.js";
import type { Scope } from "../names/scope.js";
import { canReceive, channelAt } from "../stmt/channels.js";
import { calculation, warnIfNeverEqual, wordOperation } from "../typing/machine-integers.js";
import { coerce, commonType, join, mismatch, unify, unwrapHelp } from "../typing/unify.js";
import { chainOf } from "./conditions.js";
import { infer, inferAlike, inScope, needForHint } from "./expressions.js";
import { wholeEquality } from "./whole-vars.js";

type Binary = TermSyntaxOf<"binary">;

const SET_OPERATORS = new Map<OperatorSyntax, BinaryOp>([
  ["+", "union"],
  ["-", "difference"],
  ["*", "intersection"],
]);

export function isArithmetic({ op }: Binary): boolean {
  return SET_OPERATORS.has(op) || op === "/" || op === "%" || op === "div" || op === "mod";
}

export function lowerArithmetic(scope: Scope, term: Binary, hint: Type | undefined): Expr {
  const { first, links } = chainOf(term, isArithmetic);
  const operands = inferAlike(
    inScope(scope, [first, ...links.map((link) => link.right)]),
    withoutOptions(hint),
  );
  return links.reduce((left, link, i) => combine(link.op, left, operands[i + 1], link.span), operands[0]);
}

function combine(op: OperatorSyntax, left: Expr, right: Expr, span: Span): Expr {
  const { kind } = left.type.kind === "never" ? right.type : left.type;
  if (kind === "int" || kind === "never")
    return calculation(op as BinaryOp, coerce(left, INT), coerce(right, INT), span);
  if (kind === "map" && op === "-") return withoutKeys(left, right, span);
  const onSets = kind === "set" || kind === "bag" ? SET_OPERATORS.get(op) : undefined;
  if (!onSets && !(op === "+" && (kind === "seq" || kind === "map"))) notApplicable(op, left);
  const type = join(left.type, right.type) ?? coerce(right, left.type).type;
  const [a, b] = [coerce(left, type), coerce(right, type)];
  if (kind !== "map") return binary(onSets ?? "concat", a, b, type, span);
  return sharing([a, b], span, (older, newer) => {
    const parts = eachOf(
      collection({ kind: "seq", element: type }, [withoutKeys(older, newer, span), newer], span),
    );
    const entries = eachOf(parts.member);
    return fold("collect", [parts.clause, entries.clause], entries.member, type, span);
  });
}

export function isBitwise({ op }: Binary): boolean {
  return isWordOp(op);
}

export function lowerBitwise(scope: Scope, term: Binary): Expr {
  const { first, links } = chainOf(term, isBitwise);
  return links.reduce(
    (left, { op, right, span }) => wordOperation(op as WordOp, left, bitsIn(scope, op, right), span),
    bitsIn(scope, links[0].op, first),
  );
}

/** Outside a pattern, `a | b` is a bitwise or. */
export function lowerBitOr(scope: Scope, { options, span }: TermSyntaxOf<"either">): Expr {
  return options
    .map((option) => bitsIn(scope, "|", option))
    .reduce((left, right, i) => {
      const end = i === options.length - 1 ? span.end : right.span.end;
      return wordOperation("|", left, right, { ...span, end });
    });
}

const BITWISE_HELP = new Map([
  ["bool &", "for conditions, write 'and'"],
  ["bool |", "for conditions, write 'or'"],
  ["bool ^", "for conditions, write '!=' or 'not'"],
  ["set &", "the intersection of sets is 'a * b'"],
  ["set |", "the union of sets is 'a + b'"],
  ["data |", "to test for one of several values, write 'value is a | b'"],
]);

function bitsIn(scope: Scope, op: string, term: TermSyntax): Expr {
  const expr = infer(scope, term);
  const { type } = expr;
  if (type.kind === "int" || type.kind === "never") return expr;
  return mismatch(expr, "an integer", contentOf(type) ? undefined : BITWISE_HELP.get(`${type.kind} ${op}`));
}

/** What `in` looks for in a collection. */
function memberType(type: Type): Type | undefined {
  if (type.kind === "map") return fieldTypes(type.element)[0];
  return isCollection(type) ? type.element : undefined;
}

function withoutKeys(map: Expr, keys: Expr, span: Span): Expr {
  const key = memberType(map.type) as Type;
  if (!join(memberType(keys.type) ?? keys.type, key) || !isCollection(keys.type)) coerce(keys, setOf(key));
  return sharing([map, keys], span, (entries, unwanted) => {
    const { clause, member } = eachOf(entries);
    const condition = not(test("in", field(member, 0, span), unwanted, span), span);
    return fold("collect", [clause, { kind: "filter", condition }], member, map.type, span);
  });
}

export function notApplicable(op: string, operand: Expr): never {
  const { type, span } = operand;
  let help: string | undefined;
  if (contentOf(type)) help = unwrapHelp(operand);
  else if (type.kind === "symmetric")
    help = "symmetric values have only == and !=; for ordered ones, declare a range";
  fail("type-mismatch", span, `'${op}' does not apply to ${showType(type)}`, { help });
}

export function lowerComparison(scope: Scope, term: Binary): Expr {
  const { op, span } = term;
  if (op === "in") return lowerMembership(scope, term);
  if (op === "not in") return not(lowerMembership(scope, term), span);
  const operands = inferAlike(inScope(scope, [term.left, term.right]));
  const unordered = operands.find(
    ({ type }) => !["int", "never", "set", "bag", "seq"].includes(type.kind) && !isEnum(type),
  );
  if (unordered && op !== "==" && op !== "!=") notApplicable(op, unordered);
  if (op === "==" || op === "!=")
    operands.forEach((operand, i) => warnIfNeverEqual(scope, operand, operands[1 - i].type));
  const { exprs, type } = unify(operands, NEVER);
  const [left, right] = exprs;
  const equal = type.kind === "map" && wholeEquality(left, right, span);
  if (equal) return op === "==" ? equal : not(equal, span);
  if (op === "==" || op === "!=" || type.kind === "int" || type.kind === "never")
    return test(op as BinaryOp, left, right, span);
  if (type.kind === "data") return test(op as BinaryOp, ordinal(left, type), ordinal(right, type), span);

  const within = type.kind === "seq" ? "prefix" : "subset";
  if (op === "<=") return test(within, left, right, span);
  return sharing(exprs, span, (a, b) => {
    const included = op === "<" ? test(within, a, b, span) : test(within, b, a, span);
    return op === ">=" ? included : test("and", included, test("!=", a, b, span), span);
  });
}

/** The position of an enum's value in its declaration. */
function ordinal(subject: Expr, type: DataTypeUse): Expr {
  const { span } = subject;
  const arms = type.variants.map((_, tag) => ({
    pattern: { kind: "construct", tag, fields: [] } as const,
    body: literal(tag, span),
  }));
  return { kind: "match", subject, arms, type: INT, span };
}

function lowerMembership(scope: Scope, { left, right, span }: Binary): Expr {
  const channel = channelAt(scope, right);
  if (channel) {
    const member = infer(scope, left, channel.message);
    return membership(member, channel.message, span, (message) => canReceive(scope, channel, message, span));
  }
  const memberFirst = needForHint(scope, left) <= needForHint(scope, right);
  const early = memberFirst ? infer(scope, left) : undefined;
  const domain = infer(scope, right, setOf(early ? hintFrom(scope, right, early.type, early) : NEVER));
  const element = memberType(domain.type) ?? mismatch(domain, "a collection or a type");
  const member = early ?? infer(scope, left, hintFrom(scope, left, element, domain));
  return membership(member, element, span, (converted) => test("in", converted, domain, span));
}

/**
 * Builds `member in ...`. An optional value is in a collection of plain values if it is not `none`, and its content
 * is in it.
 */
function membership(member: Expr, element: Type, span: Span, contains: (member: Expr) => Expr): Expr {
  if (join(member.type, element))
    return contains(conforms(member.type, element) ? coerce(member, element) : member);
  const content = contentOf(member.type);
  if (!content || contentOf(element) || !commonType(content, element))
    return contains(coerce(member, element));
  const local = temporary(content);
  const pattern = somePattern({ kind: "bind", local });
  const present = matches(member, pattern, span);
  return test("and", present, membership(use(local, member.span), element, span, contains), span);
}
