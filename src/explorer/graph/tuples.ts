import { Words, type Budget } from "./budget.js";

/** Numbers tuples of words from 0, in the order in which they are met. */
export class Tuples {
  size = 0;
  private readonly words: Words;
  private index = new Int32Array(64);

  constructor(
    private readonly width: number,
    private readonly budget: Budget,
  ) {
    this.words = new Words(budget);
  }

  numberOf(tuple: Int32Array): number {
    const slot = this.slotOf(tuple, 0);
    if (this.index[slot] !== 0) return this.index[slot] - 1;
    for (let i = 0; i < this.width; i++) this.words.push(tuple[i]);
    this.index[slot] = ++this.size;
    if (2 * this.size >= this.index.length) {
      this.budget.charge(4 * this.index.length);
      this.index = new Int32Array(2 * this.index.length);
      for (let n = 0; n < this.size; n++) this.index[this.slotOf(this.words.items, n * this.width)] = n + 1;
    }
    return this.size - 1;
  }

  tupleOf(number: number): Int32Array {
    return this.words.items.subarray(number * this.width, (number + 1) * this.width);
  }

  /** One word of the tuple with this number. */
  wordOf(number: number, position: number): number {
    return this.words.items[number * this.width + position];
  }

  /** The slot that holds the tuple, or the empty one where it belongs. */
  private slotOf(source: Int32Array, from: number): number {
    const { width, index } = this;
    const { items } = this.words;
    let hash = 1;
    for (let i = 0; i < width; i++) {
      hash = Math.imul(hash ^ source[from + i], 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    for (let slot = hash & (index.length - 1); ; slot = (slot + 1) & (index.length - 1)) {
      if (index[slot] === 0) return slot;
      const at = (index[slot] - 1) * width;
      let i = 0;
      while (i < width && items[at + i] === source[from + i]) i++;
      if (i === width) return slot;
    }
  }
}

/** Numbers pairs of words. */
export class Pairs extends Tuples {
  private readonly pair = new Int32Array(2);

  constructor(budget: Budget) {
    super(2, budget);
  }

  numberOfPair(first: number, second: number): number {
    this.pair[0] = first;
    this.pair[1] = second;
    return this.numberOf(this.pair);
  }
}
