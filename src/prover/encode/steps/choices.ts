/** The two ways to make a body's choices: leave them to the solver, or go through all of them. */
import type { Local, Pattern, Type } from "../../../asm/core/expr.js";
import { exists } from "../../smt/quantifiers.js";
import { and, any, FALSE, type SmtTerm } from "../../smt/term.js";
import { refuse } from "../untranslatable.js";
import { quantifiedValue } from "../values/domains.js";
import { freshMember, type SymChoice } from "../values/fresh.js";
import { membersOf } from "../values/members.js";
import { NEVER, type SymMember, type SymValue } from "../values/value.js";
import type { Branches } from "./branches.js";

/** Where a choice is made, and among what. */
export interface ChoiceSite {
  /** The parameter or pattern that receives the value. */
  readonly binder: Local | Pattern;
  /** The type of the collection's members. */
  readonly type: Type;
  readonly collection: SymValue;
  /** The variables of the enclosing loops over open types. The choice may differ for each of their values. */
  readonly scope: readonly SmtTerm[];
  /** Whether several assignments to `scope` may stand for one round, which then must not choose differently. */
  readonly mayRepeat?: boolean;
}

export interface MadeChoice extends ChoiceSite {
  readonly value: SymValue;
}

export interface Chooser {
  choose(site: ChoiceSite): SymChoice;
  /** Whether the resulting terms may be negated, in which case a run's errors must not be overestimated. */
  readonly isExact: boolean;
  /** Decides the tests of `if`s and `match`es, where the obligation is split into cases. */
  readonly branches?: Branches;
}

/** Leaves each choice to the solver. This is sound only for a run whose existence a query asserts. */
export const SOLVER_CHOOSES: Chooser = {
  choose: ({ collection, scope }) => freshMember(collection, scope),
  isExact: false,
};

/** One combination of a body's choices. */
interface ChoicePath<Option, T> {
  readonly taken: readonly Option[];
  readonly result: T;
}

/** A choice among more values than this is a quantified variable, if it can be. */
export const MAX_LISTED = 8;
const MAX_PATHS = 4096;

/** Calls `run` once for each combination of the options. `optionsAt` is also given the earlier choices of the run. */
export function* choicePaths<Option extends SymChoice, T>(
  run: (choose: Chooser["choose"]) => T,
  optionsAt: (site: ChoiceSite, earlier: readonly ChoiceSite[]) => readonly Option[],
): Generator<ChoicePath<Option, T>> {
  const decisions: { taken: number; readonly count: number }[] = [];
  let paths = 0;
  do {
    if (paths++ === MAX_PATHS) refuse(`more than ${MAX_PATHS} ways to make the choices`);
    const taken: Option[] = [];
    const sites: ChoiceSite[] = [];
    const result = run((site) => {
      const options = optionsAt(site, sites);
      sites.push(site);
      if (options.length === 0) return { value: NEVER, guard: FALSE };
      const option = options[(decisions[taken.length] ??= { taken: 0, count: options.length }).taken];
      taken.push(option);
      return option;
    });
    yield { taken, result };
    for (let last; (last = decisions.at(-1)) && ++last.taken === last.count;) decisions.pop();
  } while (decisions.length > 0);
}

/** Some way to make the choices makes the term that `run` gives true. This is exact. */
export function someChoices(run: (chooser: Chooser) => SmtTerm): SmtTerm {
  const paths = choicePaths(
    (choose) => run({ choose, isExact: true }),
    ({ collection }) => optionsIn(collection),
  );
  return any(
    Array.from(paths, ({ taken, result }) =>
      exists(
        taken.flatMap(({ variables }) => variables),
        result,
      ),
    ),
  );
}

/** Every member of a collection, as few entries. */
export function optionsIn(collection: SymValue): readonly SymMember[] {
  const members = membersOf(collection);
  if (members.length <= MAX_LISTED || collection.kind !== "set" || !collection.element) return members;
  const member = quantifiedValue(collection.element);
  return [{ ...member, guard: and(member.guard, collection.has(member.value)) }];
}
