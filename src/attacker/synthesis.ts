import { type Family, integers, listed, lists, mapped, product, selections, union } from "./family.js";
import { derivable, type Knowledge } from "./knowledge.js";
import { hasShape, matches, type Shape, type Template } from "./shape.js";
import { subterms, type Term, type TermTable } from "./term.js";

/** Which terms count: those that the attacker can derive, those inside what it knows, or all. */
export type Source = "derivable" | "seen" | "any";

export interface Request {
  readonly knowledge: Knowledge;
  readonly source: Source;
  readonly shape: Shape;
  readonly template: Template;
}

const ANY: Template = { kind: "any" };

/**
 * The terms of the source that have the shape and match the template, each once and in no particular order. It
 * is `undefined` if there would be more than `limit`, which is found out before any is built.
 */
export function synthesise(table: TermTable, request: Request, limit: number): readonly Term[] | undefined {
  const { knowledge, source, shape, template } = request;
  const family =
    source === "seen"
      ? among(subterms(knowledge), shape, template)
      : new Builder(table, source === "derivable" ? knowledge : undefined).terms(shape, template);
  return family.size > limit ? undefined : family.items();
}

function among(terms: Iterable<Term>, shape: Shape, template: Template): Family<Term> {
  const found: Term[] = [];
  for (const term of terms) if (hasShape(term, shape, "checked") && matches(term, template)) found.push(term);
  return listed(found);
}

/** Works down the template, so that only what the template leaves open is enumerated. */
class Builder {
  constructor(
    private readonly table: TermTable,
    /** Without it, anything can be built. */
    private readonly knowledge: Knowledge | undefined,
  ) {}

  terms(shape: Shape, template: Template): Family<Term> {
    const { knowledge } = this;
    if (template.kind === "either") return union(template.options.map((option) => this.terms(shape, option)));
    if (template.kind === "equal") {
      const available = knowledge === undefined || derivable(knowledge, template.term);
      return among(available ? [template.term] : [], shape, ANY);
    }
    if (knowledge === undefined || shape.label.kind === "public") return this.built(shape, template);
    const known = among(knowledge, shape, template);
    return shape.label.kind === "private" ? known : union([known, this.built(shape, template)]);
  }

  /** The terms whose outermost constructor the attacker applies itself. */
  private built(shape: Shape, template: Template): Family<Term> {
    const { table } = this;
    const { label } = shape;
    const unordered = (members: readonly Term[]): Term => table.unordered(label, members);
    switch (shape.kind) {
      case "atoms":
        return mapped(integers(shape.low, shape.high), (tag) => table.term(label, tag));
      case "variants": {
        const variant = (tag: number, fields?: readonly Template[]): Family<Term> => {
          const parts = shape.variants[tag].map((field, i) => this.terms(field, fields?.[i] ?? ANY));
          return mapped(product(parts), (args) => table.term(label, tag, args));
        };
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
