/**
 * Compresses a full block of states without loss, so that each state can still be read on its own.
 *
 * States that are found one after another are much alike, so within a block each word of the state, a column, takes few
 * values. A column has a dictionary of them and a state holds a code of a few bits. If that is no shorter, the dictionary
 * has only the high bits that all values share, and the code is the rest.
 *
 * A compressed block is two words for each column, then the states' codes as rows of equally many bits, and then the
 * dictionaries. The first of the two words is the mask of a code. The second holds the bits of a code, above them the size
 * of the dictionary, and a sign that is set if the code is a place in it.
 */
import { forEachWord, generate } from "./generate.js";
import { pinnedWords } from "./system.js";
import { BLOCK } from "./threads/shared-memory.js";

/** A codec takes the room of two plain blocks, which for wider states is more than a thread may have. */
export const MAX_COMPRESSED_WIDTH = 1024;

const SIZE_SHIFT = 6;
const BITS_MASK = 2 ** SIZE_SHIFT - 1;
const SIZE_MASK = 2 * BLOCK - 1;
const IS_PLACE = 1 << 31;

/** The words that the rows of a block take for each bit of a row. */
const WORDS_PER_BIT = BLOCK / 32;

const HASH_BITS = 13;

/** One thread's means to compress blocks, and to read them. The arguments that say where are places in its `words`. */
export interface BlockCodec {
  /** Finds the codes of a plain block, and gives the words that it will take. */
  analyse(from: number): number;
  /** Writes the block that was last analysed, and gives the bits of its rows. */
  write(to: number): number;
  /** Writes some states of a compressed block to the start of `states`. */
  decode(block: number, rowBits: number, firstRow: number, count: number): void;
}

