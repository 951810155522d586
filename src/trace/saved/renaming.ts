/**
 * A fresh value's number says only how many were drawn before it, so a changed model numbers the same value
 * differently. A saved trace therefore matches a run up to a one-to-one renaming of fresh values.
 */
import { Map as PersistentMap } from "immutable";
import { lawsAmong } from "../../asm/core/laws.js";
import {
  constructorAt,
  type DataType,
  type GroundType,
  isTerm,
  NONE,
  type TermType,
  typesWithin,
} from "../../asm/core/types.js";
import type { Data, Value } from "../../asm/core/value.js";
import { itemsOf } from "../../asm/semantics/domain.js";
import { DATA, operandsOf } from "../../asm/semantics/normal-forms.js";
import { jsonOf } from "../../result/value-json.js";
import { atomFormsOf } from "../../result/term-json.js";
import { isRecord } from "./read.js";
import { agrees, valueFromJson, variantOf } from "./values.js";

/** A saved value, and the value of today's run that should stand for it. */
export interface ValuePair {
  readonly saved: unknown;
  readonly value: Value;
  readonly groundType: GroundType;
}

type Symmetric = Extract<GroundType, { kind: "symmetric" }>;

/** A hint that would leave more renamings than this says too little to be worth trying each, and is ignored. */
const MAX_RENAMINGS = 24;

export class Renaming {
  /** Each saved fresh value stands for the one with its number. */
  static readonly BY_NUMBER = new Renaming(undefined);
  /** Each saved fresh value stands for the first one that it is matched with. */
  static readonly OPEN = new Renaming(PersistentMap());

  /** `supplies` maps the id of each fresh type to today's value for each saved name. */
  private constructor(
    private readonly supplies: PersistentMap<number, PersistentMap<string, number>> | undefined,
  ) {}

  /** Today's value for a saved one, if the renaming decides it. */
  read(saved: unknown, type: GroundType): Value | undefined {
    const { supplies } = this;
    return valueFromJson(saved, type, supplies && ((name, supply) => supplies.get(supply.id)?.get(name)));
  }

  admits(pair: ValuePair): boolean {
    return !this.matching(pair).next().done;
  }

  /** The extensions of this renaming under which all the pairs agree, in the sense of `agrees`. */
  *matchingAll(pairs: readonly ValuePair[], from = 0): Generator<Renaming> {
    if (from === pairs.length) return yield this;
    for (const next of this.matching(pairs[from])) yield* next.matchingAll(pairs, from + 1);
  }

  /**
   * Extends the renaming by hints: saved values that today's run need not repeat, such as the messages that a step
   * sent. Each group lists the candidates for one saved value.
   * A group of which none matches leaves the renaming as it is.
   */
  withHints(groups: readonly (readonly ValuePair[])[]): Renaming[] {
    let renamings: Renaming[] = [this];
    for (const group of this.supplies ? groups : []) {
      const candidates = group.filter(({ groundType }) => holdsFresh(groundType));
      const next = renamings.flatMap((renaming) => {
        const ways = candidates.flatMap((pair) => firstOf(renaming.matching(pair), MAX_RENAMINGS + 1));
        return ways.length > 0 ? [...new Set(ways)] : [renaming];
      });
      if (next.length <= MAX_RENAMINGS) renamings = next;
    }
    return renamings;
  }

  /** Two renamings with equal keys match the same values, as long as every fresh name in those `isNeeded`. */
  key(isNeeded: (name: string) => boolean): string {
    const entries = [...(this.supplies ?? [])].flatMap(([id, names]) =>
      [...names].map(([name, value]) => JSON.stringify([id, value, isNeeded(name) && name])),
    );
    return entries.sort().join();
  }

  private *matching({ saved, value, groundType }: ValuePair): Generator<Renaming> {
    if (isTerm(groundType) && constructorAt(groundType, (value as Data).tag)?.law) {
      yield* this.matchingUnderLaw(saved, value as Data, groundType);
    } else if (!holdsLaw(groundType) && (this.supplies === undefined || !holdsFresh(groundType))) {
      if (agrees(saved, jsonOf(value, groundType))) yield this;
    } else if (groundType.kind === "symmetric") {
      yield* this.binding(saved, value as number, groundType);
    } else if (groundType.kind === "data") {
      const fields = pairedFields(saved, value as Data, groundType);
      if (fields) yield* this.matchingAll(fields);
    } else if ("element" in groundType && Array.isArray(saved) && saved.length === itemsOf(value).size) {
      const items = itemsOf(value).toArray();
      yield* groundType.kind === "seq"
        ? this.matchingAll(
            items.map((item, i) => ({ saved: saved[i], value: item, groundType: groundType.element })),
          )
        : this.matchingInAnyOrder(saved, items, groundType.element);
    }
  }

