/** The named fields of variants and events: `vote(term: 1, ok: true)` and `m.term`. */

import { construct, temporary, unwrap, use } from "../../core/build.js";
import { conforms, type DataTypeUse, fieldTypes, showType } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Arm, Expr, Pattern, Type } from "../../core/expr.js";
import { type Span, textOf } from "../../core/source.js";
import { didYouMean } from "../../core/suggest.js";
import { NONE, optionOf, SOME, type Variant } from "../../core/types.js";
import type { Name, Parameter, TermSyntax } from "../../syntax/tree.js";
import { lowerGenericVariant } from "../generics/uses.js";
import { namesFields } from "../names/field-names.js";
import type { ReferenceSite } from "../names/resolve.js";
import { requireDistinct, type Scope } from "../names/scope.js";
import { join } from "../typing/unify.js";
import { checkArguments } from "./references.js";

const MISSING_HELP = "a value needs every field, and a pattern may end with '...'";

export interface NamedArgument {
  readonly index: number;
  readonly value: TermSyntax;
}

/** The fields that the arguments name, in the order written. As in a record, `x` is `x: x`, and `?x` is `x: ?x`. */
export function namedArguments(variant: Variant<Expr>, args: readonly TermSyntax[]): NamedArgument[] {
  const given = args
    .filter(({ kind }) => kind !== "rest")
    .map((arg): { name: Name; value: TermSyntax } => {
      if (arg.kind === "named") return arg;
      if (arg.kind === "name") return { name: arg, value: arg };
      if (arg.kind === "binder") return { name: arg.name, value: arg };
      return fail("missing-field", arg.span, "this field needs its name, since they are not given in order", {
        help: fieldsHelp(variant),
      });
    });
  requireDistinct(given.map(({ name }) => name));
  const indices = new Map(variant.fields.map(({ name }, index) => [name, index]));
  return given.map(({ name, value }) => ({
    value,
    index:
      indices.get(name.text) ??
      fail("unknown-field", name.span, `'${variant.name}' has no field '${name.text}'`, {
        help: didYouMean(name.text, namesOf(variant)) ?? fieldsHelp(variant),
      }),
  }));
}

function namesOf({ fields }: Variant<Expr>): string[] {
  return fields.map(({ name }) => name).filter((name) => name !== "");
}

function fieldsHelp(variant: Variant<Expr>): string {
  const names = namesOf(variant);
  return names.length > 0
    ? `its fields are ${names.join(", ")}`
    : `give the fields in order, or declare each with a name of its own: '${variant.name}(name: Type)'`;
}

export function missingArgument(variant: Variant<Expr>, index: number, span: Span, help: string): never {
  const { name } = variant.fields[index];
  if (name === "") {
    fail("missing-field", span, `field ${index + 1} of '${variant.name}' has no name of its own`, {
      help: "give all the fields in order, without their names",
    });
  }
  fail("missing-field", span, `the field '${name}' of '${variant.name}' is missing`, { help });
}

/** A value of a variant, from arguments that are in order or have names. */
export function lowerVariant(scope: Scope, call: ReferenceSite, type: DataTypeUse, tag: number): Expr {
  const { args, span } = call;
  const variant = type.variants[tag];
  const ordered = { ...call, args: namesFields(args) ? inOrder(variant, args, span) : args };
  const generic = scope.checker.instances.templates.get(type);
  if (generic) return lowerGenericVariant(scope, generic, { type, tag }, ordered);
  return construct(type, tag, checkArguments(scope, ordered, fieldTypes(type, tag)), span);
}

function inOrder(variant: Variant<Expr>, args: readonly TermSyntax[], span: Span): TermSyntax[] {
  const rest = args.find(({ kind }) => kind === "rest");
  if (rest) fail("misplaced-pattern", rest.span, "only a pattern can leave fields open");
  const given = new Map(namedArguments(variant, args).map(({ index, value }) => [index, value]));
  return variant.fields.map(
    (_, index) => given.get(index) ?? missingArgument(variant, index, span, MISSING_HELP),
  );
}

/** The fields that a variant or an event declares. A name that several of them have names none. */
export function declaredFields(
  params: readonly Parameter[],
  typeOf: (term: TermSyntax) => Type,
): Variant<Expr>["fields"] {
  const uses = new Map<string, number>();
  for (const { name } of params) if (name) uses.set(name.text, (uses.get(name.text) ?? 0) + 1);
  return params.map(({ name, type }) => ({
    name: name && uses.get(name.text) === 1 ? name.text : "",
    type: typeOf(type),
  }));
}

/** `m.name`, for a union of several variants. It is an error if the value's variant lacks the field. */
export function lowerVariantField(target: Expr, union: DataTypeUse, name: Name, span: Span): Expr {
  const owners = union.variants.flatMap((variant, tag) => {
    const index = variant.fields.findIndex((field) => field.name === name.text);
    return index < 0 ? [] : [{ variant, tag, index, type: variant.fields[index].type }];
  });
  if (owners.length === 0) {
    const names = [...new Set(union.variants.flatMap(namesOf))];
    fail("unknown-field", name.span, `${showType(union)} has no field '${name.text}'`, {
      help: didYouMean(name.text, names) ?? "take it apart with 'match' or 'is'",
    });
  }
  const [first] = owners;
  const other = owners.find(
    ({ type }) => !conforms(type, first.type) || showType(type) !== showType(first.type),
  );
  if (other) {
    const [one, another] = [first, other].map(
      ({ variant, type }) => `${showType(type)} in '${variant.name}'`,
    );
    fail("type-mismatch", name.span, `the field '${name.text}' is ${one}, but ${another}`, {
      help: "take the value apart with 'match' or 'is'",
    });
  }
  const type = owners.map((owner) => owner.type).reduce((a, b) => join(a, b) ?? a);
  const arms = owners.map(({ variant, tag, index, type }): Arm<Expr> => {
    const local = temporary(type);
    const fields = variant.fields.map((_, i): Pattern =>
      i === index ? { kind: "bind", local } : { kind: "any" },
    );
    return { pattern: { kind: "construct", tag, fields }, body: use(local, span) };
  });
  if (owners.length === union.variants.length) return { kind: "match", subject: target, arms, type, span };
  const option = optionOf(type);
  const optional: Arm<Expr>[] = [
    ...arms.map(({ pattern, body }) => ({ pattern, body: construct(option, SOME, [body], span) })),
    { pattern: { kind: "any" }, body: construct(option, NONE, [], span) },
  ];
  const message = `${textOf(target.span)} is a variant that has no field '${name.text}'`;
  return unwrap({ kind: "match", subject: target, arms: optional, type: option, span }, span, message);
}
