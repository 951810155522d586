import { expect, test } from "vitest";
import { createCodec, decoderCode } from "../../dist/explorer/block-codec.js";
import { finish, mix } from "../../dist/explorer/hash.js";
import { BLOCK } from "../../dist/explorer/threads/shared-memory.js";

const random = (...keys) => finish(keys.reduce(mix, 1));

/** Ways to fill a column, by a seed and a row. */
const COLUMNS = [
  () => 0,
  (seed) => random(seed),
  (seed, row) => random(seed, row),
  (seed, row) => random(seed, row) >>> (seed % 32),
  (seed, row) => random(seed, row) | (-1 << (seed % 32)),
  (seed, row) => random(seed, (random(row) >>> 0) % (1 + (seed % 900))),
  (seed, row) => [0, 1, -1, -(2 ** 31)][random(seed, row) & 3],
  (seed, row) => Number(row === seed % BLOCK) << (seed % 32),
];

test.each([1, 2, 5, 24, 25, 70])("blocks of %i words a state read as they were written", (width) => {
  const plain = BLOCK * width;
  const words = new Int32Array(3 * plain + 64);
  const states = new Int32Array(plain);
  const codec = createCodec(words, states, width);
  const { begin, next } = decoderCode("words", "block", "rowBits", width, "row");
  const readRow = new Function(
    "words, block, rowBits, row, into",
    `${begin} for (let w = 0; w < ${width}; w++) { ${next("w")} into[row * ${width} + w] = value; }`,
  );
  for (let round = 0; round < 400 / width + 5; round++) {
    words.fill(-1);
    for (let column = 0; column < width; column++) {
      const seed = random(round, column) >>> 1;
      const valueAt = COLUMNS[(seed >> 16) % COLUMNS.length];
      for (let row = 0; row < BLOCK; row++) words[row * width + column] = valueAt(seed, row);
    }
    const original = words.slice(0, plain);
    const isOriginal = (first, count) =>
      states.subarray(0, count * width).every((word, i) => word === original[first * width + i]);
    const size = codec.analyse(0);
    const rowBits = codec.write(plain);
    expect(size).toBeLessThanOrEqual(plain + 3 * width + 1);
    expect(words.subarray(plain + size).every((word) => word === -1)).toBe(true);
    words.fill(0, 0, plain);
    for (const first of [0, round, BLOCK - 1]) {
      codec.decode(plain, rowBits, first, BLOCK - first);
      expect(isOriginal(first, BLOCK - first)).toBe(true);
    }
    for (let row = 0; row < BLOCK; row++) readRow(words, plain, rowBits, row, states);
    expect(isOriginal(0, BLOCK)).toBe(true);
  }
});
