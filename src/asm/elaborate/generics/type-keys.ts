/** Numbers types by their identity, so that a generic has one instance for each list of type arguments. */

import { boundsOf, typesInside } from "../../core/data-types.js";
import type { Expr, Type } from "../../core/expr.js";

interface TypeKey {
  /** The same for two types only if nothing tells them apart. */
  readonly exact: number;
  /** The same for two types that differ only in their bounds, and in the names of their records. */
  readonly erased: number;
  /** How deeply other types are nested in it. */
  readonly depth: number;
}

export class TypeKeys {
  private readonly keys = new WeakMap<Type, TypeKey>();
  private readonly numbers = new Map<unknown, number>();

  /** `argumentsOf` gives the type arguments of an instance of a generic union, which its fields need not show. */
  constructor(private readonly argumentsOf: (type: Type) => readonly Type[]) {}

  of(type: Type): TypeKey {
    const known = this.keys.get(type);
    if (known) return known;
    const parts = [...typesInside(type), ...this.argumentsOf(type)].map((part) => this.of(part));
    const [shape, bounds] = [shapeOf(type), boundsOf(type).map((bound) => this.ofBound(bound))];
    const label = type.kind === "data" ? type.name : "";
    const key = {
      exact: this.intern(["exact", shape, label, bounds, parts.map(({ exact }) => exact)]),
      erased: this.intern(["erased", shape, parts.map(({ erased }) => erased)]),
      depth: parts.reduce((most, { depth }) => Math.max(most, depth + 1), 0),
    };
    this.keys.set(type, key);
    return key;
  }

  /** Two bounds have one number only if they have one value for all params. */
  ofBound(bound: Expr): number {
    if (bound.kind === "literal") return this.intern(["literal", bound.value]);
    if (bound.kind === "binary")
      return this.intern([bound.op, this.ofBound(bound.left), this.ofBound(bound.right)]);
    return this.number(bound.kind === "constant" ? bound.constant : bound);
  }

  /** A number for an object, by its identity. */
  number(key: unknown): number {
    if (!this.numbers.has(key)) this.numbers.set(key, this.numbers.size);
    return this.numbers.get(key) as number;
  }

  private intern(parts: readonly unknown[]): number {
    return this.number(JSON.stringify(parts));
  }
}

function shapeOf(type: Type): unknown[] {
  if (type.kind === "int") return [type.kind, type.width];
  if (type.kind === "symmetric") return [type.kind, type.id];
  if (type.kind !== "data") return [type.kind];
  return [type.form, type.id, type.variants[0].fields.map(({ name }) => name)];
}