  /** Summands and exponents are sorted by value, so a renaming or a change to the model can change their order. */
  private *matchingUnderLaw(saved: unknown, value: Data, groundType: TermType<number>): Generator<Renaming> {
    const { name } = groundType.variants[value.tag];
    const isPower = constructorAt(groundType, value.tag)?.law === "commuting exponents";
    const spread = (json: unknown, canNest = true): readonly unknown[] => {
      const variant = variantOf(json);
      if (!canNest || variant?.tag !== name || variant.args.length !== 2) return [json];
      return [...spread(variant.args[0]), ...spread(variant.args[1], !isPower)];
    };
    const [old, now] = [spread(saved), operandsOf(DATA, groundType.algebra, value)];
    if (old.length !== now.length) return;
    const first = isPower ? 1 : 0;
    for (const next of isPower ? this.matching({ saved: old[0], value: now[0], groundType }) : [this])
      yield* next.matchingInAnyOrder(old.slice(first), now.slice(first), groundType);
  }

  /** Sets, bags and maps are sorted by value, so a renaming can change the order of their items. */
  private *matchingInAnyOrder(
    saved: readonly unknown[],
    items: readonly Value[],
    groundType: GroundType,
  ): Generator<Renaming> {
    if (saved.length === 0) return yield this;
    if (!saved.every((one) => items.some((value) => this.admits({ saved: one, value, groundType })))) return;
    for (const [i, value] of items.entries()) {
      for (const next of this.matching({ saved: saved[0], value, groundType }))
        yield* next.matchingInAnyOrder(saved.slice(1), items.toSpliced(i, 1), groundType);
    }
  }

  private binding(saved: unknown, value: number, { id, name }: Symmetric): Renaming[] {
    if (typeof saved !== "string" || !saved.startsWith(name) || !/^\d+$/.test(saved.slice(name.length)))
      return [];
    const names = this.supplies?.get(id) ?? PersistentMap<string, number>();
    if (names.has(saved)) return names.get(saved) === value ? [this] : [];
    return names.includes(value) ? [] : [new Renaming(this.supplies?.set(id, names.set(saved, value)))];
  }
}

/** The fields that the saved value and today's both have. Undefined if the two differ in form. */
function pairedFields(saved: unknown, value: Data, groundType: DataType<number>): ValuePair[] | undefined {
  const fields = groundType.variants[value.tag].fields.map(({ name, type }, i) => ({
    name,
    value: value.fields[i],
    groundType: type,
  }));
  const inOrder = (parts: readonly unknown[]): ValuePair[] =>
    fields.slice(0, parts.length).map((field, i) => ({ ...field, saved: parts[i] }));
  if (groundType.form === "tuple")
    return Array.isArray(saved) && saved.length === fields.length ? inOrder(saved) : undefined;
  if (groundType.form === "record") {
    const shared = isRecord(saved) ? fields.filter(({ name }) => Object.hasOwn(saved, name)) : [];
    return isRecord(saved) && shared.length > 0
      ? shared.map((field) => ({ ...field, saved: saved[field.name] }))
      : undefined;
  }
  if (groundType.form === "option" && value.tag === NONE) return saved === null ? [] : undefined;
  if (isWrittenBare(value, groundType)) return inOrder([saved]);
  const [old, now] = [variantOf(saved), variantOf(jsonOf(value, groundType))];
  return old && old.tag === now?.tag ? inOrder(old.args) : undefined;
}

/** Whether the JSON of the value is just that of its one field. */
function isWrittenBare({ tag }: Data, type: DataType<number>): boolean {
  if (type.form === "term")
    return atomFormsOf(type).some((atom) => atom.variant === tag && atom.tag === undefined);
  const content = type.variants[tag].fields.at(0)?.type;
  return type.form === "option" && !(content?.kind === "data" && content.form === "option");
}

const freshByType = new WeakMap<GroundType, boolean>();

export function holdsFresh(root: GroundType): boolean {
  const known = freshByType.get(root);
  if (known !== undefined) return known;
  const found = [...typesWithin([root])].some((type) => type.kind === "symmetric" && type.supply === true);
  freshByType.set(root, found);
  return found;
}

const lawByType = new WeakMap<GroundType, boolean>();

function holdsLaw(root: GroundType): boolean {
  const found = lawByType.get(root) ?? lawsAmong(typesWithin([root])).length > 0;
  lawByType.set(root, found);
  return found;
}

function firstOf<T>(items: Iterable<T>, count: number): T[] {
  const first: T[] = [];
  for (const item of items) if (first.push(item) === count) break;
  return first;
}
