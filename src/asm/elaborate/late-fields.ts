/** Objects whose fields are filled in by later phases. */

/**
 * Gives `object` fields that a later phase assigns. Declarations refer to each other in cycles, so the object must
 * exist before them. Reading one too early is an internal error, and never yields a stand-in.
 */
export function withLateFields<T extends object>(
  object: Partial<T>,
  fields: readonly (keyof T & string)[],
): T {
  for (const field of fields) {
    const common = { configurable: true, enumerable: true };
    Object.defineProperty(object, field, {
      ...common,
      get() {
        throw new Error(`internal error: '${field}' is read before the phase that makes it has ended`);
      },
      set(value: unknown) {
        Object.defineProperty(object, field, { ...common, writable: true, value });
      },
    });
  }
  return object as T;
}

/** Throws the internal error that an earlier phase has not made `what`. */
export function missing(what: string): never {
  throw new Error(`internal error: elaboration lacks ${what}`);
}
