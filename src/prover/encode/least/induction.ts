/**
 * Induction over the derivations of a `least def`, which the solver cannot do by itself. Its one lemma says that a
 * statement with a counterexample has one of the least rank. That is true of any statement, so a badly chosen instance
 * costs only time.
 */
import { exists, forall, opened, substitute } from "../../smt/quantifiers.js";
import { declarationsOf } from "../../smt/script.js";
import {
  all,
  and,
  apply,
  implies,
  int,
  le,
  lt,
  not,
  type SmtDeclaration,
  type SmtTerm,
  subtermsOf,
  variable,
} from "../../smt/term.js";
import { cached } from "../../cached.js";
import type { SymMember } from "../values/value.js";

/** What induction needs to know of the predicate of a least def. */
interface Inductive {
  /** All its facts, each with the predicate's arguments. */
  readonly facts: readonly (Omit<SymMember, "value"> & { readonly terms: readonly SmtTerm[] })[];
  rankOf(terms: readonly SmtTerm[]): SmtTerm;
}

/** That `body` is true for all values of `variables`, to be shown by induction on `rank`. */
interface Statement {
  readonly variables: readonly SmtTerm[];
  readonly body: SmtTerm;
  readonly rank: SmtTerm;
}

const MAX_INSTANCES = 24;

const inductives = new WeakMap<SmtDeclaration, Inductive>();

export function allowInduction(predicate: SmtDeclaration, inductive: Inductive): void {
  inductives.set(predicate, inductive);
}

/** The instances of the lemma for a formula that is to be refuted. */
export function inductionFor(formula: SmtTerm): SmtTerm {
  const predicates = declarationsOf([formula]).filter((declaration) => inductives.has(declaration));
  if (predicates.length === 0) return all([]);
  const statements = [...goalsIn(formula).flatMap(statementsOf), ...inclusionsAmong(predicates)];
  return all(statements.slice(0, MAX_INSTANCES).map(hasLeastCounterexample));
}

function hasLeastCounterexample({ variables, body, rank }: Statement): SmtTerm {
  const other = new Map(variables.map((x) => [x, variable(x.sort)]));
  const isLower = and(le(int(0), substitute(rank, other)), lt(substitute(rank, other), rank));
  const holdsBelow = forall([...other.values()], implies(isLower, substitute(body, other)));
  return implies(exists(variables, not(body)), exists(variables, and(not(body), holdsBelow)));
}

/** The quantified statements without free variables that the formula may deny. */
function goalsIn(formula: SmtTerm): SmtTerm[] {
  const [asserted, denied] = [new Set([formula]), new Set<SmtTerm>()];
  const queue = [{ term: formula, side: asserted }];
  for (const { term, side } of queue) {
    const opposite = side === asserted ? denied : asserted;
    const sides = term.op === "and" ? [side] : term.op === "not" ? [opposite] : [side, opposite];
    for (const arg of term.op === "forall" ? [] : term.args)
      for (const next of sides.filter((one) => !one.has(arg))) queue.push({ term: arg, side: next.add(arg) });
  }
  return [...denied].filter(({ op, free }) => op === "forall" && free.length === 0);
}

/** The goal, once for each fact in it. */
function statementsOf(goal: SmtTerm): Statement[] {
  const body = withoutUniversals(goal, true, new Map());
  return [...subtermsOf([body])].flatMap(({ declaration, args, free }) => {
    const inductive = declaration && inductives.get(declaration);
    const isAbout = inductive && free.length > 0 && free.every((x) => body.free.includes(x));
    return isAbout ? { variables: body.free, body, rank: inductive.rankOf(args) } : [];
  });
}

/** The term with free variables in the place of those that it quantifies universally. */
function withoutUniversals(term: SmtTerm, isPositive: boolean, known: Map<string, SmtTerm>): SmtTerm {
  return cached(known, `${term.id} ${isPositive}`, () => {
    const { op, args, height } = term;
    if (height === 0) return term;
    if (op === "not") return not(withoutUniversals(args[0], !isPositive, known));
    if (op === "and") return all(args.map((arg) => withoutUniversals(arg, isPositive, known)));
    if (op !== "forall" || !isPositive) return term;
    return withoutUniversals(opened(term).body, true, known);
  });
}

/** That one predicate implies another, such as that of the same def after a step. */
function inclusionsAmong(predicates: readonly SmtDeclaration[]): Statement[] {
  return predicates.flatMap((predicate) => {
    const { params } = predicate;
    const inductive = inductives.get(predicate) as Inductive;
    const others = predicates.filter(
      (other) =>
        other !== predicate &&
        other.params.length === params.length &&
        other.params.every((sort, i) => sort === params[i]),
    );
    return others.flatMap((other) =>
      inductive.facts
        .filter(({ variables }) => variables.length > 0)
        .map(({ variables, guard, terms }) => ({
          variables,
          body: implies(and(guard, apply(predicate, terms)), apply(other, terms)),
          rank: inductive.rankOf(terms),
        })),
    );
  });
}
