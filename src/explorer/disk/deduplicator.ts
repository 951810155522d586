/**
 * Delayed duplicate detection, after Korf, "Best-First Frontier Search with Delayed Duplicate Detection" (2004): a
 * partition's candidates are held in memory, and its earlier levels are read past them.
 */
import { join } from "node:path";
import { finish, hashOf, mix } from "../hash.js";
import { Halt, type HeapReference, type WordSink } from "../system.js";
import { type StateBlock, CONTENT } from "./block.js";
import type { WorkerMemory } from "./expander.js";
import { FILES, isDeflated, type FolderLayout, outputOf, type DiskTask } from "./layout.js";
import { referenceIn, setReference, WordList } from "./portable.js";
import { StateReader, StateWriter } from "./state-file.js";

type DeduplicateTask = DiskTask & { readonly kind: "deduplicate" };

/** The states whose hash has this remainder. Candidates that do not fit are dealt with slice by slice. */
interface HashSlice {
  readonly modulus: number;
  readonly remainder: number;
}

const MAX_SLICES = 1 << 16;
const FULL = Symbol("full");
const ABSENT = -1;
const UNSEEN = -2;

/** Rows that are looked up together, so that their cache misses overlap. */
const BATCH = 256;

/** Into how many groups the new rows are sorted. */
const GROUPS = 1 << 11;

/**
 * The rows lie at the start of the arena, and the entries that they refer to at its end. An index slot is 0, or a row's
 * number plus 1, or an entry's place, below the rest of its hash. Whole rows and entries are compared.
 */
export class Deduplicator {
  private readonly arena: Int32Array;
  private readonly rowIndex: Int32Array;
  private readonly entryIndex: Int32Array;
  /** A bit for each row that an earlier level has. */
  private readonly isOld: Uint8Array;
  /** For each entry of the block that is being read: its hash, and its place in the arena. */
  private readonly entryHashes = new WordList();
  private readonly places = new WordList();
  private readonly batch = {
    rows: new Int32Array(BATCH),
    hashes: new Int32Array(BATCH),
    slots: new Int32Array(BATCH),
  };
  /** For each word, the bits that belong to no reference. */
  private readonly plainBits: Int32Array;
  /** The partition key's references come first: they have the most values, so they rule out the most rows. */
  private readonly references: readonly HeapReference[];
  private readonly placeMask: number;
  private rowMask = 0;
  private entryMask = 0;
  private rows = 0;
  private entries = 0;
  private bottom = 0;
  private read = 0;

  constructor(
    private readonly folder: string,
    private readonly layout: FolderLayout,
    { memory, arenaWords, indexSlots }: WorkerMemory,
    private readonly blocks: { readonly input: StateBlock; readonly output: StateBlock },
  ) {
    this.arena = new Int32Array(memory.arena, 0, arenaWords);
    this.rowIndex = new Int32Array(memory.index, 0, indexSlots);
    this.entryIndex = new Int32Array(layout.references.length === 0 ? 1 : indexSlots / 4);
    this.plainBits = new Int32Array(layout.width).fill(-1);
    for (const reference of layout.references) setReference(this.plainBits, 0, reference, 0);
    const rank = (reference: HeapReference): number =>
      Number(layout.focus.references.includes(layout.references.indexOf(reference)));
    this.references = layout.references.toSorted((a, b) => rank(b) - rank(a));
    this.placeMask = 2 ** Math.ceil(Math.log2(arenaWords)) - 1;
    this.isOld = new Uint8Array(indexSlots / 8);
  }

  run(task: DeduplicateTask): void {
    const { folder, layout } = this;
    const { candidates } = task;
    const writer = new StateWriter(join(folder, outputOf(task)), layout.id, isDeflated(layout, candidates));
    this.read = 0;
    const deduplicate = (slice: HashSlice): void => {
      const { modulus, remainder } = slice;
      try {
        this.collect(task, slice, candidates / modulus);
      } catch (thrown) {
        if (thrown !== FULL) throw thrown;
        if (modulus >= MAX_SLICES)
          throw new Halt("memory", "the states of one partition do not fit in memory, even in parts");
        return [remainder, remainder + modulus].forEach((half) =>
          deduplicate({ modulus: 2 * modulus, remainder: half }),
        );
      }
      if (this.rows === 0) return;
      for (const level of task.earlier)
        this.scan(FILES.states(level, task.partition), task.partition, slice, false);
      this.write(writer, task.partition);
    };
    try {
      // Many candidates are repeats, which take no room.
      const fitting = 1.5 * Math.min(this.arena.length / layout.width, 0.7 * this.rowIndex.length);
      const slices = 1 + Math.min(MAX_SLICES, Math.floor(candidates / fitting));
      for (let remainder = 0; remainder < slices; remainder++) deduplicate({ modulus: slices, remainder });
      writer.finish({ hits: [], counts: [], read: this.read }, layout.isDurable);
    } finally {
      writer.discard();
    }
  }

