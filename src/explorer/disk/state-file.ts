/** A file of states: compressed blocks, then a record that lists them, then the length of that record. */
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { basename } from "node:path";
import { crc32 } from "node:zlib";
import type { Hit } from "../threads/search-worker.js";
import type { Contents, Packing } from "../system.js";
import type { StateBlock } from "./block.js";
import { damaged, decodeRecord, TemporaryFile, encodeRecord, io } from "./files.js";
import { type PortableState, toPortable } from "./portable.js";

export interface PortableHit {
  readonly check: number;
  readonly state: PortableState;
  readonly onStep: boolean;
}

export function portableHits(hits: readonly Hit[], { references }: Packing, tables: Contents): PortableHit[] {
  return hits.map((hit) => ({ ...hit, state: toPortable(hit.state, references, tables) }));
}

/** What a task learnt beside its states. */
export interface TaskSummary {
  readonly hits: readonly PortableHit[];
  readonly counts: readonly number[];
  /** How many bytes of files it read. */
  readonly read: number;
}

type Listing = readonly [partition: number, rows: number, bytes: number, checksum: number];

interface Footer extends TaskSummary {
  /** The id of the layout and the file's name, so that no other file can stand in for it. */
  readonly identity: string;
  readonly blocks: readonly Listing[];
}

function identityOf(layout: string, path: string): string {
  return `${layout}/${basename(path)}`;
}

export class StateWriter extends TemporaryFile {
  private readonly blocks: Listing[] = [];

  constructor(
    path: string,
    private readonly layout: string,
    private readonly isDeflated: boolean,
  ) {
    super(path);
  }

  /** Writes the rows with these numbers as states of one partition, by way of `block`. */
  write(
    partition: number,
    rows: Int32Array,
    numbers: Int32Array,
    width: number,
    block: StateBlock,
    tables: Pick<Contents, "flatten">,
  ): void {
    for (let i = 0; i < numbers.length;) {
      block.begin(numbers.length - i);
      while (i < numbers.length && !block.isFull) block.add(rows, numbers[i++] * width, tables);
      const bytes = block.encode(this.isDeflated);
      this.blocks.push([partition, block.rows, bytes.length, crc32(bytes)]);
      this.append(bytes);
    }
  }

  finish(summary: TaskSummary, isDurable: boolean): void {
    const footer = encodeRecord({
      identity: identityOf(this.layout, this.path),
      blocks: this.blocks,
      ...summary,
    } satisfies Footer);
    const length = Buffer.alloc(4);
    length.writeUInt32LE(footer.length);
    this.append(Buffer.concat([footer, length]));
    this.publish({ isDurable });
  }
}

let scratch = Buffer.alloc(0);

export class StateReader {
  readonly size: number;
  readonly footer: Footer;
  /** How many bytes have been read. */
  read = 0;

  private constructor(
    private readonly path: string,
    private readonly file: number,
    layout: string,
  ) {
    this.size = fstatSync(file).size;
    const length = this.bytes(this.size - 4, 4).readUInt32LE();
    const start = this.size - 4 - length;
    this.footer = decodeRecord(this.bytes(start, length), path);
    const { identity, blocks } = this.footer;
    if (
      identity !== identityOf(layout, path) ||
      blocks.reduce((sum, [, , bytes]) => sum + bytes, 0) !== start
    )
      throw damaged(path);
  }

  /** The file stays the same throughout, even if a task that runs twice replaces it. */
  static open<T>(path: string, layout: string, use: (reader: StateReader) => T): T {
    const file = io("read", path, () => openSync(path, "r"));
    try {
      return use(new StateReader(path, file, layout));
    } finally {
      closeSync(file);
    }
  }

  /** The compressed blocks in the order of the file: those of one partition, or all. Each lasts until the next is read. */
  *blocks(partition?: number): Iterable<Buffer> {
    let at = 0;
    for (const [own, , length, checksum] of this.footer.blocks) {
      at += length;
      if (partition !== undefined && own !== partition) continue;
      const bytes = this.bytes(at - length, length);
      if (crc32(bytes) !== checksum) throw damaged(this.path);
      yield bytes;
    }
  }

  private bytes(from: number, length: number): Buffer {
    if (from < 0) throw damaged(this.path);
    if (scratch.length < length) scratch = Buffer.allocUnsafeSlow(Math.ceil(1.5 * length));
    for (let done = 0; done < length;) {
      const got = io("read", this.path, () => readSync(this.file, scratch, done, length - done, from + done));
      if (got === 0) throw damaged(this.path);
      done += got;
    }
    this.read += length;
    return scratch.subarray(0, length);
  }
}
