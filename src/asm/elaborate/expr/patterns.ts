import type { Constructor } from "../../../attacker/algebra.js";
import { isBuildable } from "../../../attacker/term.js";
import { allValues, choose, findUse, hoist, type Let, literal, somePattern } from "../../core/build.js";
import {
  allPartsOf,
  asForm,
  conforms,
  contentOf,
  type DataTypeUse,
  fieldTypes,
  showType,
  tagNamed,
  withoutOptions,
} from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Local, Pattern, Type, Upto } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import { constructorAt, firstAtomOf, INT, isTerm, PAIR, SOME } from "../../core/types.js";
import type { Stmt } from "../../core/stmt.js";
import { comparedBy } from "../../core/walk.js";
import type { Name, TermSyntax, TermSyntaxOf } from "../../syntax/tree.js";
import { hintFrom } from "../generics/hints.js";
import { constructorMeant, namesConstructor } from "../names/constructor-names.js";
import { numberedValue } from "../names/numbered-values.js";
import { misplacedField, namesFields } from "../names/field-names.js";
import { type Meaning, requireArity, resolve, unknownName } from "../names/resolve.js";
import { attempt, bind, BROKEN, giveUp, isInScope, placeholder, type Scope } from "../names/scope.js";
import { namesIn } from "../names/type-dependencies.js";
import { restrict } from "../restrictions.js";
import { argumentsOf } from "../security/constructors.js";
import { warnIfNeverEqual } from "../typing/machine-integers.js";
import { atomTag, coerce, requireFinite, withWidths } from "../typing/unify.js";
import { PRIMITIVES, resolveType } from "../typing/written-types.js";
import { fieldIndex } from "./access.js";
import { isWithinType, localsWithinType, mayExceed, within, withinAtDepthZero } from "./binder-types.js";
import { check, infer } from "./expressions.js";
import { inMatchingOrder } from "./matching-order.js";
import { fieldsOf, lowerSpreads, missingField, namedRecord, spreadField } from "./records.js";
import { missingArgument, type NamedArgument, namedArguments } from "./variant-fields.js";

const REST_HELP = "end the pattern with '...' to ignore the other fields";

export interface LoweredPattern {
  readonly pattern: Pattern;
  readonly bound: readonly Local[];
}

interface Surroundings {
  /** The expression that gives the matched values, or has them as members. Without one, they are stored values. */
  readonly source?: Expr;
  /** The values that the pattern compares with are hoisted here to be evaluated once, unless they use its own names. */
  readonly lets?: Let[];
}

/** Lowers a pattern for values of `type`. Errors are reported, not thrown. */
export function lowerPattern(
  scope: Scope,
  term: TermSyntax,
  type: Type,
  surroundings: Surroundings = {},
): LoweredPattern {
  const matcher = new Matcher(scope, surroundings);
  const pattern = attempt(scope, () => (type === BROKEN ? giveUp() : matcher.lower(term, type)));
  return pattern ? { pattern, bound: matcher.bound } : brokenPattern(scope, term);
}

/** A pattern in which a part may use the names that any other part binds, to its left or to its right. */
interface UnorderedPattern extends LoweredPattern {
  /** The same pattern with each comparison in its place, where a name may be used before it is bound. */
  readonly written: Pattern;
  /** The names that are bound inside computed parts. They are not among `bound`, and must be chosen first. */
  readonly chosen: readonly Local[];
}

/** Lowers the pattern after `is`. */
export function lowerTestPattern(scope: Scope, term: TermSyntax, source: Expr): LoweredPattern {
  return lowerUnordered(scope, term, source.type, { source }, false);
}

/** Lowers the pattern of a `receive` or an `inject` right. `choices` must run before the `lets`. */
export function lowerMessagePattern(
  scope: Scope,
  term: TermSyntax,
  type: Type,
  lets: Let[],
): { choices: Stmt[]; wanted: LoweredPattern; pattern: Pattern; scope: Scope } {
  const { pattern, written, bound, chosen } = lowerUnordered(scope, term, type, { lets }, true);
  return {
    choices: chosen.map((local) => choose(local, allValues(local.type, term.span), term.span)),
    wanted: { pattern: written, bound },
    pattern,
    scope: bind(scope, [...chosen, ...bound]),
  };
}