  private collect({ level, partition, sources }: DeduplicateTask, slice: HashSlice, expected: number): void {
    const { rowIndex, entryIndex, layout } = this;
    const maskFor = (count: number, index: Int32Array): number =>
      Math.min(index.length, 2 ** Math.ceil(Math.log2(2 * count + 64))) - 1;
    this.rowMask = maskFor(expected, rowIndex);
    this.entryMask = maskFor(expected * layout.references.length, entryIndex);
    rowIndex.fill(0, 0, this.rowMask + 1);
    entryIndex.fill(0, 0, this.entryMask + 1);
    this.isOld.fill(0, 0, (this.rowMask >> 3) + 1);
    this.rows = this.entries = 0;
    this.bottom = this.arena.length;
    for (const source of sources) this.scan(FILES.candidates(level, source), partition, slice, true);
  }

  /** With `isAdding`, adds a file's states as candidates. Otherwise marks as old each candidate that the file has too. */
  private scan(file: string, partition: number, slice: HashSlice, isAdding: boolean): void {
    const { input } = this.blocks;
    StateReader.open(join(this.folder, file), this.layout.id, (reader) => {
      for (const bytes of reader.blocks(partition)) {
        input.decode(bytes);
        this.hashEntries();
        if (slice.modulus === 1 || !isAdding) this.placeAll(isAdding);
        for (let row = 0; row < input.rows; row += BATCH)
          this.lookUp(this.prepare(row, Math.min(row + BATCH, input.rows), slice, isAdding), isAdding);
      }
      this.read += reader.read;
    });
  }

  private hashEntries(): void {
    const { dictionary, entries } = this.blocks.input;
    this.entryHashes.reserve(entries.length);
    this.places.reserve(entries.length);
    this.places.items.fill(UNSEEN, 0, entries.length);
    for (let i = 0; i < entries.length; i++) {
      const start = entries.items[i];
      this.entryHashes.items[i] = hashOf(dictionary.items, start, CONTENT + dictionary.items[start]);
    }
  }

  /** Finds the place in the arena of every entry of the block. The first two passes over a batch only warm the cache. */
  private placeAll(isAdding: boolean): void {
    const { arena, entryIndex, entryMask, placeMask } = this;
    const { slots } = this.batch;
    const { length } = this.blocks.input.entries;
    const [places, hashes] = [this.places.items, this.entryHashes.items];
    for (let from = 0; from < length; from += BATCH) {
      const count = Math.min(BATCH, length - from);
      for (let k = 0; k < count; k++) slots[k] = entryIndex[hashes[from + k] & entryMask];
      for (let k = 0; k < count; k++) slots[k] = arena[slots[k] & placeMask];
      for (let k = 0; k < count; k++) places[from + k] = this.placeOf(from + k, isAdding);
    }
  }

  /** Lists the block's rows that are in the slice and may be candidates, and turns their references into places in the arena. */
  private prepare(from: number, to: number, { modulus, remainder }: HashSlice, isAdding: boolean): number {
    const { words } = this.blocks.input;
    const { references } = this;
    const { width } = this.layout;
    const { rows, hashes } = this.batch;
    const [places, entryHashes] = [this.places.items, this.entryHashes.items];
    let count = 0;
    rows: for (let row = from; row < to; row++) {
      const at = row * width;
      if (modulus > 1 && this.sliceHash(at, entryHashes) % modulus !== remainder) continue;
      for (let i = 0; i < references.length; i++) {
        const entry = referenceIn(words, at, references[i]);
        if (places[entry] === UNSEEN) places[entry] = this.placeOf(entry, isAdding);
        if (places[entry] === ABSENT) continue rows;
        setReference(words, at, references[i], places[entry]);
      }
      rows[count] = at;
      hashes[count++] = hashOf(words, at, width);
    }
    return count;
  }

