/**
 * A set of numbers below a limit of at most 2^16, in the order in which they were added. It is cleared in constant time
 * (Briggs and Torczon, "An efficient representation for sparse sets", 1993).
 */
export class IndexSet {
  size = 0;
  private readonly members: Uint16Array;
  private readonly positions: Uint16Array;

  constructor(limit: number) {
    this.members = new Uint16Array(limit);
    this.positions = new Uint16Array(limit);
  }

  at(position: number): number {
    return this.members[position];
  }

  has(index: number): boolean {
    const position = this.positions[index];
    return position < this.size && this.members[position] === index;
  }

  /** Gives whether the index is new. */
  add(index: number): boolean {
    if (this.has(index)) return false;
    this.positions[index] = this.size;
    this.members[this.size++] = index;
    return true;
  }

  clear(): void {
    this.size = 0;
  }
}
