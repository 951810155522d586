/** The operators of ASMETA's CTL and LTL libraries, each spelt out in the operators of the core. */
import type { TemporalFormula as Formula } from "../core/properties.js";

export type Logic = "ctl" | "ltl";

export type Operator = (Formula & { kind: "operator" })["op"];
/** Applies an operator of the core. The formula gets the span of the library call that is being spelt out. */
export type Make = (op: Operator, ...operands: Formula[]) => Formula;
export type Meaning = (make: Make, ...operands: Formula[]) => Formula;

const unary =
  (op: Operator): Meaning =>
  (make, p) =>
    make(op, p);
const binary =
  (op: Operator): Meaning =>
  (make, p, q) =>
    make(op, p, q);
const dual =
  (op: Operator): Meaning =>
  (make, p, q) =>
    make("not", make(op, make("not", p), make("not", q)));
const weakUntil: Meaning = (make, p, q) =>
  make("not", make("EU", make("not", q), make("not", make("or", p, q))));
const before: Meaning = (make, p, r) =>
  weakUntil(make, make("or", make("not", p), make("AG", make("not", r))), r);
const between = (make: Make, q: Formula, r: Formula, then: Formula): Formula =>
  make("AG", make("implies", make("and", q, make("not", r)), then));
const once: Meaning = (make, p) => make("since", make("and"), p);

export const LIBRARIES: Readonly<Record<Logic, Readonly<Record<string, Meaning>>>> = {
  ctl: {
    ex: unary("EX"),
    ax: unary("AX"),
    ef: unary("EF"),
    af: unary("AF"),
    eg: unary("EG"),
    ag: unary("AG"),
    eu: binary("EU"),
    au: binary("AU"),
    e: binary("EU"),
    a: binary("AU"),
    ew: (make, p, q) => make("or", make("EU", p, q), make("EG", p)),
    aw: weakUntil,
    absenceG: (make, p) => make("AG", make("not", p)),
    absenceAfter: (make, p, q) => make("AG", make("implies", q, make("AG", make("not", p)))),
    absenceBefore: before,
    absenceBetween: (make, p, q, r) => between(make, q, r, before(make, p, r)),
    absenceAfterUntil: (make, p, q, r) => between(make, q, r, weakUntil(make, make("not", p), r)),
    ap: (make, p, s) => weakUntil(make, make("not", p), s),
    pb: (make, p, s, r) =>
      weakUntil(make, make("or", make("not", p), make("AG", make("not", r))), make("or", s, r)),
  },
  ltl: {
    x: unary("next"),
    g: unary("always"),
    f: unary("eventually"),
    u: binary("until"),
    v: dual("until"),
    y: unary("previous"),
    z: (make, p) => make("not", make("previous", make("not", p))),
    h: (make, p) => make("not", once(make, make("not", p))),
    o: once,
    s: binary("since"),
    t: dual("since"),
  },
};

export const REPEATED = new Map<string, Operator>([
  ["exN", "EX"],
  ["axN", "AX"],
]);

export const CONNECTIVES: Readonly<Record<string, Meaning>> = {
  not: unary("not"),
  and: binary("and"),
  or: binary("or"),
  implies: binary("implies"),
  iff: binary("iff"),
  eq: binary("iff"),
  xor: (make, p, q) => make("not", make("iff", p, q)),
  neq: (make, p, q) => make("not", make("iff", p, q)),
};

export const TEMPORAL_NAMES: ReadonlySet<string> = new Set([
  ...Object.keys(LIBRARIES.ctl),
  ...Object.keys(LIBRARIES.ltl),
  ...REPEATED.keys(),
]);