function lowerUnordered(
  scope: Scope,
  term: TermSyntax,
  type: Type,
  surroundings: Surroundings,
  mayChoose: boolean,
): UnorderedPattern {
  const matcher = new Matcher(scope, surroundings, {
    names: new Set(bindersIn(term).map(({ text }) => text)),
    mayChoose,
  });
  const lowered = attempt(scope, () => {
    const written = type === BROKEN ? giveUp() : matcher.lower(term, type);
    for (const complete of matcher.postponed) complete();
    const { bound, chosen } = matcher;
    return { pattern: inMatchingOrder(written, type, bound), written, bound, chosen };
  });
  return lowered ?? { ...brokenPattern(scope, term), written: { kind: "any" }, chosen: [] };
}

function brokenPattern(scope: Scope, term: TermSyntax): LoweredPattern {
  const names = [
    ...bindersIn(term),
    ...bareNamesIn(term).filter(({ text }) => !isInScope(scope, text) && !isPredefined(text)),
  ];
  return { pattern: { kind: "any" }, bound: names.map(({ text }) => ({ name: text, type: BROKEN })) };
}

/** Like `infer`, but an error is reported and the result has the type `BROKEN`. */
export function inferOrBroken(scope: Scope, term: TermSyntax, hint?: Type): Expr {
  return attempt(scope, () => infer(scope, term, hint)) ?? placeholder(BROKEN, term.span);
}

function subpatterns(term: TermSyntax): readonly TermSyntax[] {
  switch (term.kind) {
    case "either":
      return term.options;
    case "call":
      return term.args;
    case "named":
      return [term.value];
    case "tuple":
    case "list":
      return term.items;
    case "braces":
      return term.entries.flatMap((entry) =>
        entry.kind === "item" || entry.kind === "pair" ? [entry.value] : [],
      );
    default:
      return [];
  }
}

export function bindersIn(term: TermSyntax): Name[] {
  return term.kind === "binder" ? [term.name] : subpatterns(term).flatMap(bindersIn);
}

function bareNamesIn(term: TermSyntax): Name[] {
  return term.kind === "name" ? [term] : subpatterns(term).flatMap(bareNamesIn);
}

/** Names that have a value without a declaration, and without arguments. */
function isPredefined(text: string): boolean {
  return text === "none" || text === "enabled" || PRIMITIVES.has(text);
}

/** Whether a pattern is a plain expression, and so matches one value. */
export function isGround(term: TermSyntax): boolean {
  if (term.kind === "binder" || term.kind === "wildcard" || term.kind === "either" || term.kind === "rest")
    return false;
  if (term.kind === "braces" && term.entries.some((entry) => entry.kind === "rest")) return false;
  return subpatterns(term).every(isGround);
}

function isPublicHalf(fn: Constructor | undefined): boolean {
  return fn?.inverse !== undefined && isBuildable(fn.kind);
}

function hasHoles(term: TermSyntax): boolean {
  return term.kind === "binder" || term.kind === "wildcard" || subpatterns(term).some(hasHoles);
}

class Matcher {
  bound: Local[] = [];
  /** The locals of the first alternative, for the later ones to bind again. */
  private readonly shared = new Map<string, Local>();
  private alternatives = 0;
  readonly chosen: Local[] = [];
  /** Each completes a part that had to wait for a name. */
  readonly postponed: (() => void)[] = [];

  constructor(
    private readonly outer: Scope,
    private readonly surroundings: Surroundings,
    /** For an `UnorderedPattern`, all the names that it binds. */
    private readonly unordered?: { readonly names: ReadonlySet<string>; readonly mayChoose: boolean },
  ) {}

  private get scope(): Scope {
    return bind(this.outer, [...this.chosen, ...this.bound]);
  }

