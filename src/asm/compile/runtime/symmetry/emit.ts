import { type Host, pinnedWords } from "../../../../explorer/system.js";
import type { Canonicaliser } from "./canonical.js";

/** The size of the cache of recent successors, chosen to stay in a core's own cache. */
const RECENT_WORDS = 1 << 17;

/** An `emit` that hands on the representative of `next`, and then puts `next` back: its caller may go on using it. */
export function emitRepresentatives(
  { current, next, emit }: Host,
  canonicaliser: Canonicaliser,
): Host["emit"] {
  const width = next.length;
  const real = pinnedWords(width);
  const slots = 2 ** Math.max(0, Math.floor(Math.log2(RECENT_WORDS / (2 * width))));
  // Pairs of a state and its representative.
  const recent = pinnedWords(2 * width * slots);
  const isFilled = new Uint8Array(slots);
  return (label) => {
    let hash = 0;
    let changed = 0;
    for (let i = 0; i < width; i++) {
      changed |= (real[i] = next[i]) ^ current[i];
      hash = Math.imul(hash ^ next[i], 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    // `current` is a representative, or else the initial values, which no permutation changes.
    if (changed === 0) return emit(label);
    const slot = hash & (slots - 1);
    const at = 2 * width * slot;
    let differs = isFilled[slot] ^ 1;
    for (let i = 0; i < width; i++) differs |= recent[at + i] ^ real[i];
    if (differs === 0) {
      for (let i = 0; i < width; i++) next[i] = recent[at + width + i];
    } else {
      canonicaliser.represent(real, next);
      isFilled[slot] = 1;
      for (let i = 0; i < width; i++) {
        recent[at + i] = real[i];
        recent[at + width + i] = next[i];
      }
    }
    emit(label);
    for (let i = 0; i < width; i++) next[i] = real[i];
  };
}
