/** The limits that the front ends and back ends share. docs/reference/limits.md states them for users. */

/** Calls of recursive defs in progress at once. One more is runaway recursion. */
export const MAX_RECURSION = 10_000;

/** The calls of procs that one call of a shared proc may lead to. More is a `LimitError`. */
export const MAX_CALLS = 4_000_000;

/** How often the value of one call of a least def may grow. */
export const MAX_GROWTH = 1_000;

/** The calls that one call of a least def may lead to, and the members of a set that one gives. */
export const MAX_FACTS = 100_000;

/** The steps of `stepwise` blocks that can remain at once. */
export const MAX_REMAINING = 100;

/** Locations in one machine's state, channels included. */
export const MAX_LOCATIONS = 65_536;

/** The ways to give values to a machine's statics that a search tries. */
export const MAX_INTERPRETATIONS = 1 << 20;

/** Members of a collection that has to be built, rather than iterated over. More is a `LimitError`. */
export const MAX_COLLECTION = 1 << 22;

/** Constructors and atoms in one term, each counted as often as it occurs. Building more is a `LimitError`. */
export const MAX_TERM_SIZE = 500;

/** What a stored `Int` can hold. */
export const INT_MIN = -(2 ** 31);
export const INT_MAX = 2 ** 31 - 1;

/** Loading stops after this many errors. */
export const MAX_ERRORS = 50;
