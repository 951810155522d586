import { MAX_FACTS, MAX_GROWTH } from "../core/limits.js";

/** A call of a `least def`, with the value that it has so far. */
export interface LeastEntry<Call, Value> {
  readonly call: Call;
  value: Value;
  changes: number;
  /** The entries whose bodies have read this one. */
  readonly readers: Set<LeastEntry<Call, Value>>;
}

/**
 * Finds the least fixed point of a group of defs, on the calls that one call leads to. Each starts as false or
 * empty. A round evaluates bodies on the values of the round before, so neither the result nor an error depends on
 * the order of calls.
 */
export class LeastSolution<Call, Value> {
  /** Why there is no solution. */
  runaway?: string;
  private readonly entries = new Map<string | number, LeastEntry<Call, Value>>();
  private stale = new Set<LeastEntry<Call, Value>>();
  private waiting: LeastEntry<Call, Value>[] = [];
  private changed: { readonly entry: LeastEntry<Call, Value>; readonly value: Value }[] = [];
  private current?: LeastEntry<Call, Value>;

  constructor(private readonly same: (a: Value, b: Value) => boolean) {}

  /** The value so far of the call that `key` identifies. */
  read(key: string | number, call: Call, bottom: Value): Value {
    let entry = this.entries.get(key);
    if (entry === undefined) {
      this.entries.set(key, (entry = { call, value: bottom, changes: 0, readers: new Set() }));
      this.stale.add(entry);
      if (this.entries.size > MAX_FACTS) this.runaway = `it needs more than ${MAX_FACTS} different calls`;
    }
    if (this.current) entry.readers.add(this.current);
    return entry.value;
  }

  /** The call whose body to evaluate and `give` next; none once the values are final, or have run away. */
  next(): Call | undefined {
    if (this.waiting.length === 0) this.endRound();
    this.current = this.runaway === undefined ? this.waiting.pop() : undefined;
    return this.current?.call;
  }

  give(value: Value): void {
    const entry = this.current as LeastEntry<Call, Value>;
    if (!this.same(entry.value, value)) this.changed.push({ entry, value });
  }

  private endRound(): void {
    for (const { entry, value } of this.changed) {
      entry.value = value;
      if (++entry.changes > MAX_GROWTH) this.runaway = `it still grows after ${MAX_GROWTH} rounds`;
      for (const reader of entry.readers) this.stale.add(reader);
    }
    this.waiting = [...this.stale];
    this.stale = new Set();
    this.changed = [];
  }
}
