/** Puts symmetry reduction between the compiled steps and the explorer. */
import type { Host } from "../../../explorer/system.js";
import type { Canonicaliser } from "./canonicaliser.js";
import { generated } from "./unrolled.js";

/** States up to this wide get straight-line code; wider ones get loops. */
const UNROLLED_WIDTH = 24;

/**
 * An `emit` that passes on the representative of `next`, from which the canonicaliser must read. It then restores
 * `next`, which its caller may go on using. While `phase.isStarting`, `current` is a state before `init`.
 */
export function emitRepresentatives(
  { current, next, emit }: Host,
  { represent, result }: Canonicaliser,
  phase: { readonly isStarting: boolean },
): Host["emit"] {
  const width = next.length;
  const each = (line: (i: string) => string): string =>
    width <= UNROLLED_WIDTH
      ? Array.from({ length: width }, (_, i) => line(String(i))).join(" ")
      : `for (let i = 0; i < ${width}; i++) { ${line("i")} }`;
  // After the start, a `next` that equals `current` needs no work: it is a representative already.
  const body = `
    let changed = 0, word = 0;
    ${each((i) => `changed |= next[${i}] ^ current[${i}];`)}
    const isMoved = (changed !== 0 || phase.isStarting) && represent();
    if (isMoved) { ${each((i) => `word = next[${i}]; next[${i}] = result[${i}]; result[${i}] = word;`)} }
    emit(label);
    if (isMoved) { ${each((i) => `next[${i}] = result[${i}];`)} }`;
  return generated("emitRepresentative(label)", body, { current, next, emit, represent, result, phase });
}
