/** Objects whose fields are filled in by later phases. */

/**
 * Gives `object` fields that a later phase assigns. Declarations refer to each other in cycles, so the object must
 * exist before them. Reading one too early is an internal error, and never yields a stand-in.
 */
export function withLateFields<T extends object>(
  object: Partial<T>,
  fields: readonly (keyof T & string)[],
): T {
  for (const field of fields) Object.defineProperty(object, field, unassigned(field));
  return object as T;
}

const accessors = new Map<string, PropertyDescriptor>();

/** The accessors of a field that is not yet assigned. Objects share them, since a model may have very many. */
function unassigned(field: string): PropertyDescriptor {
  const accessor = accessors.get(field) ?? {
    configurable: true,
    enumerable: true,
    get() {
      throw new Error(`internal error: '${field}' is read before the phase that makes it has ended`);
    },
    set(this: object, value: unknown) {
      Object.defineProperty(this, field, { configurable: true, enumerable: true, writable: true, value });
    },
  };
  accessors.set(field, accessor);
  return accessor;
}

/** Throws the internal error that an earlier phase has not made `what`. */
export function missing(what: string): never {
  throw new Error(`internal error: elaboration lacks ${what}`);
}
