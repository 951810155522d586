import type { DataTypeUse } from "../../core/data-types.js";

type Variants = DataTypeUse["variants"];

/** Numbers the nominal types of one model: its unions, term types and symmetric types. */
export class TypeIds {
  private last = 0;
  private readonly shared: { role: string; variants: Variants; id: number }[] = [];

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
    const isSame = (others: Variants): boolean =>
      others.length === variants.length &&
      others.every(
        ({ name, fields }, i) => name === variants[i].name && fields.length === variants[i].fields.length,
      );
    const known = this.shared.find((other) => other.role === role && isSame(other.variants));
    if (known) return known.id;
    this.shared.push({ role, variants, id: this.next() });
    return this.last;
  }
}
