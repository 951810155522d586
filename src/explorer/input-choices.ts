import type { InputChoiceCache } from "./system.js";

const WORDS = 1 << 18;

/** The keys of the input choices that one thread has enumerated lately. Whole keys are compared. */
export class RecentInputChoices implements InputChoiceCache {
  /** While this is false every key is new, and none is remembered. */
  isOn = false;
  private table: Int32Array | undefined;
  /** The place in `table` of the last key that was asked about. */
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

  /** Call this when a check fires. The choices must then be tried from every state with that key, so that the least is reported. */
  forgetLast(): void {
    if (this.table) this.table[this.last] = 0;
  }
}
