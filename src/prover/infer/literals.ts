/** The tests that candidates are made of. */
import { conforms, contentOf } from "../../asm/core/data-types.js";
import type { Local, Type } from "../../asm/core/expr.js";
import type { Machine } from "../../asm/core/model.js";
import { NONE } from "../../asm/core/types.js";
import { compareValues, type Data, type Value } from "../../asm/core/value.js";
import { itemsOf } from "../../asm/semantics/domain.js";
import { domainText } from "./scopes.js";
import { type CandidateTerm, comparisonsIn, enumerators } from "./terms.js";

/** A test on one or two terms. */
export interface Atom {
  readonly terms: readonly CandidateTerm[];
  readonly locals: ReadonlySet<Local>;
  /** The source text of the test, and of its negation. */
  readonly texts: readonly [string, string];
  /** Whether it may stand before `implies`. */
  readonly canGuard: boolean;
  readonly test: (first: Value, second: Value) => boolean;
}

export interface Literal {
  readonly atom: Atom;
  readonly isPositive: boolean;
}

export function literalText({ atom, isPositive }: Literal): string {
  return atom.texts[isPositive ? 0 : 1];
}

export function atomsOver(machine: Machine, terms: readonly CandidateTerm[]): Atom[] {
  const areComparable = comparability(machine);
  const varying = terms.filter(({ isConstant }) => !isConstant);
  const constants = terms.filter(({ isConstant }) => isConstant);
  return [
    ...varying.flatMap((term) => caseAtoms(machine, term)),
    ...varying.flatMap((left, i) =>
      [...varying.slice(0, i), ...constants]
        .filter((right) => right.isConstant || areComparable(left.expr.type, right.expr.type))
        .flatMap((right) => comparisonAtoms(left, right)),
    ),
  ];
}

function atom(
  terms: readonly CandidateTerm[],
  texts: Atom["texts"],
  canGuard: boolean,
  test: Atom["test"],
): Atom {
  return { terms, locals: new Set(terms.flatMap(({ locals }) => [...locals])), texts, canGuard, test };
}

/** The atoms on one term: whether it is true, empty, `none`, or a given value of an enum. */
function caseAtoms(machine: Machine, term: CandidateTerm): Atom[] {
  const { text, expr } = term;
  const is = (value: string, test: Atom["test"]): Atom =>
    atom([term], [`${text} == ${value}`, `${text} != ${value}`], true, test);
  if (expr.type.kind === "bool")
    return [atom([term], [text, term.negation ?? `not ${text}`], true, (value) => value === true)];
  if ("element" in expr.type)
    return [is(expr.type.kind === "seq" ? "[]" : "{}", (value) => itemsOf(value).isEmpty())];
  const content = contentOf(expr.type);
  if (content === undefined)
    return enumerators(machine, expr.type).map((name, tag) =>
      is(name, (value) => (value as Data).tag === tag),
    );
  return [
    is("none", (value) => (value as Data).tag === NONE),
    ...enumerators(machine, content).map((name, tag) =>
      is(name, (value) => ((value as Data).fields.at(0) as Data | undefined)?.tag === tag),
    ),
  ];
}

function comparisonAtoms(left: CandidateTerm, right: CandidateTerm): Atom[] {
  const [ours, theirs] = [left.expr.type, right.expr.type];
  const compare = (op: string, opposite: string, canGuard: boolean, test: Atom["test"]): Atom =>
    atom(
      [left, right],
      [`${left.text} ${op} ${right.text}`, `${left.text} ${opposite} ${right.text}`],
      canGuard,
      test,
    );
  const holds = (option: Value, value: Value): boolean =>
    (option as Data).fields.some((field) => compareValues(field, value) === 0);
  if (ours.kind === "int" && theirs.kind === "int") {
    return [
      compare("<=", ">", false, (a, b) => a <= b),
      compare("<", ">=", false, (a, b) => a < b),
      compare("==", "!=", right.isConstant, (a, b) => a === b),
    ];
  }
  if (left.negation || right.negation) return [];
  if (conforms(ours, theirs)) return [compare("==", "!=", true, (a, b) => compareValues(a, b) === 0)];
  const [inOurs, inTheirs] = [contentOf(ours), contentOf(theirs)];
  if (inOurs && conforms(inOurs, theirs)) return [compare("==", "!=", true, holds)];
  if (inTheirs && conforms(inTheirs, ours)) return [compare("==", "!=", true, (a, b) => holds(b, a))];
  return [];
}

/** Numbers of two ranges are compared only if the model itself compares such numbers. */
function comparability(machine: Machine): (a: Type, b: Type) => boolean {
  const pair = (a: Type, b: Type): string => [domainText(a), domainText(b)].sort().join(" ");
  const compared = new Set(comparisonsIn(machine).map(({ left, right }) => pair(left.type, right.type)));
  return (a, b) =>
    a.kind !== "int" ||
    b.kind !== "int" ||
    !a.range ||
    !b.range ||
    domainText(a) === domainText(b) ||
    compared.has(pair(a, b));
}
