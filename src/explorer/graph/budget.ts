/** The limits on memory and time of an algorithm on a graph, and a list that keeps to them. */

import { Halt } from "../system.js";

export interface Budget {
  /** Takes bytes from the memory budget. */
  readonly charge: (bytes: number) => void;
  /** Called often, with the number of states visited since the last call, if more than one. It throws to end the work. */
  readonly poll: (visited?: number) => void;
}

/** The most entries in any of a graph's tables. */
const MAX_ENTRIES = 2 ** 31 - 1;

/** A list of 32-bit numbers that is charged to a budget as it grows. */
export class Words {
  items = new Int32Array(64);
  length = 0;

  constructor(private readonly budget: Budget) {}

  push(word: number): void {
    if (this.length === this.items.length) this.grow(this.length + 1);
    this.items[this.length++] = word;
  }

  /** Adds so many entries, which the caller is to fill. */
  extend(entries: number): void {
    const length = this.length + entries;
    if (length > this.items.length) this.grow(length);
    this.length = length;
  }

  /** Makes room for this many entries in all. */
  reserve(entries: number): void {
    const size = Math.min(entries, MAX_ENTRIES);
    if (size <= this.items.length) return;
    this.budget.charge(4 * (size - this.items.length));
    const roomier = new Int32Array(size);
    roomier.set(this.items);
    this.items = roomier;
  }

  private grow(length: number): void {
    if (length > MAX_ENTRIES) throw new Halt("limit", "the graph of states has more than 2^31 entries");
    this.reserve(Math.max(length, 2 * this.items.length));
  }
}
