/** An ordered partition of the elements. A cell is a stretch of `order` whose elements nothing has told apart yet. */
export class Partition {
  readonly order: Int32Array;
  /** For each element, the position at which its cell starts. */
  readonly colours: Int32Array;

  constructor(size: number, allocate = (length: number): Int32Array => new Int32Array(length)) {
    this.order = allocate(size);
    this.colours = allocate(size);
  }

  /** Starts again with one cell for each type. `firsts` gives, for each element, the first element of its type. */
  reset(firsts: Int32Array): void {
    for (let i = 0; i < firsts.length; i++) {
      this.order[i] = i;
      this.colours[i] = firsts[i];
    }
  }

  /** Sorts each cell by signature, and splits it where they differ. Says whether any cell was split. */
  split(signatures: Int32Array): boolean {
    const { order, colours } = this;
    // A successor of a representative is nearly in order, which suits an insertion sort.
    for (let i = 1; i < order.length; i++) {
      const element = order[i];
      let k = i;
      for (; k > colours[element] && signatures[order[k - 1]] > signatures[element]; k--)
        order[k] = order[k - 1];
      order[k] = element;
    }
    let isFiner = false;
    for (let i = 1, start = 0; i < order.length; i++) {
      const element = order[i];
      if (colours[element] === i) start = i;
      else if (signatures[element] !== signatures[order[i - 1]]) {
        start = i;
        isFiner = true;
      }
      colours[element] = start;
    }
    return isFiner;
  }

  get isDiscrete(): boolean {
    const { order, colours } = this;
    for (let i = 1; i < order.length; i++) if (colours[order[i]] !== i) return false;
    return true;
  }

  /** Writes each element's position to `image`, and says whether any element is out of its own. */
  number(image: Int32Array): boolean {
    const { order } = this;
    let moved = 0;
    for (let i = 0; i < order.length; i++) {
      image[order[i]] = i;
      moved |= order[i] ^ i;
    }
    return moved !== 0;
  }

  cellAt(start: number): Int32Array {
    const { order, colours } = this;
    let end = start;
    while (end < order.length && colours[order[end]] === start) end++;
    return order.subarray(start, end);
  }

  /** A copy in which the element has a cell of its own, before the rest of its old one. */
  individualised(element: number): Partition {
    const copy = new Partition(this.order.length);
    const start = this.colours[element];
    copy.order.set(this.order);
    copy.colours.set(this.colours);
    for (const other of this.cellAt(start)) if (other !== element) copy.colours[other]++;
    copy.order[this.order.indexOf(element)] = this.order[start];
    copy.order[start] = element;
    return copy;
  }
}
