import type { Automaton } from "./automaton.js";

/**
 * 1 for each state of the automaton's lead-in, which every accepted run leaves for good. Only states of the lead-in
 * have moves into it. It has no loops but moves from a state to itself, all of which postpone one eventuality.
 */
export function leadInOf({ size, first, targets, postponed }: Automaton): Uint8Array {
  const successors = Array.from({ length: size }, () => new Set<number>());
  const alwaysPostponed = new Int32Array(size).fill(-1);
  for (let row = 0; row < first.length - 1; row++) {
    const state = row % size;
    for (let move = first[row]; move < first[row + 1]; move++) {
      if (targets[move] === state) alwaysPostponed[state] &= postponed[move];
      else successors[state].add(targets[move]);
    }
  }
  const entries = new Int32Array(size);
  for (const states of successors) for (const state of states) entries[state]++;
  const leadIn = new Uint8Array(size);
  const candidates = entries[0] === 0 ? [0] : [];
  for (const state of candidates) {
    if (alwaysPostponed[state] === 0) continue;
    leadIn[state] = 1;
    for (const next of successors[state]) if (--entries[next] === 0) candidates.push(next);
  }
  return leadIn;
}
