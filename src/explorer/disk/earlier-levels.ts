/**
 * Which earlier levels a partition's candidates must be compared with. To read them all would make a search of many small
 * levels quadratic, so the hashes of their states are kept, and a small level is read only if it has a candidate's hash.
 */
import { join } from "node:path";
import { countBelow } from "../../collections/arrays.js";
import { finish, hashOf, mix } from "../hash.js";
import { CONTENT, StateBlock } from "./block.js";
import { FILES, type FolderLayout } from "./layout.js";
import { referenceIn, setReference } from "./portable.js";
import { StateReader } from "./state-file.js";

/** The most states of a small level in one partition. With more, to read them costs more than to open their file. */
const SMALL_STATES = 1024;

/** Up to this many small levels of a partition are just read. */
const FEW_LEVELS = 8;

/** The table takes 16 MB at most. The levels for which it has no room are always read. */
const MAX_SLOTS = 1 << 21;
const MAX_LOAD = 0.75;

/** The levels that have states in one partition. */
interface PartitionLevels {
  /** Those whose hashes are in the table. */
  readonly hashed: number[];
  /** Small ones whose hashes will be entered when they are first needed. */
  readonly pending: number[];
  readonly alwaysRead: number[];
}

export class EarlierLevels {
  private readonly partitions: PartitionLevels[];
  /** Open addressing over pairs of a state's hash and its level plus 1. */
  private table: Int32Array = new Int32Array(2 * 1024);
  /** The states of all hashed and pending levels. */
  private admitted = 0;
  private entries = 0;
  private block: StateBlock | undefined;

  constructor(
    private readonly folder: string,
    private readonly layout: FolderLayout,
  ) {
    this.partitions = Array.from({ length: layout.partitions }, () => ({
      hashed: [],
      pending: [],
      alwaysRead: [],
    }));
  }

  /** Notes a whole level, with its number of states in each partition. */
  add(level: number, sizes: readonly number[]): void {
    sizes.forEach((size, partition) => {
      if (size === 0) return;
      const { pending, alwaysRead } = this.partitions[partition];
      const isAdmitted = size <= SMALL_STATES && this.admitted + size <= MAX_LOAD * MAX_SLOTS;
      if (isAdmitted) this.admitted += size;
      (isAdmitted ? pending : alwaysRead).push(level);
    });
  }

  /** Includes every level that has one of the partition's `count` candidates, which lie in these files. */
  toRead(partition: number, count: number, files: readonly string[]): number[] {
    const { hashed, pending, alwaysRead } = this.partitions[partition];
    const small = hashed.length + pending.length;
    if (small <= FEW_LEVELS || count > (small * SMALL_STATES) / FEW_LEVELS)
      return [...hashed, ...pending, ...alwaysRead];
    for (const level of pending) {
      this.eachHash(FILES.states(level, partition), partition, (hash) => this.enter(hash, level));
      hashed.push(level);
    }
    pending.length = 0;
    const levels = new Set(alwaysRead);
    for (const file of files) this.eachHash(file, partition, (hash) => this.lookUp(hash, levels));
    // A state of another partition can have the same hash, and its level may have no file in this one.
    return [...levels].filter((level) => includesSorted(hashed, level) || includesSorted(alwaysRead, level));
  }

  private lookUp(hash: number, levels: Set<number>): void {
    const { table } = this;
    const mask = table.length - 1;
    for (let at = (hash << 1) & mask; table[at + 1] !== 0; at = (at + 2) & mask)
      if (table[at] === hash) levels.add(table[at + 1] - 1);
  }

  private enter(hash: number, level: number): void {
    if (++this.entries > (MAX_LOAD * this.table.length) / 2) {
      const old = this.table;
      this.table = new Int32Array(2 * old.length);
      for (let at = 0; at < old.length; at += 2) if (old[at + 1] !== 0) this.place(old[at], old[at + 1]);
    }
    this.place(hash, level + 1);
  }

  private place(hash: number, value: number): void {
    const { table } = this;
    const mask = table.length - 1;
    let at = (hash << 1) & mask;
    while (table[at + 1] !== 0) at = (at + 2) & mask;
    table[at] = hash;
    table[at + 1] = value;
  }

  /** The hash goes by content, so a state has the same one in every file. */
  private eachHash(file: string, partition: number, visit: (hash: number) => void): void {
    const { id, width, references } = this.layout;
    const block = (this.block ??= new StateBlock(this.layout));
    StateReader.open(join(this.folder, file), id, (reader) => {
      for (const bytes of reader.blocks(partition)) {
        block.decode(bytes);
        const { words, dictionary, entries } = block;
        const contents = entries.items
          .subarray(0, entries.length)
          .map((start) => hashOf(dictionary.items, start, CONTENT + dictionary.items[start]));
        for (let at = 0; at < block.rows * width; at += width) {
          let hash = 0;
          for (const reference of references) {
            hash = mix(hash, contents[referenceIn(words, at, reference)]);
            setReference(words, at, reference, 0);
          }
          visit(finish(mix(hash, hashOf(words, at, width))) | 0);
        }
      }
    });
  }
}

function includesSorted(levels: readonly number[], level: number): boolean {
  return levels[countBelow(levels, level)] === level;
}
