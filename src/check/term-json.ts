/** Which of a term type's atoms stand for themselves in JSON. */
import { atomsOf, type DataType, FIRST_ATOM, type Sort } from "../asm/core/types.js";

export interface AtomForm {
  /** Its variant in the term type. */
  readonly variant: number;
  readonly sort: Sort;
  /** Present if the atom is written `{tag, args: [atom]}`. It has a space, so it is no name of a model's. */
  readonly tag?: string;
}

const formsBySort = new WeakMap<Sort, readonly AtomForm[]>();

export function constructorsOf(term: DataType<number>): DataType<number>["variants"] {
  return term.variants.slice(0, FIRST_ATOM);
}

export function atomFormsOf(term: DataType<number>): readonly AtomForm[] {
  const known = formsBySort.get(term);
  if (known) return known;
  const sorts = atomsOf(term).map(({ type }) => type);
  const marks = sorts.map(marksOf);
  const taken = [...constructorsOf(term).map(({ name }) => name), ...marks.flatMap((own) => own ?? [])];
  const forms = sorts.map((sort, i) => {
    const isPlain = marks[i]?.every((mark) => taken.indexOf(mark) === taken.lastIndexOf(mark));
    return { variant: FIRST_ATOM + i, sort, ...(!isPlain && { tag: `atom ${i}` }) };
  });
  formsBySort.set(term, forms);
  return forms;
}

/** What a reader tells a sort's values by, if anything. Digits are left out, since they number symmetric values. */
function marksOf(sort: Sort): string[] | undefined {
  const stem = (name: string): string => name.replace(/\d+$/, "");
  if (sort.kind === "bool" || sort.kind === "int") return [`a ${sort.kind}`];
  if (sort.kind === "symmetric") return [stem(sort.name)];
  if (sort.kind !== "data" || sort.form !== "union") return undefined;
  return [...new Set(sort.variants.map(({ name }) => stem(name)))];
}
