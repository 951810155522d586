/** The two ways to make a body's choices: leave them to the solver, or go through all of them. */
import { and, FALSE, type SmtTerm } from "../../smt/term.js";
import { refuse } from "../untranslatable.js";
import { quantifiedValue } from "../values/domains.js";
import { freshMember, type SymChoice } from "../values/fresh.js";
import { membersOf } from "../values/members.js";
import { NEVER, type SymMember, type SymValue } from "../values/value.js";

export interface Chooser {
  /** Picks a member of the collection, which may differ for each value of the variables in `scope`. */
  choose(collection: SymValue, scope: readonly SmtTerm[]): SymChoice;
  /** Whether the resulting terms may be negated, in which case a run's errors must not be overestimated. */
  readonly isExact: boolean;
}

/** Leaves each choice to the solver. This is sound only for a run whose existence a query asserts. */
export const SOLVER_CHOOSES: Chooser = { choose: freshMember, isExact: false };

/** One combination of a body's choices. It stands for one run for each value of `variables`. */
interface ChoicePath<T> {
  readonly variables: readonly SmtTerm[];
  readonly result: T;
}

/** A choice among more values than this is a quantified variable, if it can be. */
const MAX_LISTED = 8;
const MAX_PATHS = 4096;

/** Calls `run` once for each combination of the choices that it makes. */
export function allChoicePaths<T>(run: (chooser: Chooser) => T): ChoicePath<T>[] {
  const paths: ChoicePath<T>[] = [];
  const decisions: { taken: number; readonly count: number }[] = [];
  do {
    if (paths.length === MAX_PATHS) refuse(`more than ${MAX_PATHS} ways to make the choices`);
    const variables: SmtTerm[] = [];
    let next = 0;
    const pick = (collection: SymValue): SymChoice => {
      const options = optionsIn(collection);
      if (options.length === 0) return { value: NEVER, guard: FALSE };
      const option = options[(decisions[next++] ??= { taken: 0, count: options.length }).taken];
      variables.push(...option.variables);
      return option;
    };
    paths.push({ variables, result: run({ choose: pick, isExact: true }) });
    for (let last; (last = decisions.at(-1)) && ++last.taken === last.count;) decisions.pop();
  } while (decisions.length > 0);
  return paths;
}

function optionsIn(collection: SymValue): readonly SymMember[] {
  const members = membersOf(collection);
  if (members.length <= MAX_LISTED || collection.kind !== "set" || !collection.element) return members;
  const member = quantifiedValue(collection.element);
  return [{ ...member, guard: and(member.guard, collection.has(member.value)) }];
}