  /** Whether the matched values are sure to lie within their types. */
  private get isWithinType(): boolean {
    const { source } = this.surroundings;
    return !source || isWithinType(source);
  }

  lower(term: TermSyntax, type: Type): Pattern {
    if (term.kind === "wildcard") return { kind: "any" };
    if (term.kind === "named" || term.kind === "rest") misplacedField(term);
    if (term.kind === "binder") {
      if (term.bare) refuseValueName(term.name, type);
      return term.type || term.upto ? this.restricted(term, type) : this.binder(term.name, type);
    }
    if (term.kind === "either") return this.either(term, type);
    if (isGround(term)) return this.ground(term, type);

    const meaning =
      term.kind === "call" ? resolve(this.scope, { head: term.callee, args: term.args }, type) : undefined;
    const builtin = meaning?.kind === "builtin" ? meaning.name : undefined;
    const fn = constructorMeant(meaning);
    const isFunction = !fn && (meaning?.kind === "entity" || (builtin !== undefined && builtin !== "some"));
    // The arguments of a function are expressions, so a `|` among them is a bitwise or.
    if (isFunction && !hasHoles(term)) return this.ground(term, type);
    if ((isFunction || fn?.law) && this.unordered?.mayChoose)
      return this.ground(this.withChosenNames(term), type);
    const content = contentOf(type);
    if (content && builtin !== "some") return somePattern(this.lower(term, content));

    if (isTerm(type)) return this.term(term, type, meaning);
    if (term.kind === "braces") return this.record(term, type);
    if (term.kind === "list") {
      if (type.kind !== "seq") cannotMatch(term.span, "a sequence", type);
      return { kind: "sequence", items: term.items.map((item) => this.lower(item, type.element)) };
    }
    if (term.kind === "tuple") {
      const tuple = asForm(type, "tuple");
      if (!tuple || fieldTypes(tuple).length !== term.items.length)
        cannotMatch(term.span, `a tuple of ${term.items.length}`, type);
      return this.construct(tuple, 0, term.items);
    }
    const call = term as TermSyntaxOf<"call">;
    let data: DataTypeUse | undefined;
    if (meaning?.kind === "variant") {
      // Two instances of a generic union may differ in their bounds, and those of the value count.
      data = conforms(type, meaning.type)
        ? (asForm(type, "union") ?? meaning.type)
        : cannotMatch(term.span, showType(meaning.type), type);
    } else if (builtin === "some" || builtin === "enc") {
      data = asForm(type, builtin === "some" ? "option" : "enc");
      if (!data) cannotMatch(term.span, builtin === "some" ? "an optional value" : "an encryption", type);
    } else if (fn) {
      cannotMatch(term.span, "a term", type);
    } else {
      notAConstructor(term.span);
    }
    const tag = meaning?.kind === "variant" ? meaning.tag : builtin === "some" ? SOME : 0;
    if (meaning?.kind === "variant" && namesFields(call.args)) return this.namedVariant(call, data, tag);
    requireArity({ head: call.callee, args: call.args, span: call.span }, fieldTypes(data, tag).length);
    return this.construct(data, tag, call.args);
  }

  /** Lowers a tuple, constructor, variant or record that is matched against a term. */
  private term(term: TermSyntax, type: DataTypeUse, meaning: Meaning | undefined): Pattern {
    if (term.kind === "tuple") {
      const items = term.items.map((item) => this.lower(item, type));
      return items.reduceRight((rest, item) => ({ kind: "construct", tag: PAIR, fields: [item, rest] }));
    }
    if (term.kind === "list") cannotMatch(term.span, "a sequence", type);
    if (term.kind === "call" && meaning?.kind !== "variant") {
      const fn = constructorMeant(meaning) ?? notAConstructor(term.span);
      const args = argumentsOf({ head: term.callee, args: term.args, span: term.span }, fn);
      const tag = this.outer.checker.algebras.tagOf(type, fn, term.span);
      if (fn.law) cannotTakeApart(term.span, fn.name);
      if (tag !== undefined) return this.construct(type, tag, args);
      for (const arg of args) this.lower(arg, type);
      return { kind: "any" };
    }
    const atom =
      meaning?.kind === "variant"
        ? meaning.type
        : namedRecord(this.scope, term as TermSyntaxOf<"braces">, type);
    const tag = atom && atomTag(type, atom);
    if (tag === undefined) cannotMatch(term.span, atom ? showType(atom) : "a record without a name", type);
    return this.construct(type, tag, [term]);
  }

