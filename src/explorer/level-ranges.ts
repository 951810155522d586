import { appendRange, countStates, type Ranges } from "./store.js";

/**
 * The numbers of each level's states. A deep search has millions of levels, so each keeps only its size: the ranges of
 * all levels form one list, in which those that adjoin are merged.
 */
export class LevelRanges {
  readonly sizes: number[] = [];
  readonly all: Ranges = [];
  /** The level that was last asked for, which begins `skip` states after the start of the range at `at`. */
  private level = 0;
  private at = 0;
  private skip = 0;

  /** Adds a level unless it is empty, and gives its size. */
  add(ranges: Ranges): number {
    const size = countStates(ranges);
    for (let i = 0; i < ranges.length; i += 2) appendRange(this.all, ranges[i], ranges[i + 1]);
    if (size > 0) this.sizes.push(size);
    return size;
  }

  /** It takes time for each level between this one and the last that was asked for. */
  of(level: number): Ranges {
    const { all, sizes } = this;
    const lengthAt = (at: number): number => all[at + 1] - all[at];
    while (this.level < level) this.skip += sizes[this.level++];
    while (this.level > level) this.skip -= sizes[--this.level];
    while (this.skip < 0) this.skip += lengthAt((this.at -= 2));
    for (; this.skip >= lengthAt(this.at); this.at += 2) this.skip -= lengthAt(this.at);
    const ranges: Ranges = [];
    for (let { at, skip } = this, left = sizes[level]; left > 0; at += 2, skip = 0) {
      const taken = Math.min(left, lengthAt(at) - skip);
      ranges.push(all[at] + skip, all[at] + skip + taken);
      left -= taken;
    }
    return ranges;
  }
}
