/** The two ways to make a body's choices: leave them to the solver, or go through all of them. */
import { and, FALSE, type SmtTerm } from "../../smt/term.js";
import {
  arbitrary,
  choose,
  type SymMember,
  membersOf,
  NEVER,
  type Picked,
  refuse,
  type Sym,
} from "../values/index.js";

export interface Chooser {
  /** A member of the collection. It may differ for each value of the variables `scope`. */
  choose(collection: Sym, scope: readonly SmtTerm[]): Picked;
  /** Its runs may be negated, so their errors must not be overestimated. */
  readonly isExact: boolean;
}

/** Each choice is an unknown, so this suits only a run whose existence a query asserts. */
export const UNKNOWNS: Chooser = { choose, isExact: false };

/** One way through a body, which stands for one run for each value of `variables`. */
export interface Way<T> {
  readonly variables: readonly SmtTerm[];
  readonly result: T;
}

/** A choice among more values than this is a quantified variable, if it can be. */
const MAX_LISTED = 8;
const MAX_WAYS = 4096;

/** Calls `run` once for each way to make its choices. */
export function allWays<T>(run: (chooser: Chooser) => T): Way<T>[] {
  const ways: Way<T>[] = [];
  const decisions: { taken: number; readonly count: number }[] = [];
  do {
    if (ways.length === MAX_WAYS) refuse(`more than ${MAX_WAYS} ways to make the choices`);
    const variables: SmtTerm[] = [];
    let next = 0;
    const pick = (collection: Sym): Picked => {
      const options = optionsIn(collection);
      if (options.length === 0) return { value: NEVER, guard: FALSE };
      const option = options[(decisions[next++] ??= { taken: 0, count: options.length }).taken];
      variables.push(...option.variables);
      return option;
    };
    ways.push({ variables, result: run({ choose: pick, isExact: true }) });
    for (let last; (last = decisions.at(-1)) && ++last.taken === last.count;) decisions.pop();
  } while (decisions.length > 0);
  return ways;
}

function optionsIn(collection: Sym): readonly SymMember[] {
  const members = membersOf(collection);
  if (members.length <= MAX_LISTED || collection.kind !== "set" || !collection.element) return members;
  const any = arbitrary(collection.element);
  return [{ ...any, guard: and(any.guard, collection.has(any.value)) }];
}
