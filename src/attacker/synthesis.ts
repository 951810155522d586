import {
  ENDLESS,
  type Family,
  integers,
  listed,
  lists,
  mapped,
  product,
  selections,
  shared,
  union,
} from "./enumeration.js";
import { derivable, type Knowledge } from "./knowledge.js";
import { hasShape, matches, type MessageType, type Template } from "./message-type.js";
import { isBuildable, kindOf, subterms, type Term, type TermTable } from "./term.js";
import { tiedParts, tiesIn, untie } from "./template.js";

/** Which terms count: those that the attacker can derive, those inside what it knows, or all. */
export type TermSource = "derivable" | "seen" | "any";

export interface SynthesisRequest {
  readonly knowledge: Knowledge;
  readonly source: TermSource;
  readonly shape: MessageType;
  readonly template: Template;
}

type Variants = MessageType & { readonly kind: "variants" };

const ANY: Template = { kind: "any" };

/**
 * The terms of the source that have the shape and match the template, each once and in no particular order. It
 * is `undefined` if there would be more than `limit`, which is found out before any is built.
 */
export function synthesise(
  table: TermTable,
  request: SynthesisRequest,
  limit: number,
): readonly Term[] | undefined {
  const { knowledge, source, shape, template } = request;
  const names = tiesIn(template);
  const isTied = (term: Term): boolean =>
    names.every((name) => new Set(tiedParts(term, template, name)).size === 1);
  const family =
    source === "seen"
      ? among(
          [...subterms(knowledge)].filter(
            (term) => hasShape(term, shape, "checked") && matches(term, template) && isTied(term),
          ),
          shape,
          ANY,
        )
      : new Builder(table, source === "derivable" ? knowledge : undefined).untied(
          shape,
          template,
          names,
          limit,
        );
  return family.size > limit ? undefined : family.items();
}

function among(terms: Iterable<Term>, shape: MessageType, template: Template): Family<Term> {
  const found: Term[] = [];
  for (const term of terms)
    if (term.label === shape.label && matches(term, template) && hasShape(term, shape, "checked"))
      found.push(term);
  return listed(found);
}

/** Works down the template, so that only what the template leaves open is enumerated. */
class Builder {
  /** For a recursive shape, its terms up to each depth. */
  private readonly levels = new Map<MessageType, Family<Term>[]>();

  constructor(
    private readonly table: TermTable,
    /** Without it, anything can be built. */
    private readonly knowledge: Knowledge | undefined,
  ) {}

  /** Tries each value that the first of the names can have, in all its places at once, and so on for the others. */
  untied(shape: MessageType, template: Template, names: readonly number[], limit: number): Family<Term> {
    const loose = this.terms(shape, template);
    if (names.length === 0 || loose.size === 0) return loose;
    const [name, ...others] = names;
    const values = this.valuesOf(name, shape, template);
    if (values.size > limit) return ENDLESS;
    const families: Family<Term>[] = [];
    for (const value of values.items()) {
      const family = this.untied(shape, untie(template, name, value), others, limit);
      if ((limit -= family.size) < 0) return ENDLESS;
      if (family.size > 0) families.push(family);
    }
    return union(families);
  }

  /** At least the values that a tied part has among the template's terms, judged by the place that allows the fewest. */
  private valuesOf(name: number, shape: MessageType, template: Template): Family<Term> {
    if (template.kind === "tied" && template.name === name) return this.terms(shape, template.to);
    if (template.kind !== "construct" || shape.kind !== "variants" || !tiesIn(template).includes(name))
      return ENDLESS;
    const { tag, fields } = template;
    const kind = kindOf(shape.label, tag);
    const canBuild =
      kind === "public" || this.variant(shape, tag, (field, i) => this.terms(field, fields[i])).size > 0;
    const built = canBuild
      ? fields
          .map((field, i) => this.valuesOf(name, shape.variants[tag][i], field))
          .reduce((a, b) => (b.size < a.size ? b : a))
      : listed([]);
    if (kind === "public") return built;
    const known = this.known(shape, template)
      .items()
      .map((term) => tiedParts(term, template, name)[0]);
    return union([listed(known), built]);
  }