  /** `?x: T`, `?x: T upto d` or `?x upto d` */
  private restricted(term: TermSyntaxOf<"binder">, type: Type): Pattern {
    const wanted = term.type ? resolveType(this.outer, term.type) : (withoutOptions(type) as Type);
    const isWhole = conforms(type, wanted);
    const content = contentOf(type);
    if (content && !isWhole) return somePattern(this.restricted(term, content));
    const tag = isTerm(type) ? atomTag(type, wanted) : undefined;
    if (!isWhole && tag === undefined) cannotMatch(term.span, showType(wanted), type);
    if (!term.upto) {
      const matched = tag === undefined ? type : fieldTypes(type as DataTypeUse, tag)[0];
      const known = this.isWithinType ? matched : undefined;
      const binder = within(this.binder(term.name, matched, wanted), known, wanted, term.span);
      return tag === undefined ? binder : { kind: "construct", tag, fields: [binder] };
    }
    if (!isTerm(type)) cannotMatch(term.span, "a term", type);
    if (this.alternatives > 0) {
      fail("not-allowed-here", term.upto.span, "'upto' cannot stand in an alternative", {
        help: "write one rule for each alternative",
      });
    }
    const upto = lowerUpto(this.scope, term.upto, tag);
    return withinAtDepthZero({ ...this.binder(term.name, type), upto }, upto, wanted, term.span);
  }

  private construct(type: DataTypeUse, tag: number, terms: readonly TermSyntax[]): Pattern {
    return {
      kind: "construct",
      tag,
      fields: fieldTypes(type, tag).map((field, i) => this.lower(terms[i], field)),
    };
  }

  private binder(name: Name, type: Type, written?: Type): Pattern & { kind: "bind" } {
    this.requireUnbound(name);
    const local = this.shared.get(name.text) ?? { name: name.text, type };
    if (!conforms(type, local.type)) {
      const types = `${showType(type)} here, but ${showType(local.type)} in an earlier alternative`;
      fail("type-mismatch", name.span, `'${name.text}' is ${types}`);
    }
    const { bounds } = this.outer.checker.instances;
    const { source } = this.surroundings;
    bounds.noteBinder(local, written ? { type: withWidths(written, type) } : { type, source });
    if (!this.shared.has(name.text) && this.isWithinType) localsWithinType.add(local);
    else if (mayExceed(type, local.type)) localsWithinType.delete(local);
    this.shared.set(name.text, local);
    this.bound.push(local);
    return { kind: "bind", local };
  }

  private requireUnbound(name: Name): void {
    if ([...this.chosen, ...this.bound].some((local) => local.name === name.text)) boundTwice(name);
  }

  /** A computed part cannot be taken apart, so each `?x: T` in it becomes a name that is chosen from T. */
  private withChosenNames(term: TermSyntax): TermSyntax {
    const inner = (part: TermSyntax): TermSyntax => this.withChosenNames(part);
    if (term.kind === "call") return { ...term, args: term.args.map(inner) };
    if (term.kind === "named") return { ...term, value: inner(term.value) };
    if (term.kind === "tuple" || term.kind === "list") return { ...term, items: term.items.map(inner) };
    if (term.kind !== "binder" && term.kind !== "wildcard") return term;
    const { span } = term;
    if (term.kind === "wildcard" || !term.type || term.upto) {
      fail("misplaced-pattern", span, "this part of the pattern is computed, so it cannot be taken apart", {
        help: "write '?x: T' to try each value of a finite type, or bind the name elsewhere in the pattern",
      });
    }
    if (this.alternatives > 0) {
      fail("not-allowed-here", span, "a computed part cannot bind a name in an alternative", {
        help: "write one rule for each alternative",
      });
    }
    this.requireUnbound(term.name);
    const type = resolveType(this.outer, term.type);
    requireFinite(type, term.type.span);
    this.chosen.push({ name: term.name.text, type });
    return { kind: "name", ...term.name };
  }

