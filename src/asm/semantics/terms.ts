import { List } from "immutable";
import { derivable, type Knowledge, learn } from "../../attacker/knowledge.js";
import { hasShape, type MessageType, type Template } from "../../attacker/message-type.js";
import { type TermSource, synthesise } from "../../attacker/synthesis.js";
import { type Kind, type TermLabel, type Term, TermTable } from "../../attacker/term.js";
import { INT_MAX, INT_MIN, MAX_COLLECTION } from "../core/limits.js";
import { assertNever, LimitError } from "../core/source.js";
import { type DataType, isTerm, type GroundType, TERM_CONSTRUCTORS } from "../core/types.js";
import { Data, Sorted, type Value } from "../core/value.js";
import { itemsOf } from "./domain.js";

export type { Knowledge, Template, Term };

/** A label that remembers which kind of value its terms stand for. */
interface TypeLabel extends TermLabel {
  readonly of: GroundType["kind"];
}

const KINDS: Record<(typeof TERM_CONSTRUCTORS)[number]["name"], Kind> = {
  pair: "public",
  enc: "enc",
  sign: "sign",
  hash: "hash",
  mac: "hash",
  pk: "pk",
  sk: "sk",
};

/** Translates between a machine's values and the attacker's terms, for both back ends. */
export class Terms {
  private readonly table = new TermTable();
  private readonly labels = new Map<string, TypeLabel>();
  private readonly shapes = new WeakMap<GroundType, MessageType>();
  private readonly values = new Map<Term, Value>();
  private readonly slots = new Map<Term, number>();
  /** The shape of the members of each set of the knowledge tuple. */
  private readonly slotShapes: readonly MessageType[];

  /** `knowledgeSort` is the sort of the machine's `attacker` variable. */
  constructor(knowledgeType: GroundType) {
    const sets = (knowledgeType as DataType<number>).variants[0].fields;
    this.slotShapes = sets.map(({ type }) => this.shapeOf((type as GroundType & { kind: "set" }).element));
  }

  /** The bounds of `sort` play no part. */
  termOf(value: Value, type: GroundType): Term {
    return this.encode(value, this.shapeOf(type));
  }

  valueOf(term: Term): Value {
    let value = this.values.get(term);
    if (value === undefined) this.values.set(term, (value = this.decode(term)));
    return value;
  }

  /** Which set of the knowledge tuple holds this member of a knowledge. */
  slotOf(term: Term): number {
    let slot = this.slots.get(term);
    if (slot === undefined) {
      slot = this.slotShapes.findIndex((shape) => hasShape(term, shape, "ignored"));
      if (slot < 0) throw new Error(`internal error: the attacker has no place for a ${term.label.name}`);
      this.slots.set(term, slot);
    }
    return slot;
  }

  /** The terms must be the members of a knowledge, which is analysed already. */
  knowledgeOf(terms: Iterable<Term>): Knowledge {
    return new Set(terms);
  }

  /** Gives `knowledge` itself if nothing changes. */
  learn(knowledge: Knowledge, term: Term): Knowledge {
    return learn(knowledge, term);
  }

  derivable(knowledge: Knowledge, term: Term): boolean {
    return derivable(knowledge, term);
  }

  /** The members of the core's `offers` expression, each once and in no particular order. */
  offers(
    knowledge: Knowledge,
    source: TermSource,
    of: GroundType,
    template: Template,
    place: () => string,
  ): Term[] {
    const request = { knowledge, source, shape: this.shapeOf(of), template };
    const terms = synthesise(this.table, request, MAX_COLLECTION);
    if (terms !== undefined) return [...terms];
    const advice = isTerm(of)
      ? "give each term that it can fill a type of atoms, or a small depth with 'upto'"
      : "narrow its pattern or the type of the messages";
    throw new LimitError(
      `the attacker could deliver more than ${MAX_COLLECTION.toLocaleString("en-US")} messages to one ` +
        `receive, at ${place()}; ${advice}`,
    );
  }

  private encode(value: Value, shape: MessageType): Term {
    if (shape.kind === "atoms") return this.table.term(shape.label, Number(value));
    if (shape.kind === "variants") {
      const { tag, fields } = value as Data;
      const args = fields.map((field, i) => this.encode(field, shape.variants[tag][i]));
      return this.table.term(shape.label, tag, args);
    }
    const items = Array.from(itemsOf(value), (item) => this.encode(item, shape.element));
    return shape.kind === "sequence"
      ? this.table.term(shape.label, 0, items)
      : this.table.unordered(shape.label, items);
  }

  private decode(term: Term): Value {
    const { of } = term.label as TypeLabel;
    if (of === "bool") return term.tag === 1;
    if (of === "int" || of === "symmetric") return term.tag;
    const args = term.args.map((arg) => this.valueOf(arg));
    if (of === "data") return new Data(term.tag, args);
    return of === "seq" ? List(args) : Sorted.bag(args);
  }

  private shapeOf(type: GroundType): MessageType {
    let shape = this.shapes.get(type);
    if (shape === undefined) this.shapes.set(type, (shape = this.newShape(type)));
    return shape;
  }

  private newShape(type: GroundType): MessageType {
    const label = this.labelOf(type);
    switch (type.kind) {
      case "never":
        return { kind: "variants", label, variants: [] };
      case "bool":
        return { kind: "atoms", label, low: 0, high: 1 };
      case "int":
        return { kind: "atoms", label, ...(type.range ?? { low: INT_MIN, high: INT_MAX }) };
      case "symmetric":
        return { kind: "atoms", label, low: 0, high: type.size - 1 };
      case "data":
        return this.variantsOf(type);
      case "set":
        return { kind: "set", label, element: this.shapeOf(type.element) };
      case "seq":
      case "bag": {
        const kind = type.kind === "seq" ? "sequence" : "bag";
        return { kind, label, element: this.shapeOf(type.element), capacity: type.capacity ?? Infinity };
      }
      case "map":
        return { kind: "map", label, element: this.variantsOf(type.element) };
      default:
        return assertNever(type);
    }
  }

  private variantsOf(groundType: DataType<number>): MessageType & { kind: "variants" } {
    const variants: MessageType[][] = [];
    const shape = { kind: "variants", label: this.labelOf(groundType), variants } as const;
    for (const { fields } of groundType.variants)
      variants.push(fields.map(({ type }) => (type === groundType ? shape : this.shapeOf(type))));
    return shape;
  }

  private labelOf(type: GroundType): TypeLabel {
    const name = labelName(type);
    let label = this.labels.get(name);
    if (label === undefined) {
      const recursive = isTerm(type)
        ? TERM_CONSTRUCTORS.map((constructor) => KINDS[constructor.name])
        : undefined;
      this.labels.set(name, (label = { kind: labelKind(type), name, recursive, of: type.kind }));
    }
    return label;
  }
}

/**
 * Says nothing of bounds or of the types of the parts: one value can come with several sorts (`none` and `{}`
 * have no element type of their own), and must be the same term under all of them.
 */
function labelName(type: GroundType): string {
  if (type.kind === "symmetric") return `symmetric ${type.id}`;
  if (type.kind !== "data") return type.kind;
  if (type.form !== "record") return `${type.form} ${type.id}`;
  return `record ${type.variants[0].fields.map((field) => field.name).join(" ")}`;
}

function labelKind(type: GroundType): TermLabel["kind"] {
  if (type.kind === "data" && type.form === "enc") return "enc";
  return "private" in type && type.private ? "private" : "public";
}