export function createCodec(words: Int32Array, states: Int32Array, width: number): BlockCodec {
  const arrays = {
    words,
    states,
    header: pinnedWords(2 * width),
    codes: pinnedWords(BLOCK * width),
    dictionaries: pinnedWords(BLOCK * width + 1),
    // By the hash of a value: the last value that had it, and its code.
    seen: pinnedWords(2 << HASH_BITS),
  };
  const slotOf = (value: string): string => `Math.imul(${value}, 0x9e3779b1) >>> ${32 - HASH_BITS} << 1`;
  return generate(
    arrays,
    (asLocals) => `
    const analysed = { rowBits: 0, entries: 0 };

    // An empty slot holds a value that belongs in another: 0, or 1 in the slot of 0.
    seen[0] = 1;

    // Gives the size of the dictionary. Whether a value is new cannot be predicted, so there is no branch. Two values
    // with one hash may each be entered more than once, which costs only room.
    function listValues(from, column, firstEntry) {
      ${asLocals}
      let end = firstEntry;
      for (let at = column; at < ${BLOCK * width}; at += ${width}) {
        const value = words[from + at], slot = ${slotOf("value")};
        const difference = seen[slot] ^ value, isNew = (difference | 0 - difference) >> 31, last = seen[slot + 1];
        seen[slot] = dictionaries[end] = value;
        codes[at] = seen[slot + 1] = last ^ (last ^ end - firstEntry) & isNew;
        end = end - isNew | 0;
      }
      return end - firstEntry;
    }

    // Gives the second word of the column's header.
    function encodeColumn(from, column, firstEntry) {
      ${asLocals}
      const size = listValues(from, column, firstEntry), first = dictionaries[firstEntry];
      let varying = 0;
      for (let i = 0; i < size; i++) {
        const value = dictionaries[firstEntry + i];
        seen[${slotOf("value")}] = 0;
        varying |= value ^ first;
      }
      seen[0] = 1;
      const placeBits = 32 - Math.clz32(size - 1), lowBits = 32 - Math.clz32(varying);
      if (placeBits * ${WORDS_PER_BIT} + size < lowBits * ${WORDS_PER_BIT})
        return ${IS_PLACE} | size << ${SIZE_SHIFT} | placeBits;
      const shared = dictionaries[firstEntry] = lowBits === 32 ? 0 : first >> lowBits << lowBits;
      for (let at = column; at < ${BLOCK * width}; at += ${width}) codes[at] = words[from + at] ^ shared;
      return ${1 << SIZE_SHIFT} | lowBits;
    }

    function analyse(from) {
      ${asLocals}
      let rowBits = 0, entries = 0;
      for (let column = 0; column < ${width}; column++) {
        const format = encodeColumn(from, column, entries), bits = format & ${BITS_MASK};
        header[2 * column] = bits === 32 ? -1 : ~(-1 << bits);
        header[2 * column + 1] = format;
        rowBits += bits;
        entries += format >> ${SIZE_SHIFT} & ${SIZE_MASK};
      }
      analysed.rowBits = rowBits;
      analysed.entries = entries;
      // A code is read as two words, even where it lies within one.
      return ${2 * width} + ${WORDS_PER_BIT} * rowBits + entries + 1;
    }

    function write(to) {
      ${asLocals}
      for (let i = 0; i < ${2 * width}; i++) words[to + i] = header[i];
      let at = to + ${2 * width}, word = 0, used = 0;
      for (let row = 0; row < ${BLOCK * width}; row += ${width}) {
        ${forEachWord(
          width,
          (i) => `{
          const code = codes[row + ${i}], end = used + (header[2 * ${i} + 1] & ${BITS_MASK}) | 0;
          word |= code << used;
          if (end >= 32) {
            words[at++] = word;
            word = code >>> 1 >>> ~used | 0;
          }
          used = end & 31;
        }`,
        )}
      }
      for (let i = 0, end = analysed.entries; i < end; i++) words[at + i] = dictionaries[i];
      return analysed.rowBits;
    }

    function decode(block, rowBits, firstRow, count) {
      ${asLocals}
      const rows = block + ${2 * width}, end = count * ${width} | 0, step = rowBits | 0;
      let dictionary = rows + ${WORDS_PER_BIT} * step, firstBit = firstRow * step | 0;
      for (let column = 0; column < ${width}; column++) {
        const mask = words[block + 2 * column], format = words[block + 2 * column + 1];
        if (format < 0) {
          for (let at = column, bit = firstBit; at < end; at = at + ${width} | 0, bit = bit + step | 0)
            states[at] = words[dictionary + (${bitsCode("words")} & mask)];
        } else {
          const shared = words[dictionary];
          for (let at = column, bit = firstBit; at < end; at = at + ${width} | 0, bit = bit + step | 0)
            states[at] = shared | ${bitsCode("words")} & mask;
        }
        firstBit = firstBit + (format & ${BITS_MASK}) | 0;
        dictionary += format >> ${SIZE_SHIFT} & ${SIZE_MASK};
      }
    }

    return { analyse, write, decode };`,
  );
}

/** As source code, the 32 bits of `rows` from `bit` on. */
function bitsCode(words: string): string {
  return `(${words}[rows + (bit >> 5)] >>> bit | ${words}[rows + (bit >> 5) + 1] << 1 << ~bit)`;
}

/** As source code, the place of the first word of a row. The arguments are expressions. */
export function rowCode(block: string, rowBits: string, width: number, row: string): string {
  return `${block} + ${2 * width} + (${row} * ${rowBits} >> 5)`;
}

/**
 * As source code, the reading of one state. After `begin`, each `next` sets `value` to the state's next word, whose
 * number it is given. The arguments are expressions.
 */
export function decoderCode(
  words: string,
  block: string,
  rowBits: string,
  width: number,
  row: string,
): { begin: string; next: (column: string) => string } {
  return {
    begin: `const rows = ${block} + ${2 * width};
      let bit = ${row} * ${rowBits} | 0, dictionary = rows + ${WORDS_PER_BIT} * ${rowBits}, value = 0;`,
    next: (column) => `{
      const format = ${words}[${block} + 2 * ${column} + 1], isPlace = format >> 31;
      const code = ${bitsCode(words)} & ${words}[${block} + 2 * ${column}];
      value = ${words}[dictionary + (code & isPlace)] | code & ~isPlace;
      bit = bit + (format & ${BITS_MASK}) | 0;
      dictionary += format >> ${SIZE_SHIFT} & ${SIZE_MASK};
    }`,
  };
}
