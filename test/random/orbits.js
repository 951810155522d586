// Classes of states by brute force, on the interpreter's values.
import { List } from "immutable";
import { compareValues, Data, Sorted } from "../../dist/asm/core/value.js";

function permutationsOf(size) {
  if (size === 0) return [[]];
  return permutationsOf(size - 1).flatMap((rest) =>
    Array.from({ length: size }, (_, at) => rest.toSpliced(at, 0, size - 1)),
  );
}

/** Every way to permute the symmetric types in these sorts, each as an object from a type's id to an array. */
function renamingsOf(roots) {
  const sorts = new Set(roots);
  const sizes = new Map();
  for (const sort of sorts) {
    if (sort.kind === "symmetric") sizes.set(sort.id, sort.size);
    if (sort.element) sorts.add(sort.element);
    for (const { fields } of sort.variants ?? []) for (const { type } of fields) sorts.add(type);
  }
  return [...sizes].reduce(
    (all, [id, size]) => all.flatMap((rest) => permutationsOf(size).map((one) => ({ ...rest, [id]: one }))),
    [{}],
  );
}

function rename(value, sort, renaming) {
  if (sort.kind === "symmetric") return renaming[sort.id][value];
  if (sort.kind === "data") {
    const { fields } = sort.variants[value.tag];
    return new Data(
      value.tag,
      value.fields.map((field, i) => rename(field, fields[i].type, renaming)),
    );
  }
  if (sort.element === undefined) return value;
  const members = (value.items ?? value).map((member) => rename(member, sort.element, renaming));
  return sort.kind === "seq" ? members : Sorted.bag(members);
}

/** Gives a function from a state to a text that is the same for exactly the states of its class. */
export function classifier({ layout }) {
  const renamings = renamingsOf(layout.locations.flatMap(({ sort, argSorts }) => [sort, ...argSorts]));
  const permuted = (state, renaming) => {
    const values = [];
    for (const { variable, args, argSorts, sort, index } of layout.locations) {
      const target = layout.locate(
        variable,
        args.map((arg, i) => rename(arg, argSorts[i], renaming)),
      );
      values[target.index] = rename(state.get(index), sort, renaming);
    }
    return List(values);
  };
  return (state) =>
    JSON.stringify(renamings.map((renaming) => permuted(state, renaming)).sort(compareValues)[0]);
}