  /** The hash that decides a row's slice. It goes by content, and is unrelated to the hashes of the partition and of the index. */
  private sliceHash(at: number, entryHashes: Int32Array): number {
    const { words } = this.blocks.input;
    const { width, references } = this.layout;
    let hash = 0x1b873593;
    for (let i = 0; i < width; i++) hash = mix(hash, words[at + i] & this.plainBits[i]);
    for (let i = 0; i < references.length; i++)
      hash = mix(hash, entryHashes[referenceIn(words, at, references[i])]);
    return finish(hash) >>> 1;
  }

  private placeOf(entry: number, isAdding: boolean): number {
    const { arena, entryIndex, entryMask, placeMask } = this;
    const { dictionary, entries } = this.blocks.input;
    const { items } = dictionary;
    const start = entries.items[entry];
    const length = CONTENT + items[start];
    const hash = this.entryHashes.items[entry];
    let slot = hash & entryMask;
    for (let found; (found = entryIndex[slot]) !== 0; slot = (slot + 1) & entryMask) {
      if (((found ^ hash) & ~placeMask) !== 0) continue;
      const place = found & placeMask;
      let i = 0;
      while (i < length && arena[place + i] === items[start + i]) i++;
      if (i === length) return place;
    }
    if (!isAdding) return ABSENT;
    const place = (this.bottom -= length);
    if (place <= this.rows * this.layout.width || ++this.entries > 0.7 * entryMask) throw FULL;
    for (let i = 0; i < length; i++) arena[place + i] = items[start + i];
    entryIndex[slot] = (hash & ~placeMask) | place;
    return place;
  }

  private lookUp(count: number, isAdding: boolean): void {
    const { arena, rowIndex, rowMask, isOld } = this;
    const { words } = this.blocks.input;
    const { width } = this.layout;
    const { rows, hashes, slots } = this.batch;
    // These loads only warm the cache.
    for (let k = 0; k < count; k++) slots[k] = rowIndex[hashes[k] & rowMask];
    rows: for (let k = 0; k < count; k++) {
      const at = rows[k];
      const hash = hashes[k];
      let slot = hash & rowMask;
      for (let found; (found = rowIndex[slot]) !== 0; slot = (slot + 1) & rowMask) {
        if (((found ^ hash) & ~rowMask) !== 0) continue;
        const row = (found & rowMask) - 1;
        let i = 0;
        while (i < width && arena[row * width + i] === words[at + i]) i++;
        if (i < width) continue;
        if (!isAdding) isOld[row >> 3] |= 1 << (row & 7);
        continue rows;
      }
      if (!isAdding) continue;
      const to = this.rows * width;
      if (to + width > this.bottom || ++this.rows > 0.7 * rowMask) throw FULL;
      for (let i = 0; i < width; i++) arena[to + i] = words[at + i];
      rowIndex[slot] = (hash & ~rowMask) | this.rows;
    }
  }

  /** Rows that agree in the first reference are kept together, so that its content is in few blocks' dictionaries. */
  private write(writer: StateWriter, partition: number): void {
    const ends = new Int32Array(GROUPS + 1);
    this.countGroups(ends);
    for (let group = 0; group < GROUPS; group++) ends[group + 1] += ends[group];
    // The index has done its work, and has room for the numbers.
    const numbers = this.rowIndex.subarray(0, ends[GROUPS]);
    this.listGroups(ends, numbers);
    writer.write(partition, this.arena, numbers, this.layout.width, this.blocks.output, this);
  }

  private countGroups(ends: Int32Array): void {
    for (let row = 0; row < this.rows; row++) if (this.isNew(row)) ends[this.groupOf(row) + 1]++;
  }

  private listGroups(ends: Int32Array, numbers: Int32Array): void {
    for (let row = 0; row < this.rows; row++) if (this.isNew(row)) numbers[ends[this.groupOf(row)]++] = row;
  }

  private isNew(row: number): boolean {
    return ((this.isOld[row >> 3] >> (row & 7)) & 1) === 0;
  }

  private groupOf(row: number): number {
    const { arena, references, bottom } = this;
    if (references.length === 0) return 0;
    const place = referenceIn(arena, row * this.layout.width, references[0]);
    return Math.floor((GROUPS * (arena.length - 1 - place)) / (arena.length - bottom));
  }

  flatten(_kind: number, place: number, content: WordSink): void {
    const { arena } = this;
    for (let i = 0; i < arena[place]; i++) content.push(arena[place + CONTENT + i]);
  }
}
