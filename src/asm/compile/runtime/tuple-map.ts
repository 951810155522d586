/** A map from tuples of a fixed number of safe integers to numbers. It allocates only to grow. */
export class TupleMap {
  size = 0;
  private slots = 64;
  /** Each slot holds a value, which is NaN if the slot is free, and then its key. */
  private cells: Float64Array;

  constructor(private readonly width: number) {
    this.cells = this.emptyCells();
  }

  get(key: readonly number[]): number | undefined {
    const value = this.cells[this.find(key)];
    return Number.isNaN(value) ? undefined : value;
  }

  /** The key must be new. */
  add(key: ArrayLike<number>, value: number): void {
    if (2 * ++this.size > this.slots) this.grow();
    this.put(key, value);
  }

  clear(): void {
    this.cells.fill(NaN);
    this.size = 0;
  }

  private emptyCells(): Float64Array {
    return new Float64Array(this.slots * (this.width + 1)).fill(NaN);
  }

  private put(key: ArrayLike<number>, value: number): void {
    const at = this.find(key);
    this.cells[at] = value;
    for (let i = 0; i < this.width; i++) this.cells[at + 1 + i] = key[i];
  }

  private grow(): void {
    const { cells, width } = this;
    this.slots *= 2;
    this.cells = this.emptyCells();
    for (let at = 0; at < cells.length; at += width + 1)
      if (!Number.isNaN(cells[at])) this.put(cells.subarray(at + 1, at + 1 + width), cells[at]);
  }

  /** Where the key's slot begins, or the free slot for it. */
  private find(key: ArrayLike<number>): number {
    const { cells, width, slots } = this;
    let hash = 0;
    for (let i = 0; i < width; i++) hash = Math.imul(hash ^ key[i] ^ (hash >>> 17), 0x9e3779b1);
    for (let slot = hash >>> (Math.clz32(slots) + 1); ; slot = (slot + 1) & (slots - 1)) {
      const at = slot * (width + 1);
      let same = 0;
      while (same < width && cells[at + 1 + same] === key[same]) same++;
      if (same === width || Number.isNaN(cells[at])) return at;
    }
  }
}
