/** Reads a value of a known type from text, in the notation in which mcheck shows values. */
import { List } from "immutable";
import { Diagnostics, fail, plural } from "../core/diagnostics.js";
import { assertNever, type Source, type Span, textOf } from "../core/source.js";
import { didYouMean } from "../core/suggest.js";
import {
  type DataType,
  firstAtomOf,
  type GroundType,
  NONE,
  PAIR,
  SOME,
  type TermType,
  isTerm,
} from "../core/types.js";
import { compareValues, Data, Sorted, type Value } from "../core/value.js";
import { parseWholeTerm } from "../syntax/parse-text.js";
import type { TermSyntax } from "../syntax/tree.js";
import { DATA, normalForm } from "./normal-forms.js";

type GroundData = DataType<number>;

/** The most members of a set that is written as a range. */
const MAX_RANGE = 100_000;

/**
 * The type says what each name means, so the text needs no scope, and can name what a model cannot: a symmetric value,
 * or a variant of an import that has an alias. The value may lie outside the type's bounds. Throws a `ModelError`.
 */
export function readValue(source: Source, type: GroundType): Value {
  const report = new Diagnostics();
  const value = report.attempt(() => {
    const term = parseWholeTerm(source, report, "value");
    report.conclude();
    return valueOf(term, type);
  });
  report.conclude();
  return value as Value;
}

function valueOf(term: TermSyntax, type: GroundType): Value {
  const value = attemptValue(term, type);
  if (value !== undefined) return value;
  const names = type.kind === "data" ? type.variants.map(({ name }) => name).filter(Boolean) : [];
  const help =
    type.kind === "never"
      ? "declare the param's type, as in 'param s: Set<Int> = {}'"
      : didYouMean(applicationOf(term)?.name ?? "", names);
  return fail("ill-typed-setting", term.span, `expected ${describe(type)}`, { help });
}

/** Undefined if the outermost form is not one of the type's. A mistake further in is thrown. */
function attemptValue(term: TermSyntax, type: GroundType): Value | undefined {
  switch (type.kind) {
    case "never":
      return undefined;
    case "bool":
      return term.kind === "literal" && typeof term.value === "boolean" ? term.value : undefined;
    case "int":
      return integerOf(term);
    case "symmetric": {
      const text = textOf(term.span);
      const n = Number(text.slice(type.name.length));
      return Number.isInteger(n) && n >= 1 && n <= type.size && text === `${type.name}${n}`
        ? n - 1
        : undefined;
    }
    case "data":
      return dataOf(term, type);
    case "seq":
      return term.kind === "list" ? List(term.items.map((item) => valueOf(item, type.element))) : undefined;
    case "set": {
      const members = membersOf(term, type.element);
      return members && Sorted.set(members);
    }
    case "bag": {
      const members =
        term.kind === "list"
          ? term.items.map((item) => valueOf(item, type.element))
          : membersOf(term, type.element);
      return members && Sorted.bag(members);
    }
    case "map":
      return mapOf(term, type.element);
    default:
      return assertNever(type);
  }
}

function integerOf(term: TermSyntax | undefined): number | undefined {
  if (term?.kind === "literal") return typeof term.value === "number" ? term.value : undefined;
  const magnitude = term?.kind === "negate" ? integerOf(term.operand) : undefined;
  return magnitude === undefined ? undefined : 0 - magnitude;
}

function membersOf(term: TermSyntax, element: GroundType): Value[] | undefined {
  if (term.kind === "range" && element.kind === "int") {
    const [low, high] = [term.low, term.high].map(integerOf);
    if (low === undefined || high === undefined) return undefined;
    if (high - low >= MAX_RANGE)
      fail("too-large", term.span, `a range may have at most ${MAX_RANGE} members here`);
    return Array.from({ length: high - low + 1 }, (_, i) => low + i);
  }
  if (term.kind !== "braces" || term.type) return undefined;
  const items = term.entries.flatMap((entry) => (entry.kind === "item" ? [entry.value] : []));
  return items.length === term.entries.length ? items.map((item) => valueOf(item, element)) : undefined;
}

/** The entries of `{a: b, ...}`. */
function pairsOf(term: TermSyntax): { key: TermSyntax; value: TermSyntax }[] | undefined {
  if (term.kind !== "braces") return undefined;
  const pairs = term.entries.filter((entry) => entry.kind === "pair");
  return pairs.length === term.entries.length ? pairs : undefined;
}

function mapOf(term: TermSyntax, entryType: GroundData): Value | undefined {
  const pairs = term.kind === "braces" && term.type ? undefined : pairsOf(term);
  if (pairs === undefined) return undefined;
  const entries = pairs
    .map(({ key, value }) => ({ key, entry: construct(term, entryType, 0, [key, value]) }))
    .sort((a, b) => compareValues(a.entry.fields[0], b.entry.fields[0]));
  entries.forEach(({ key, entry }, i) => {
    if (i > 0 && compareValues(entries[i - 1].entry.fields[0], entry.fields[0]) === 0)
      fail("ill-typed-setting", key.span, "the map has this key twice");
  });
  return Sorted.set(entries.map(({ entry }) => entry));
}

