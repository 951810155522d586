const RECENT = 1 << 10;

/** Remembers what each word gives. A small table in front of the map spares most words the cost of its hashing. */
export class WordCache<Value extends object> {
  private readonly all = new Map<number, Value>();
  private readonly words = new Int32Array(RECENT);
  private readonly values = new Array<Value | undefined>(RECENT).fill(undefined);

  constructor(private readonly compute: (word: number) => Value) {}

  get(word: number): Value {
    const at = word & (RECENT - 1);
    const value = this.values[at];
    return value !== undefined && this.words[at] === word ? value : this.fetch(word, at);
  }

  private fetch(word: number, at: number): Value {
    let value = this.all.get(word);
    if (value === undefined) this.all.set(word, (value = this.compute(word)));
    this.words[at] = word;
    return (this.values[at] = value);
  }
}
