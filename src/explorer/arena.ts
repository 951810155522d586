/** Where the stored states lie: in blocks, of which the latest are plain and the others compressed. */
import { type BlockCodec, createCodec, MAX_COMPRESSED_WIDTH } from "./block-codec.js";
import { Halt, pinnedWords } from "./system.js";
import { BLOCK, chargeTouched, Control, type SharedMemory, tableFull } from "./threads/shared-memory.js";

/** A place in the arena counts lines of this many words. */
export const LINE = 16;

/** The words that `SharedMemory.blocks` has for each block. */
export const enum Block {
  Place,
  /** The bits of a compressed state, or `PLAIN`. */
  RowBits,
  Size,
}

/** A block is read in parts, of at most this many states and, unless one state has more, this many words. */
export const PART = { states: 256, words: 2 ** 16 };

export const PLAIN = -1;

/** A page has room for a plain block, and gets another once that is compressed. These are its words in `SharedMemory.pages`. */
const enum Page {
  /** Its place plus 1, or 0 until it has one. */
  Place,
  Block,
  Size,
}

/** The plain states may take this share of the budget. */
const PLAIN_SHARE = 1 / 16;

/** States of more than `NARROW_WIDTH` words shrink enough to repay the time, so only this many bytes of them stay plain. */
const PLAIN_BYTES = 2 ** 22;
const NARROW_WIDTH = 2;

export function resetArena({ control, filled, pages }: SharedMemory): void {
  filled.fill(0, 0, control[Control.Blocks]);
  pages.fill(0, 0, Page.Size * control[Control.Blocks]);
  control[Control.Blocks] = control[Control.ArenaLines] = 0;
  control[Control.Pages] = control[Control.KeptPages] = 0;
}

export function arenaBytes({ control }: SharedMemory): number {
  return 4 * LINE * control[Control.ArenaLines];
}

/** One thread's handle on the arena. Until a block is compressed, one thread's states lie in the order of their numbers. */
export class Arena {
  readonly words: Int32Array;
  /** Where `read` puts states. */
  readonly copies: Int32Array;
  /** How many blocks are claimed from one compression to the next. */
  private readonly plainBlocks: number;
  /** The states in a part of a block. */
  readonly part: number;
  private madeCodec: BlockCodec | undefined;

  constructor(
    private readonly memory: SharedMemory,
    private readonly width: number,
  ) {
    this.words = new Int32Array(memory.arena);
    this.part = Math.max(1, Math.min(PART.states, Math.floor(PART.words / width)));
    this.copies = pinnedWords(this.part * width);
    const room = Math.min(memory.budget, memory.arena.byteLength);
    const bytes = Math.min(PLAIN_SHARE * room, width > NARROW_WIDTH ? PLAIN_BYTES : Infinity);
    this.plainBlocks =
      memory.compresses && width <= MAX_COMPRESSED_WIDTH ? Math.ceil(bytes / (4 * BLOCK * width)) : Infinity;
  }

  /** Gives the number of a new plain block. */
  claim(): number {
    const { control, blocks, pages } = this.memory;
    const block = Atomics.add(control, Control.Blocks, 1);
    const page = Page.Size * Atomics.add(control, Control.Pages, 1);
    pages[page + Page.Block] = block;
    blocks[Block.Size * block + Block.RowBits] = PLAIN;
    pages[page + Page.Place] ||= this.allocate(BLOCK * this.width) + 1;
    blocks[Block.Size * block + Block.Place] = pages[page + Page.Place] - 1;
    return block;
  }

  /** Copies as many of these states as fit to `copies`, and gives how many. */
  read(from: number, to: number): number {
    const { words, copies, width } = this;
    const { blocks } = this.memory;
    const block = Block.Size * Math.floor(from / BLOCK);
    const start = LINE * blocks[block + Block.Place];
    const rowBits = blocks[block + Block.RowBits];
    const row = from % BLOCK;
    const count = Math.min(to - from, BLOCK - row, this.part);
    if (rowBits === PLAIN) copies.set(words.subarray(start + row * width, start + (row + count) * width));
    else this.codec.decode(start, rowBits, row, count);
    return count;
  }

  /** Copies the states with the numbers `ids[from]` up to `ids[to]` to `into`, from the word `at` on. It skips -1. Gives how many. */
  gather(ids: Int32Array, from: number, to: number, into: Int32Array, at: number): number {
    const { words, copies, width } = this;
    const { blocks } = this.memory;
    let out = at;
    for (let i = from; i < to;) {
      const id = ids[i++];
      if (id < 0) continue;
      const block = Block.Size * Math.floor(id / BLOCK);
      if (blocks[block + Block.RowBits] === PLAIN) {
        const start = LINE * blocks[block + Block.Place] + (id % BLOCK) * width;
        for (let w = 0; w < width; w++) into[out++] = words[start + w];
        continue;
      }
      let run = 1;
      while (run < this.part && i - 1 + run < to && ids[i - 1 + run] === id + run) run++;
      const count = this.read(id, id + run);
      for (let w = 0; w < count * width; w++) into[out++] = copies[w];
      i += count - 1;
    }
    return (out - at) / width;
  }

  get isCompressionDue(): boolean {
    const { control } = this.memory;
    return Atomics.load(control, Control.Pages) - control[Control.KeptPages] > this.plainBlocks;
  }

  /** Compresses the block in a page, if it is full and there is memory. No thread may be reading or adding states. */
  compress(page: number): void {
    const { blocks, pages, filled } = this.memory;
    const block = pages[Page.Size * page + Page.Block];
    if (filled[block] < BLOCK || blocks[Block.Size * block + Block.RowBits] !== PLAIN) return;
    const size = this.codec.analyse(LINE * blocks[Block.Size * block + Block.Place]);
    let place: number;
    try {
      place = this.allocate(size);
    } catch (thrown) {
      // The search halts later, when it needs a page and finds none.
      if (thrown instanceof Halt) return;
      throw thrown;
    }
    const rowBits = this.codec.write(LINE * place);
    blocks[Block.Size * block + Block.Place] = place;
    blocks[Block.Size * block + Block.RowBits] = rowBits;
  }

  /** Frees the pages whose blocks have been compressed, by moving the others to the front. No other thread may use the arena. */
  freePages(): void {
    const { control, blocks, pages } = this.memory;
    let kept = 0;
    for (let page = 0; page < Page.Size * control[Control.Pages]; page += Page.Size) {
      const place = pages[page + Page.Place];
      const block = pages[page + Page.Block];
      if (blocks[Block.Size * block + Block.RowBits] !== PLAIN) continue;
      pages[page + Page.Place] = pages[kept + Page.Place];
      pages[kept + Page.Place] = place;
      pages[kept + Page.Block] = block;
      kept += Page.Size;
    }
    control[Control.Pages] = control[Control.KeptPages] = kept / Page.Size;
  }

  /** Most searches are too small to need one. */
  private get codec(): BlockCodec {
    return (this.madeCodec ??= createCodec(this.words, this.copies, this.width));
  }

  /** Gives the place of so many words. */
  allocate(words: number): number {
    const { memory } = this;
    const lines = Math.ceil(words / LINE);
    for (;;) {
      const place = Atomics.load(memory.control, Control.ArenaLines);
      const end = place + lines;
      if (LINE * end > this.words.length) throw tableFull(memory, memory.arena);
      chargeTouched(memory, Control.ArenaTouched, LINE * end);
      if (Atomics.compareExchange(memory.control, Control.ArenaLines, place, end) === place) return place;
    }
  }
}