function dataOf(term: TermSyntax, type: GroundData): Value | undefined {
  if (isTerm(type)) return termValueOf(term, type);
  if (type.form === "tuple") return term.kind === "tuple" ? construct(term, type, 0, term.items) : undefined;
  if (type.form === "record") {
    const isOther = term.kind === "braces" && term.type && applicationOf(term.type)?.name !== type.name;
    const pairs = isOther ? undefined : pairsOf(term);
    return pairs && construct(term, type, 0, inFieldOrder(term, pairs, type.variants[0].fields));
  }
  const { name, args = [] } = applicationOf(term) ?? {};
  const tag = type.variants.findIndex((variant) => variant.name === name);
  if (tag >= 0) return construct(term, type, tag, positional(term, args, type.variants[tag].fields));
  const content = type.form === "option" ? attemptValue(term, type.variants[SOME].fields[0].type) : undefined;
  return content === undefined ? undefined : new Data(SOME, [content]);
}

function termValueOf(term: TermSyntax, type: TermType<number>): Data | undefined {
  const parts = (terms: readonly TermSyntax[]): Data[] => terms.map((part) => valueOf(part, type) as Data);
  const tupleOf = (terms: readonly TermSyntax[]): Data =>
    parts(terms).reduceRight((rest, first) => new Data(PAIR, [first, rest]));
  if (term.kind === "tuple" && term.items.length > 1) return tupleOf(term.items);
  const firstAtom = firstAtomOf(type);
  for (let tag = firstAtom; tag < type.variants.length; tag++) {
    const atom = attemptValue(term, type.variants[tag].fields[0].type);
    if (atom !== undefined) return new Data(tag, [atom]);
  }
  const { name, args = [] } = applicationOf(term) ?? {};
  const tag = type.variants.slice(0, firstAtom).findIndex((variant) => variant.name === name);
  if (tag < 0) return undefined;
  const { arity } = type.algebra.constructors[tag];
  // A function of a tuple is written as one of several arguments.
  const fields = arity === 1 && args.length > 1 ? [tupleOf(args)] : construct(term, type, tag, args).fields;
  return normalForm(DATA, type.algebra, tag, fields as Data[]);
}

/** `name` or `name(a, b)`, perhaps after the name of a type or an import. */
function applicationOf(term: TermSyntax): { name: string; args: readonly TermSyntax[] } | undefined {
  const [head, args] = term.kind === "call" ? [term.callee, term.args] : [term, []];
  if (head.kind === "name") return { name: head.text, args };
  return head.kind === "member" ? { name: head.name.text, args } : undefined;
}

function construct(term: TermSyntax, type: GroundData, tag: number, parts: readonly TermSyntax[]): Data {
  const { name, fields } = type.variants[tag];
  if (parts.length !== fields.length) {
    const what = type.form === "tuple" ? "this tuple" : `'${name}'`;
    fail("ill-typed-setting", term.span, `${what} takes ${plural(fields.length, "value")}`);
  }
  return new Data(
    tag,
    parts.map((part, i) => valueOf(part, fields[i].type)),
  );
}

/** The arguments of a variant in the order of its fields. Those that have names follow those that have none. */
function positional(
  term: TermSyntax,
  args: readonly TermSyntax[],
  fields: readonly { name: string }[],
): readonly TermSyntax[] {
  const first = args.findIndex(({ kind }) => kind === "named");
  if (first < 0) return args;
  const pairs = args
    .slice(first)
    .map((arg) =>
      arg.kind === "named"
        ? { key: arg.name, value: arg.value }
        : fail("ill-typed-setting", arg.span, "expected 'name: value'"),
    );
  return [...args.slice(0, first), ...inFieldOrder(term, pairs, fields.slice(first))];
}

function inFieldOrder(
  term: TermSyntax,
  pairs: readonly { key: { span: Span }; value: TermSyntax }[],
  fields: readonly { name: string }[],
): TermSyntax[] {
  const names = fields.map(({ name }) => name);
  const given = new Map<string, TermSyntax>();
  for (const { key, value } of pairs) {
    const name = textOf(key.span);
    if (given.has(name)) fail("ill-typed-setting", key.span, `the field '${name}' is given twice`);
    if (!names.includes(name)) {
      const help =
        didYouMean(name, names) ?? (names.some(Boolean) ? `the fields are ${names.join(", ")}` : undefined);
      fail("ill-typed-setting", key.span, `there is no field '${name}'`, { help });
    }
    given.set(name, value);
  }
  return names.map(
    (name) => given.get(name) ?? fail("ill-typed-setting", term.span, `the field '${name}' is missing`),
  );
}

/** How the values of a type are written, as far as their outermost form. */
export function describe(type: GroundType): string {
  switch (type.kind) {
    case "never":
      return "nothing here, since the type is that of an empty default";
    case "bool":
      return "true or false";
    case "int":
      return "an integer";
    case "symmetric":
      return type.size === 1 ? `${type.name}1` : `one of ${type.name}1 to ${type.name}${type.size}`;
    case "data":
      return describeData(type);
    case "set":
    case "bag":
      return `a ${type.kind}, written {a, b}`;
    case "seq":
      return "a sequence, written [a, b]";
    case "map":
      return "a map, written {key: value}";
    default:
      return assertNever(type);
  }
}

function describeData({ form, name, variants }: GroundData): string {
  const [{ fields }] = variants;
  if (form === "term") return `a term of the type '${name}'`;
  if (form === "tuple") return `a tuple, written (${fields.map(() => "_").join(", ")})`;
  if (form === "record") return `a record, written { ${fields.map(({ name }) => `${name}: _`).join(", ")} }`;
  if (form === "option") return `${variants[NONE].name} or ${describe(variants[SOME].fields[0].type)}`;
  const forms = variants.map(({ name, fields }) =>
    fields.length === 0 ? name : `${name}(${fields.map(() => "_").join(", ")})`,
  );
  return new Intl.ListFormat("en-GB", { type: "disjunction" }).format(forms);
}