  private either(term: TermSyntaxOf<"either">, type: Type): Pattern {
    const before = this.bound;
    let first: Local[] | undefined;
    this.alternatives++;
    const options = term.options.map((option) => {
      this.bound = [...before];
      const pattern = this.lower(option, type);
      const [ours, theirs] = [this.bound, (first ??= this.bound)];
      const odd =
        ours.find((local) => !theirs.includes(local)) ?? theirs.find((local) => !ours.includes(local));
      if (odd)
        fail(
          "uneven-alternatives",
          option.span,
          `'${odd.name}' must be bound in every alternative, or in none`,
        );
      return pattern;
    });
    this.alternatives--;
    return { kind: "either", options };
  }

  /** Lowers an expression. If it has a name that only a later part binds, the result is filled in at the end. */
  private ground(term: TermSyntax, type: Type): Pattern {
    const { scope } = this;
    const isVariant = (text: string): boolean =>
      allPartsOf(type).some(
        (part) => part.kind === "data" && !isTerm(part) && tagNamed(part, text) !== undefined,
      );
    const isUnknown = (text: string): boolean =>
      !isInScope(scope, text) && !isPredefined(text) && !isVariant(text);
    const awaited = [...namesIn(term)].filter((text) => this.unordered?.names.has(text) && isUnknown(text));
    const isNumbered = (name: Name): boolean =>
      allPartsOf(type).some((part) => numberedValue(scope, name, part) !== undefined);
    const unknown = bareNamesIn(term)
      .filter((name) => !scope.namesValues || !isNumbered(name))
      .find(({ text }) => isUnknown(text) && !awaited.includes(text) && !namesConstructor(scope, text, 0));
    if (unknown) unknownName(scope, unknown, { otherwise: `to bind a new name, write '?${unknown.text}'` });
    if (awaited.length === 0) return this.compared(scope, term, type);
    const part: Pattern = { kind: "any" };
    this.postponed.push(() => {
      const locals = [...this.chosen, ...this.bound].filter(({ name }) => awaited.includes(name));
      Object.assign(part, this.compared(bind(scope, locals), term, type));
    });
    return part;
  }

  private compared(scope: Scope, term: TermSyntax, type: Type): Pattern {
    const { source } = this.surroundings;
    const value = infer(scope, term, source ? hintFrom(scope, term, type, source) : type);
    warnIfNeverEqual(scope, value, type);
    return this.equal(coerce(value, type));
  }

  private equal(value: Expr, inTerm = false): Pattern {
    // A compared value is split into its constructors where the attacker needs to see inside it. It cannot try every
    // term, so it must see where the pattern's own names recur, and which keys are public.
    if (value.kind === "construct" && (inTerm || allPartsOf(value.type).some(isTerm))) {
      const isPublicKey = isPublicHalf(constructorAt(value.type, value.tag));
      if (
        isPublicKey ||
        findUse([value], this.bound) ||
        (inTerm && isTerm(value.type) && value.tag >= firstAtomOf(value.type))
      )
        return {
          kind: "construct",
          tag: value.tag,
          fields: value.fields.map((field) => this.equal(field, true)),
        };
    }
    const { lets } = this.surroundings;
    return { kind: "equal", value: lets && !findUse([value], this.bound) ? hoist(value, lets) : value };
  }

