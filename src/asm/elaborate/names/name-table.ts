/** The meanings of names. A file's table has those of its imports too, without a copy of them. */

/** Several meanings make a name ambiguous. A `Map` is such a table. */
export interface NameTable<T> extends Iterable<[string, readonly T[]]> {
  get(text: string): readonly T[] | undefined;
  has(text: string): boolean;
  set(text: string, meanings: readonly T[]): unknown;
  keys(): Iterable<string>;
  values(): Iterable<readonly T[]>;
}

/**
 * One kind of name in one file. Copying the imported names into it would take quadratic time and memory on a chain of
 * imports, so a name is looked up in an index of all files instead, and those that this file cannot see are left out.
 */
export class FileTable<T> implements NameTable<T> {
  private readonly own = new Map<string, readonly T[]>();
  private readonly found = new Map<string, readonly T[] | undefined>();
  private everything?: Map<string, readonly T[]>;
  /** A mask with the bit of this file, and of each that it imports directly or not. */
  private readonly visible: bigint;

  constructor(
    /** For each name, the tables that declare it. All the files share this. */
    private readonly index: Map<string, FileTable<T>[]>,
    private readonly bit: bigint,
    private readonly imports: readonly FileTable<T>[],
  ) {
    this.visible = imports.reduce((mask, { visible }) => mask | visible, bit);
  }

  get(text: string): readonly T[] | undefined {
    if (this.found.has(text)) return this.found.get(text);
    const tables = (this.index.get(text) ?? []).filter(({ bit }) => (this.visible & bit) !== 0n);
    const meanings = tables.length > 1 ? this.all().get(text) : tables.at(0)?.own.get(text);
    this.found.set(text, meanings);
    return meanings;
  }

  has(text: string): boolean {
    return this.get(text) !== undefined;
  }

  /** `meanings` are all that the name now has here. No file may have imported this one yet. */
  set(text: string, meanings: readonly T[]): void {
    if (!this.index.has(text)) this.index.set(text, []);
    if (!this.own.has(text)) this.index.get(text)?.push(this);
    for (const table of [this.own, this.found, this.everything]) table?.set(text, meanings);
  }

  keys(): Iterable<string> {
    return this.all().keys();
  }

  values(): Iterable<readonly T[]> {
    return this.all().values();
  }

  [Symbol.iterator](): Iterator<[string, readonly T[]]> {
    return this.all().entries();
  }

  /** Every name, in the order of the text with each import written out. */
  private all(): Map<string, readonly T[]> {
    if (this.everything) return this.everything;
    const meanings = new Map<string, Set<T>>();
    const seen = new Set<FileTable<T>>();
    const visit = (table: FileTable<T>): void => {
      if (seen.has(table)) return;
      seen.add(table);
      table.imports.forEach(visit);
      for (const [text, own] of table.own) {
        const known = meanings.get(text) ?? new Set();
        for (const meaning of own) known.add(meaning);
        meanings.set(text, known);
      }
    };
    visit(this);
    return (this.everything = new Map([...meanings].map(([text, all]) => [text, [...all]])));
  }
}