  /** It ignores ties. */
  private terms(shape: MessageType, template: Template): Family<Term> {
    const { knowledge } = this;
    if (template.kind === "tied") return this.terms(shape, template.to);
    if (template.kind === "either") return union(template.options.map((option) => this.terms(shape, option)));
    if (template.kind === "equal") {
      const available = knowledge === undefined || derivable(knowledge, template.term);
      return among(available ? [template.term] : [], shape, ANY);
    }
    if (shape.kind === "variants" && shape.label.recursive) return this.recursive(shape, template);
    if (knowledge === undefined || shape.label.kind === "public") return this.built(shape, template);
    const known = among(knowledge, shape, template);
    return shape.label.kind === "private" ? known : union([known, this.built(shape, template)]);
  }

  private recursive(shape: Variants, template: Template): Family<Term> {
    if (template.kind === "construct") {
      const built = this.variant(shape, template.tag, (field, i) => this.terms(field, template.fields[i]));
      return kindOf(shape.label, template.tag) === "public"
        ? built
        : union([this.known(shape, template), built]);
    }
    if (template.kind !== "upto") return ENDLESS;
    if (template.depth > 0) return this.upto(shape, template.depth);
    return template.tag === undefined
      ? listed([])
      : this.variant(shape, template.tag, (atom) => this.terms(atom, ANY));
  }

  private upto(shape: Variants, depth: number): Family<Term> {
    const levels = this.levels.get(shape) ?? [listed<Term>([])];
    this.levels.set(shape, levels);
    while (levels.length <= depth) {
      const below = levels[levels.length - 1];
      if (below.size === Infinity) return below;
      const built = shape.variants.map((_, tag) =>
        this.variant(shape, tag, (field) => (field === shape ? below : this.terms(field, ANY))),
      );
      levels.push(shared(union([this.known(shape, { kind: "upto", depth: levels.length }), ...built])));
    }
    return levels[depth];
  }

  private known(shape: MessageType, template: Template): Family<Term> {
    return among(this.knowledge ?? [], shape, template);
  }

  /** What the attacker gets by applying one constructor to the terms that `argument` gives. */
  private variant(
    shape: Variants,
    tag: number,
    argument: (field: MessageType, index: number) => Family<Term>,
  ): Family<Term> {
    if (this.knowledge && !isBuildable(kindOf(shape.label, tag))) return listed([]);
    const parts: Family<Term>[] = [];
    for (const field of shape.variants[tag]) {
      const part = argument(field, parts.length);
      if (part.size === 0) return part;
      parts.push(part);
    }
    return mapped(product(parts), (args) => this.table.term(shape.label, tag, args));
  }

  /** The terms whose outermost constructor the attacker applies itself. */
  private built(shape: MessageType, template: Template): Family<Term> {
    const { table } = this;
    const { label } = shape;
    const unordered = (members: readonly Term[]): Term => table.unordered(label, members);
    switch (shape.kind) {
      case "atoms":
        return mapped(integers(shape.low, shape.high), (tag) => table.term(label, tag));
      case "variants": {
        const variant = (tag: number, fields?: readonly Template[]): Family<Term> =>
          this.variant(shape, tag, (field, i) => this.terms(field, fields?.[i] ?? ANY));
        if (template.kind === "construct") return variant(template.tag, template.fields);
        return union(shape.variants.map((_, tag) => variant(tag)));
      }
      case "sequence": {
        if (template.kind === "sequence" && template.items.length > shape.capacity) return listed([]);
        const rows: Family<readonly Term[]> =
          template.kind === "sequence"
            ? product(template.items.map((item) => this.terms(shape.element, item)))
            : lists("sequence", this.terms(shape.element, ANY), shape.capacity);
        return mapped(rows, (items) => table.term(label, 0, items));
      }
      case "bag":
        return mapped(lists("bag", this.terms(shape.element, ANY), shape.capacity), unordered);
      case "set": {
        const subsets = selections(this.terms(shape.element, ANY), 1, (member) => [member]);
        return mapped(subsets, unordered);
      }
      case "map": {
        const [keys, values] = shape.element.variants[0].map((field) => this.terms(field, ANY));
        const entries = (key: Term): Term[] =>
          values.items().map((value) => table.term(shape.element.label, 0, [key, value]));
        return mapped(selections(keys, values.size, entries), unordered);
      }
    }
  }
}
