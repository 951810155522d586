/** The CTL and LTL libraries, and the formulas that are made with them. */
import type { Span } from "../core/source.js";
import type { TemporalFormula } from "../core/temporal.js";
import { INT } from "../core/types.js";
import { variablesRead } from "../core/walk.js";
import { fail, plural } from "../core/diagnostics.js";
import { bindRanges } from "./binders.js";
import { constantValue } from "./constants.js";
import { type AsmetaBinding, type AsmetaScope, withBindings } from "./scope.js";
import { unsupported } from "./syntax/tokens.js";
import type { AsmetaTerm, AsmetaTermOf } from "./syntax/tree.js";
import { findApplication, lowerGuard, lowerTerm } from "./terms.js";
import { coerce } from "./values.js";

export type Logic = "ctl" | "ltl";

type Formula = TemporalFormula;
type Operator = (Formula & { kind: "operator" })["op"];
/** Makes an operator's formula, with the span of the text that is being spelt out. */
type Make = (op: Operator, ...operands: Formula[]) => Formula;
type Meaning = (make: Make, ...operands: Formula[]) => Formula;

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

const LIBRARIES: Readonly<Record<Logic, Readonly<Record<string, Meaning>>>> = {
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

const REPEATED = new Map<string, Operator>([
  ["exN", "EX"],
  ["axN", "AX"],
]);
const MAX_REPEATS = 1000;

const CONNECTIVES: Readonly<Record<string, Meaning>> = {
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

/** Lowers one property. Where that does not say which logic it is of, its first operator does. */
export class Formulas {
  constructor(public logic?: Logic) {}

  lower(scope: AsmetaScope, term: AsmetaTerm): Formula {
    return this.temporal(scope, term) ?? atom(scope, term);
  }

  /** Undefined for a term without temporal operators. */
  temporal(scope: AsmetaScope, term: AsmetaTerm): Formula | undefined {
    const { span } = term;
    switch (term.kind) {
      case "apply":
        return this.application(scope, term);
      case "quantifier": {
        const { scope: inner, clauses } = bindRanges(scope, term.binders);
        const body = term.guard && this.temporal(inner, term.guard);
        if (body === undefined) return undefined;
        if (term.op === "unique") unsupported(span, "a temporal operator under 'exists unique'");
        const ranges = clauses();
        for (const range of ranges)
          if (range.kind === "for" && variablesRead([range.domain])?.size !== 0)
            unsupported(range.domain.span, "a set that depends on the state, around a temporal operator");
        return { kind: term.op === "forall" ? "all" : "any", clauses: ranges, body, span };
      }
      case "if": {
        const parts = [
          term.condition,
          term.then,
          term.else ?? { kind: "literal", value: false, span },
        ] as const;
        const operands = this.operands(scope, parts, false);
        const make = maker(span);
        return (
          operands &&
          make("and", make("implies", operands[0], operands[1]), make("or", operands[0], operands[2]))
        );
      }
      case "let": {
        const bindings = term.binders.map(({ name, term: value }): [string, AsmetaBinding] => [
          name.text,
          { kind: "name", term: value, scope },
        ]);
        const body = this.temporal(withBindings(scope, bindings), term.body);
        for (const { term: value } of body ? term.binders : [])
          if (variablesRead([lowerTerm(scope, value).expr])?.size !== 0)
            unsupported(value.span, "a 'let' that reads the state, around a temporal operator");
        return body;
      }
      default:
        return undefined;
    }
  }

  /** Undefined if none is temporal, unless they are `needed` anyway. */
  private operands(
    scope: AsmetaScope,
    terms: readonly AsmetaTerm[],
    isNeeded: boolean,
  ): Formula[] | undefined {
    const formulas = terms.map((term) => this.temporal(scope, term));
    return isNeeded || formulas.some(Boolean)
      ? formulas.map((formula, i) => formula ?? atom(scope, terms[i]))
      : undefined;
  }

  private application(scope: AsmetaScope, { name, args, span }: AsmetaTermOf<"apply">): Formula | undefined {
    const make = maker(span);
    const meaningIn = (table: Readonly<Record<string, Meaning>>): Meaning | undefined =>
      Object.hasOwn(table, name.text) ? table[name.text] : undefined;
    const connective = meaningIn(CONNECTIVES);
    if (connective && connective.length === args.length + 1) {
      const operands = this.operands(scope, args, false);
      return operands && connective(make, ...operands);
    }
    if (
      !TEMPORAL_NAMES.has(name.text) ||
      args.length === 0 ||
      this.isOwn(scope, { kind: "apply", name, args, span })
    )
      return undefined;
    const logic = meaningIn(LIBRARIES.ltl) ? "ltl" : "ctl";
    if ((this.logic ??= logic) !== logic)
      fail(
        "mixed-logics",
        name.span,
        `'${name.text}' is an operator of ${logic.toUpperCase()}, but this property is of ${this.logic.toUpperCase()}`,
      );
    const meaning = meaningIn(LIBRARIES[logic]);
    const arity = meaning ? meaning.length - 1 : 2;
    if (args.length !== arity)
      fail("arity", span, `'${name.text}' takes ${plural(arity, "argument")}, but has ${args.length}`);
    if (meaning) return meaning(make, ...(this.operands(scope, args, true) as Formula[]));
    const times = constantValue(coerce(lowerTerm(scope, args[1]).expr, INT), "the number of steps") as number;
    if (times < 0 || times > MAX_REPEATS)
      fail("out-of-range", args[1].span, `the number of steps must be from 0 to ${MAX_REPEATS}`);
    return Array.from({ length: times }).reduce<Formula>(
      (inner) => make(REPEATED.get(name.text) as Operator, inner),
      this.lower(scope, args[0]),
    );
  }

  /** Names such as `f` and `x` are common, so a function of the model that takes these arguments goes first. */
  private isOwn(scope: AsmetaScope, { name, args }: AsmetaTermOf<"apply">): boolean {
    if (
      scope.cx.project.names.functions
        .visible(name.text, scope.module)
        .every(({ syntax }) => syntax.params.length === 0)
    )
      return false;
    if (args.some((arg) => this.temporal(scope, arg))) return false;
    return (
      findApplication(
        scope,
        name,
        args.map((arg) => lowerTerm(scope, arg)),
      ) !== undefined
    );
  }
}

function maker(span: Span): Make {
  return (op, ...operands) => ({ kind: "operator", op, operands, span });
}

function atom(scope: AsmetaScope, term: AsmetaTerm): Formula {
  return { kind: "atom", condition: lowerGuard(scope, term), span: term.span };
}
