/** Which of a term type's atoms stand for themselves in JSON. */
import { atomsOf, type DataType, FIRST_ATOM, type GroundType } from "../asm/core/types.js";

export interface AtomForm {
  /** Its variant in the term type. */
  readonly variant: number;
  readonly groundType: GroundType;
  /** Present if the atom is written `{tag, args: [atom]}`. It has a space, so it is no name of a model's. */
  readonly tag?: string;
}

const formsByType = new WeakMap<GroundType, readonly AtomForm[]>();

export function constructorsOf(term: DataType<number>): DataType<number>["variants"] {
  return term.variants.slice(0, FIRST_ATOM);
}

export function atomFormsOf(term: DataType<number>): readonly AtomForm[] {
  const known = formsByType.get(term);
  if (known) return known;
  const types = atomsOf(term).map(({ type }) => type);
  const marks = types.map(marksOf);
  const taken = [...constructorsOf(term).map(({ name }) => name), ...marks.flatMap((own) => own ?? [])];
  const forms = types.map((groundType, i) => {
    const isPlain = marks[i]?.every((mark) => taken.indexOf(mark) === taken.lastIndexOf(mark));
    return { variant: FIRST_ATOM + i, groundType, ...(!isPlain && { tag: `atom ${i}` }) };
  });
  formsByType.set(term, forms);
  return forms;
}

/** What a reader tells a sort's values by, if anything. Digits are left out, since they number symmetric values. */
function marksOf(type: GroundType): string[] | undefined {
  const stem = (name: string): string => name.replace(/\d+$/, "");
  if (type.kind === "bool" || type.kind === "int") return [`a ${type.kind}`];
  if (type.kind === "symmetric") return [stem(type.name)];
  if (type.kind !== "data" || type.form !== "union") return undefined;
  return [...new Set(type.variants.map(({ name }) => stem(name)))];
}
