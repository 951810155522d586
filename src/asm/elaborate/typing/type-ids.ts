import type { DataTypeUse } from "../../core/data-types.js";

type Variants = DataTypeUse["variants"];

/** Numbers the nominal types of one model: its unions, term types and symmetric types. */
export class TypeIds {
  private last = 0;
  private readonly shared = new Map<string, number>();

  /** A new id, for a declared type. */
  next(): number {
    return ++this.last;
  }

  /**
   * The id for the union of an event's occurrences, or of a machine's queued steps. Two machines get the same id if
   * their unions have the same variants, so that a refinement can pass values on. `conforms` still compares the types
   * of the fields.
   */
  structural(role: "event" | "stepwise", variants: Variants): number {
    const key = JSON.stringify([role, variants.map(({ name, fields }) => [name, fields.length])]);
    if (!this.shared.has(key)) this.shared.set(key, this.next());
    return this.shared.get(key) as number;
  }
}
