/** Puts symmetry reduction between the compiled steps and the explorer. */
import { type Host, pinnedWords } from "../../../explorer/system.js";
import type { Canonicaliser } from "./canonicaliser.js";
import { unrolled } from "./unrolled.js";

/** The size of the cache of recent successors, chosen to stay in a core's own cache. */
const RECENT_WORDS = 1 << 15;

/** States up to this wide get straight-line code; wider ones get loops. */
const UNROLLED_WIDTH = 24;

/** An `emit` that passes on the representative of `next`. It then restores `next`, which its caller may go on using. */
export function emitRepresentatives(
  { current, next, emit }: Host,
  canonicaliser: Canonicaliser,
): Host["emit"] {
  const width = next.length;
  const each = (line: (i: string) => string): string =>
    width <= UNROLLED_WIDTH
      ? Array.from({ length: width }, (_, i) => line(String(i))).join(" ")
      : `for (let i = 0; i < ${width}; i++) { ${line("i")} }`;
  // An entry of `recent` is a word that is 1 once the entry is filled, then a state, then its representative.
  const entry = 1 + 2 * width;
  const slots = 2 ** Math.max(0, Math.floor(Math.log2(RECENT_WORDS / entry)));
  // A `next` that equals `current` needs no work: it is a representative already, or it holds the initial values,
  // which no permutation changes.
  const body = `
    let hash = 0, changed = 0;
    ${each((i) => `changed |= (successor[${i}] = next[${i}]) ^ current[${i}];`)}
    if (changed === 0) return emit(label);
    ${each((i) => `hash = Math.imul(hash ^ next[${i}], 0x9e3779b1); hash ^= hash >>> 15;`)}
    const at = (hash & ${slots - 1}) * ${entry} + 1;
    let differs = recent[at - 1] ^ 1;
    ${each((i) => `differs |= recent[at + ${i}] ^ successor[${i}];`)}
    if (differs === 0) {
      ${each((i) => `next[${i}] = recent[at + ${width} + ${i}];`)}
    } else {
      canonicaliser.represent(successor, next);
      recent[at - 1] = 1;
      ${each((i) => `recent[at + ${i}] = successor[${i}]; recent[at + ${width} + ${i}] = next[${i}];`)}
    }
    emit(label);
    ${each((i) => `next[${i}] = successor[${i}];`)}`;
  const [successor, recent] = [pinnedWords(width), pinnedWords(entry * slots)];
  return unrolled("label", [body], { current, next, emit, canonicaliser, successor, recent });
}
