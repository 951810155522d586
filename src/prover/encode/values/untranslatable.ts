import type { Span } from "../../../asm/core/source.js";

/** Something in a model that has no translation at this size. */
export class Untranslatable extends Error {
  constructor(
    public span: Span | undefined,
    /** A noun phrase, such as "a sum over a collection of unknown size". */
    readonly what: string,
  ) {
    super(`cannot translate ${what}`);
  }
}

/** For code that does not know its place in the model. `located` adds that. */
export function refuse(what: string): never {
  throw new Untranslatable(undefined, what);
}

export function located<T>(span: Span, translate: () => T): T {
  try {
    return translate();
  } catch (error) {
    if (error instanceof Untranslatable) error.span ??= span;
    throw error;
  }
}

/** Members in one list, or bindings of one comprehension. */
export const MAX_MEMBERS = 20_000;

/** Members that are compared with each other, to sort or count them. */
export const MAX_COMPARED = 400;

export function requireAtMost(limit: number, members: number): void {
  if (members > limit)
    refuse(`a collection with more than ${limit.toLocaleString("en-US")} possible members`);
}
