import { shuffled } from "../choices.js";
import { replace } from "../program.js";
import { textOf } from "../tree.js";

/** Edits that put each of the items in the place of another. */
function permute(dice, items) {
  const order = shuffled(dice, items);
  if (order.every((item, i) => item === items[i])) order.reverse();
  return items.length > 1 ? items.map((item, i) => replace(item, textOf(order[i]))) : [];
}

export function reorderDeclarations(program, dice) {
  return program.edited(program.files.flatMap(({ items }) => permute(dice, items)));
}

export function reorderMembers(program, dice) {
  return program.edited(program.machines.flatMap(({ members }) => permute(dice, members)));
}