  private record(term: TermSyntaxOf<"braces">, type: Type): Pattern {
    const named = namedRecord(this.scope, term, type);
    const record = asForm(type, "record");
    if (!record || (named && !conforms(record, named)))
      cannotMatch(term.span, named ? showType(named) : "a record", type);
    const { fields } = record.variants[0];
    const spreads = lowerSpreads(this.scope, term, record);
    const given = this.namedFields(
      fieldsOf(term).map(({ name, value }) => ({ index: fieldIndex(record, name), value })),
      fieldTypes(record),
    );
    const open = term.entries.some((entry) => entry.kind === "rest");
    const patterns = fields.map((field, index): Pattern => {
      const written = given.get(index)?.pattern;
      if (written) return written;
      const copied = spreadField(spreads, field);
      if (copied) return this.equal(copied);
      return open ? { kind: "any" } : missingField(term, record, field.name, REST_HELP);
    });
    return { kind: "construct", tag: 0, fields: patterns };
  }

  private namedVariant({ args, span }: TermSyntaxOf<"call">, type: DataTypeUse, tag: number): Pattern {
    const variant = type.variants[tag];
    const given = this.namedFields(namedArguments(variant, args), fieldTypes(type, tag));
    const open = args.some(({ kind }) => kind === "rest");
    const fields = variant.fields.map(
      (_, index): Pattern =>
        given.get(index)?.pattern ??
        (open ? { kind: "any" } : missingArgument(variant, index, span, REST_HELP)),
    );
    return { kind: "construct", tag, fields };
  }

  /** Lowers fields in the order written, which decides what their names mean. They match in the order declared. */
  private namedFields(
    written: readonly NamedArgument[],
    types: readonly Type[],
  ): Map<number, LoweredPattern> {
    const given = new Map<number, LoweredPattern>();
    for (const { index, value } of written) {
      const before = this.bound.length;
      const pattern = this.lower(value, types[index]);
      const early = findUse(
        comparedBy(pattern),
        [...given].flatMap(([other, { bound }]) => (other > index ? bound : [])),
      );
      if (early && !this.unordered) {
        fail("unbound-yet", early.span, "this name is bound by a later field", {
          help: "fields are matched in the order of their declaration: bind the name in the earlier one",
        });
      }
      given.set(index, { pattern, bound: this.bound.slice(before) });
    }
    return given;
  }
}

/** Lowers the depth of an `upto`. It is an error unless the result ends up in a template for the attacker. */
function lowerUpto(scope: Scope, written: TermSyntax, tag: number | undefined): Upto {
  const { span } = written;
  const value = restrict(scope, "a constant", check(scope, written, INT));
  const local = findUse([value], [...scope.locals.values()]);
  if (local) fail("not-allowed-here", local.span, "a depth must be constant, so it cannot use a local name");
  const depth = { name: "upto", span, param: false, type: INT, low: literal(0, span), value };
  const upto = { depth, tag, used: false };
  scope.checker.depths.push(upto);
  return upto;
}

/** Refuses `choose idle in Status`. It reads as picking `idle`, but would bind a new name to every status. */
function refuseValueName({ text, span }: Name, type: Type): void {
  const variants = asForm(withoutOptions(type), "union")?.variants ?? [];
  const isVariant = variants.some(({ name, fields }) => name === text && fields.length === 0);
  if (!isVariant && text !== "none") return;
  fail("unclear-pattern", span, `'${text}' is a value, but here it would be a new name that hides it`, {
    help: `use another name; to take only that value, compare the name with '${text}'`,
  });
}

export function boundTwice({ text, span }: Name): never {
  fail("duplicate-name", span, `'${text}' is bound twice`, {
    help: `to compare with the first, write '${text}' without '?'`,
  });
}

function notAConstructor(span: Span): never {
  fail(
    "misplaced-pattern",
    span,
    "only a variant, 'some' or a constructor such as 'enc' can have patterns as its arguments",
  );
}

function cannotTakeApart(span: Span, name: string): never {
  fail(
    "misplaced-pattern",
    span,
    `a pattern cannot take '${name}' apart, since it could do so in several ways`,
    {
      help: `bind the whole term, or compare it with an '${name}' of known values`,
    },
  );
}

function cannotMatch(span: Span, what: string, type: Type): never {
  fail("type-mismatch", span, `this pattern matches ${what}, but the value is ${showType(type)}`);
}
