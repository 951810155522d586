import type { InputChoiceCache } from "./system.js";

const WORDS = 1 << 18;

/** One thread's memory of the junctions that it passed lately. Whole keys are compared. */
export class RecentInputChoices implements InputChoiceCache {
  /** While it is false every junction is new, and none is remembered. */
  isOn = false;
  private table: Int32Array | undefined;
  /** Where the junction that is being passed is remembered. */
  private last = -1;

  isNew(key: Int32Array): boolean {
    if (!this.isOn) return true;
    const size = key.length + 1;
    const table = (this.table ??= new Int32Array(Math.max(WORDS, size)));
    let hash = 0;
    for (let i = 0; i < key.length; i++) hash = Math.imul(hash ^ key[i] ^ (hash >>> 15), 0x9e3779b1);
    const at = (this.last = ((hash >>> 8) % Math.floor(table.length / size)) * size);
    let isNew = table[at] === 0;
    for (let i = 0; i < key.length; i++) isNew ||= table[at + 1 + i] !== key[i];
    table[at] = 1;
    table.set(key, at + 1);
    return isNew;
  }

  clear(): void {
    this.table?.fill(0);
  }

  /** What fires beyond a junction must be found from every state before it, for the least of them to be reported. */
  forgetLast(): void {
    if (this.table) this.table[this.last] = 0;
  }
}
