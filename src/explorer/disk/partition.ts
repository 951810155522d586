/** Which partition a state belongs to. */
import { finish, hashOf, mix } from "../hash.js";
import { countStates, type Ranges } from "../store.js";
import type { Contents, Packing } from "../system.js";
import { referenceIn, WordList } from "./portable.js";

/** The parts of a state that decide its partition. */
export interface PartitionKey {
  /** For each word, the bits that count. None belongs to a reference. */
  readonly masks: readonly number[];
  /** The references whose contents count, by their place in the packing's. */
  readonly references: readonly number[];
}

const REMEMBERED = 1 << 15;

/** Hashes states by content. It remembers references, so it lasts no longer than their tables. */
export class Hasher {
  private readonly scratch = new WordList();
  /** Triples of a reference's value, its kind plus 1, and the hash of its content. */
  private readonly remembered = new Int32Array(3 * REMEMBERED);

  constructor(
    private readonly packing: Packing,
    private readonly tables: Pick<Contents, "flatten">,
  ) {}

  hash(rows: Int32Array, at: number, { masks, references }: PartitionKey): number {
    let hash = 0x2545f491;
    for (let i = 0; i < masks.length; i++) hash = mix(hash, rows[at + i] & masks[i]);
    for (let i = 0; i < references.length; i++) {
      const reference = this.packing.references[references[i]];
      hash = mix(hash, this.hashContent(reference.kind, referenceIn(rows, at, reference)));
    }
    return finish(hash) >>> 1;
  }

  private hashContent(kind: number, value: number): number {
    const { remembered, scratch } = this;
    const at = 3 * ((Math.imul(value + kind, 0x9e3779b1) >>> 12) & (REMEMBERED - 1));
    if (remembered[at] === value && remembered[at + 1] === kind + 1) return remembered[at + 2];
    scratch.length = 0;
    this.tables.flatten(kind, value, scratch);
    remembered[at] = value;
    remembered[at + 1] = kind + 1;
    return (remembered[at + 2] = hashOf(scratch.items, 0, scratch.length));
  }
}

/** Sorts rows by their partition. */
export class Sorter {
  private readonly partitions = new WordList();
  private readonly numbers = new WordList();

  constructor(
    private readonly layout: {
      readonly width: number;
      readonly partitions: number;
      readonly focus: PartitionKey;
    },
  ) {}

  /** Gives `take` the numbers of each partition's rows within the ranges, unless it has none. */
  sort(
    rows: Int32Array,
    ranges: Ranges,
    hasher: Hasher,
    take: (partition: number, numbers: Int32Array) => void,
  ): void {
    const { width, partitions: count, focus: key } = this.layout;
    this.partitions.reserve(countStates(ranges));
    this.numbers.reserve(countStates(ranges));
    const [partitions, numbers] = [this.partitions.items, this.numbers.items];
    const ends = new Int32Array(count + 1);
    for (let i = 0, k = 0; i < ranges.length; i += 2)
      for (let row = ranges[i]; row < ranges[i + 1]; row++)
        ends[(partitions[k++] = hasher.hash(rows, row * width, key) % count) + 1]++;
    for (let partition = 0; partition < count; partition++) ends[partition + 1] += ends[partition];
    for (let i = 0, k = 0; i < ranges.length; i += 2)
      for (let row = ranges[i]; row < ranges[i + 1]; row++) numbers[ends[partitions[k++]]++] = row;
    for (let partition = 0, start = 0; partition < count; start = ends[partition++])
      if (ends[partition] > start) take(partition, numbers.subarray(start, ends[partition]));
  }
}
