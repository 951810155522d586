/** The limits on a model's text. docs/reference/limits.md states them for users. */

export const MAX_FILE_BYTES = 4 * 1024 * 1024;

/** Brackets, blocks, prefix and postfix operators, `let`s and `implies` inside one another. */
export const MAX_NESTING = 500;

/** Binary operators, `if`s and clauses in one declaration. With `MAX_NESTING`, this bounds the height of a tree. */
export const MAX_OPERATORS = 10_000;

/** The members of one machine, inherited ones included. */
export const MAX_MEMBERS = 10_000;

/** The machines that one machine names after `extends`. */
export const MAX_BASES = 100;

/** The members that the machines of a model inherit. Each machine is checked as a whole, so each heir counts. */
export const MAX_INHERITED = 200_000;

/** The parts of a type, with every name in it written out. */
export const MAX_TYPE_PARTS = 10_000;

/** The instances of a model's generic types and defs. */
export const MAX_INSTANCES = 20_000;

/** How often a generic def may lead to an instance of itself with deeper types. */
export const MAX_GROWING_INSTANCES = 4;

/** Cases that one `match` is split into to show that it is exhaustive. */
export const MAX_MATCH_CASES = 200_000;

/** The `fresh` values of one supply in one rule, with those of the procs that it calls. */
export const MAX_FRESH = 200;

/** The attacker fills a template of the whole pattern for each of its computed parts. */
export const MAX_COMPUTED_PARTS = 256;

/** The roles of one protocol. */
export const MAX_ROLES = 16;

/** The messages of one protocol, and also its claims. */
export const MAX_PROTOCOL_LINES = 200;

/** The parts of one term of a protocol, with every `let` written out. */
export const MAX_TERM_PARTS = 10_000;

/** The depth of such a term. Each item of a tuple lies one deeper than the one before. */
export const MAX_TERM_DEPTH = 200;

/** The parts of all the terms of a protocol, where the use of a `let` counts too. */
export const MAX_PROTOCOL_PARTS = 500_000;

/** The different terms in one protocol, with all their parts. */
export const MAX_PROTOCOL_TERMS = 2_000;
