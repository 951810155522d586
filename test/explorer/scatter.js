import { finish } from "../../dist/explorer/hash.js";

/** The steps of a graph on the numbers below `size`. Most lead to a number that has been met, at any depth. */
export const stepsFrom = (node, size) => [1, 2, 3].map((k) => (finish(Math.imul(node, 3) + k) >>> 0) % size);

/** A state is its number in the last word. The other words follow from it, and take from one to very many values. */
const wordOf = (node, word) => finish((node % 7 ** (word % 6)) + word);

/** That graph as a transition system. Check 0 fires in a state whose words do not belong together. */
export function createSystem({ size }, { current, next, emit, flag, counts }) {
  const last = current.length - 1;
  const move = (node) => {
    for (let word = 0; word < last; word++) next[word] = wordOf(node, word);
    next[last] = node;
    emit(0);
  };
  return {
    start: () => move(0),
    expand: () => stepsFrom(current[last], size).forEach(move),
    inspect() {
      counts[1] += current[last];
      for (let word = 0; word < last; word++) if (current[word] !== wordOf(current[last], word)) flag(0);
    },
    compare: (a, b) => a[last] - b[last],
    explain: () => undefined,
  };
}
