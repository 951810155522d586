import { pinnedWords } from "../../../explorer/system.js";

/** Before `base` could pass this, the marks are cleared. */
const MAX_BASE = 2 ** 29;

/** The values of all the calls of one group of least defs. `least-tables.ts` generates the code that fills it. */
export class LeastTable {
  readonly values: Int32Array;
  /** A call's mark is `base` if its value is approximate, and less if it has none. */
  readonly marks: Int32Array;
  /** The first `count` are the calls of this pass. */
  readonly visited: Int32Array;
  count = 0;
  base = 1;
  /** Whether this pass has used a value that then grew. */
  isStale = false;
  /** It is still true at the next solution if an exception has ended this one. */
  isSolving = false;

  constructor(
    size: number,
    private readonly kindsOfMark: number,
  ) {
    this.values = pinnedWords(size);
    this.marks = pinnedWords(size);
    this.visited = pinnedWords(size);
  }

  forget(): void {
    this.base += this.kindsOfMark;
    if (this.base < MAX_BASE) return;
    this.marks.fill(0);
    this.base = 1;
  }

  begin(): void {
    this.isSolving = true;
    this.isStale = false;
    this.count = 0;
  }

  /** Ends a pass, and says whether another is needed. */
  repeats(): boolean {
    if (!this.isStale) return (this.isSolving = false);
    for (let i = 0; i < this.count; i++) this.marks[this.visited[i]] = this.base;
    this.begin();
    return true;
  }
}
