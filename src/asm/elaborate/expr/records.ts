import { construct, field, sharing } from "../../core/build.js";
import { asForm, type DataTypeUse, fieldTypes, showType } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Type } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import type { Name, TermSyntax, TermSyntaxOf } from "../../syntax/tree.js";
import { speculatively } from "../checker.js";
import { expectedInstance, inferRecord, namedTemplate } from "../generics/uses.js";
import { namesInScope } from "../names/resolve.js";
import { entitiesNamed, isInScope, requireDistinct, type Scope } from "../names/scope.js";
import { coerce, mismatch } from "../typing/unify.js";
import { recordOf, resolveType, typeAt } from "../typing/written-types.js";
import { fieldIndex } from "./access.js";
import { check, infer } from "./expressions.js";

type Braces = TermSyntaxOf<"braces">;

export interface GivenField {
  readonly name: Name;
  readonly value: TermSyntax;
}

/** The fields that a record literal or pattern writes out; undefined if an entry cannot be a field. */
function givenFields({ entries }: Braces): GivenField[] | undefined {
  const fields: GivenField[] = [];
  for (const entry of entries) {
    if (entry.kind !== "item" && entry.kind !== "pair") continue;
    const label = entry.kind === "pair" ? entry.key : entry.value;
    if (label.kind === "name") fields.push({ name: label, value: entry.value });
    else if (label.kind === "binder" && entry.kind === "item")
      fields.push({ name: label.name, value: label });
    else return undefined;
  }
  return fields;
}

export function fieldsOf(term: Braces): GivenField[] {
  const fields =
    givenFields(term) ??
    fail("syntax", term.span, "a record's entries are 'field: value', 'field' or '...record'");
  requireDistinct(fields.map(({ name }) => name));
  return fields;
}

/**
 * Whether these braces are a record. Without a type's name, `{a: 1}` may be a record or a map, and `{a, b}` a record
 * or a set.
 */
export function isRecordLiteral(scope: Scope, term: Braces, wanted: Type | undefined): boolean {
  if (term.type || term.entries.some((entry) => entry.kind === "spread" || entry.kind === "rest"))
    return true;
  const fields = givenFields(term);
  if (!fields?.length || wanted?.kind === "map") return false;
  if (asForm(wanted, "record")) return true;
  if (term.entries.every((entry) => entry.kind === "item")) return false;
  return (
    term.entries.some((entry) => entry.kind === "item") ||
    fields.some(({ name }) => !isInScope(scope, name.text)) ||
    declaredRecord(scope, fields, term.span) !== undefined
  );
}

/**
 * A record type in scope that has exactly these fields. Among several, it prefers one that accepts the values, then
 * one with the fields in the order written, then the first by name. The order of declarations plays no part.
 */
function declaredRecord(scope: Scope, fields: readonly GivenField[], span: Span): DataTypeUse | undefined {
  const labels = (given: readonly GivenField[] = []): string =>
    given
      .map(({ name }) => name.text)
      .sort()
      .join();
  const types = namesInScope(scope, ({ kind }) => kind === "type")
    .sort()
    .flatMap((text) => entitiesNamed(scope, text))
    .filter((candidate) => {
      const body = candidate.kind === "type" ? candidate.syntax.body : undefined;
      return (
        body?.kind === "alias" &&
        body.type.kind === "braces" &&
        labels(givenFields(body.type)) === labels(fields)
      );
    })
    .flatMap((entity) => (entity.kind === "type" && asForm(entity.cell.get(span), "record")) || []);
  if (types.length < 2) return types.at(0);
  const { templates } = scope.checker.instances;
  const taking = types.filter((type) => !templates.has(type) && takes(scope, type, fields));
  const isInOrder = (type: DataTypeUse): boolean =>
    type.variants[0].fields.every(({ name }, i) => name === fields[i].name.text);
  return taking.find(isInOrder) ?? taking.at(0) ?? types.find((type) => templates.has(type)) ?? types[0];
}

function takes(scope: Scope, type: DataTypeUse, given: readonly GivenField[]): boolean {
  return speculatively(scope.checker, (checker) => {
    for (const { name, value } of given)
      check({ ...scope, checker }, value, fieldTypes(type)[fieldIndex(type, name)]);
    return checker.report.abortCount === 0;
  });
}

/** The type named before the braces, if any. For a generic it is the template, unless `wanted` is an instance. */
export function namedRecord(scope: Scope, term: Braces, wanted: Type | undefined): DataTypeUse | undefined {
  if (!term.type) return undefined;
  const entity = typeAt(scope, term.type);
  const type = entity ? namedTemplate(scope, entity, term.type.span) : resolveType(scope, term.type);
  const record =
    asForm(type, "record") ?? fail("type-mismatch", term.type.span, `${showType(type)} is not a record type`);
  return expectedInstance(scope, record, wanted);
}

export function lowerSpreads(scope: Scope, term: Braces, type: DataTypeUse | undefined): Expr[] {
  return term.entries.flatMap((entry) => {
    if (entry.kind !== "spread") return [];
    const record = infer(scope, entry.value, type);
    return asForm(record.type, "record") ? [record] : mismatch(record, "a record");
  });
}

/** The field of the last spread record that has it. */
export function spreadField(
  spreads: readonly Expr[],
  { name, type }: { name: string; type?: Type },
): Expr | undefined {
  for (const record of spreads.toReversed()) {
    const index = (record.type as DataTypeUse).variants[0].fields.findIndex((other) => other.name === name);
    if (index < 0) continue;
    const value = field(record, index, record.span);
    return type ? coerce(value, type) : value;
  }
  return undefined;
}

export function missingField(term: Braces, type: DataTypeUse, name: string, help?: string): never {
  fail("missing-field", term.span, `the field '${name}' of ${showType(type)} is missing`, { help });
}

export function lowerRecord(scope: Scope, term: Braces, wanted: Type | undefined): Expr {
  const rest = term.entries.find((entry) => entry.kind === "rest");
  if (rest)
    fail("misplaced-pattern", rest.span, "only a pattern can leave fields open", {
      help: "to copy fields, write '...record'",
    });
  const given = fieldsOf(term);
  const known = namedRecord(scope, term, wanted) ?? asForm(wanted, "record");
  const { templates } = scope.checker.instances;
  const spreads = lowerSpreads(scope, term, known && templates.has(known) ? undefined : known);
  const type = known ?? asForm(spreads[0]?.type, "record") ?? declaredRecord(scope, given, term.span);
  if (!type) {
    const values = given.map(({ value }) => infer(scope, value));
    return construct(
      recordOf(given.map(({ name }, i) => ({ name: name.text, type: values[i].type }))),
      0,
      values,
      term.span,
    );
  }
  const generic = templates.get(type);
  const { instance, checked } = generic
    ? inferRecord(scope, generic, type, { given, spreads, span: term.span })
    : {
        instance: type,
        checked: given.map(({ name, value }) =>
          check(scope, value, fieldTypes(type)[fieldIndex(type, name)]),
        ),
      };
  const { fields } = instance.variants[0];
  const values = new Map(given.map(({ name }, i) => [name.text, checked[i]]));
  return sharing(spreads, term.span, (...records) => {
    const all = fields.map(
      (entry) =>
        values.get(entry.name) ?? spreadField(records, entry) ?? missingField(term, type, entry.name),
    );
    return construct(instance, 0, all, term.span);
  });
}
