/**
 * Proves that a body has a run with some property. At an open size its choices may be sets, or one for each round of a
 * loop, over which the solver cannot quantify; and it seldom guesses a value that stands inside a sum. So candidates
 * are tried beside the quantifier, or in its place.
 */
import { exists, forall, opened, substitute } from "../../smt/quantifiers.js";
import {
  all,
  and,
  conjunctTermsOf,
  any,
  apply,
  BOOL_SORT,
  declare,
  eq,
  FALSE,
  int,
  INT_SORT,
  ite,
  type SmtDeclaration,
  type SmtTerm,
  TRUE,
  variable,
} from "../../smt/term.js";
import type { Translator } from "../expr/translator.js";
import {
  choicePaths,
  type ChoiceSite,
  type Chooser,
  type MadeChoice,
  MAX_LISTED,
  optionsIn,
  someChoices,
} from "../steps/choices.js";
import { type Footprint, type TypedValue, valuesIn } from "../steps/footprint.js";
import { approximation, refuse, tryTranslate, Untranslatable } from "../untranslatable.js";
import { contains, setWhere } from "../values/collections.js";
import { flatten, sortsOf } from "../values/fresh.js";
import { membersOf } from "../values/members.js";
import { firstOf, substituteIn } from "../values/merge.js";
import { isExplicit, type SymMember } from "../values/value.js";
import { baseOf, candidatesAt, isPowerset } from "./candidates.js";
import { existsFunctions } from "./choice-functions.js";

/** Stands for one value for each value of its variables and functions. */
interface Option extends SymMember {
  readonly functions?: readonly SmtDeclaration[];
  readonly isCandidate?: boolean;
}

/** The most combinations of candidates that are tried for one body, and for one obligation. */
const MAX_PER_BODY = 256;
const MAX_PER_OBLIGATION = 2048;

/** A witness for such a choice could take several values in one round, which no run does. */
const REPEATED_ROUNDS = "a choice for each member of a set of unknown size whose members hold collections";

/** Whether the quantifiers stand beside the candidates. `Witnesses.some` keeps its promise for either value. */
const QUANTIFIES = variable(BOOL_SORT);

/**
 * A query with only the candidates, and then one with the quantifiers too, if there are any. They come second because
 * the solver instantiates them with every combination of its terms, which often keeps it from the proof.
 */
export function witnessFormsOf(query: SmtTerm): SmtTerm[] {
  if (!query.free.includes(QUANTIFIES)) return [query];
  return [FALSE, TRUE].map((value) => substitute(query, new Map([[QUANTIFIES, value]])));
}

/** Further cases of something to be proved, which only the second form of a query has. */
export function inSecondForm(cases: SmtTerm): SmtTerm {
  return and(QUANTIFIES, cases);
}

export class Witnesses {
  /** Stands for the ways to choose that are left out. Nothing is known of it, and the report of a query names it. */
  private readonly untried: SmtTerm;
  private readonly values: readonly TypedValue[];
  private tried = 0;

  /** The `footprints` are those of the concrete steps which the runs have to match. */
  constructor(
    private readonly translator: Translator,
    ...footprints: readonly Footprint[]
  ) {
    const untried = declare([], BOOL_SORT);
    untried.approximates = approximation("the abstract states and steps to choose from");
    this.untried = apply(untried, []);
    this.values = this.areExact ? [] : valuesIn(footprints);
  }

  /** At a pinned size nothing is approximated, so that a model of the query is a counterexample. */
  get areExact(): boolean {
    return this.translator.open.size === 0;
  }

  /**
   * A term that is true only if `run` gives a true term for some choices. It may be proved, but never assumed, and `run`
   * must allow for errors that are overestimated. `near` are the same body's choices at the other end of the step.
   */
  some(run: (chooser: Chooser) => SmtTerm, near: readonly MadeChoice[] = []): SmtTerm {
    if (this.areExact) return someChoices(run);
    const runWith = (choose: Chooser["choose"]): SmtTerm =>
      run({ choose: (site) => (site.mayRepeat ? refuse(REPEATED_ROUNDS) : choose(site)), isExact: false });
    const hints = { values: this.values, choices: near };
    // Every path must meet the same options, although a nested call may use up the limit on the way.
    const mayGuess = this.tried < MAX_PER_OBLIGATION;
    const guesses = choicePaths(runWith, (site, earlier): readonly Option[] => {
      const candidates = mayGuess ? candidatesAt(this.translator, hints, site, earlier) : [];
      return candidates.length > 0
        ? candidates.map((one) => ({ ...one, variables: [], isCandidate: true }))
        : this.everyOption(site);
    });
    const cases: SmtTerm[] = [];
    let [guessed, isComplete] = [0, true];
    for (const path of guesses) {
      cases.push(closed(path) ?? this.untried);
      if (!path.taken.some(({ isCandidate }) => isCandidate)) continue;
      isComplete = false;
      if (++guessed === MAX_PER_BODY) break;
    }
    this.tried += guessed;
    if (isComplete) return any(cases);
    const exact = tryTranslate(() =>
      Array.from(
        choicePaths(runWith, (site) => this.everyOption(site)),
        (path) => closed(path) ?? this.untried,
      ),
    );
    return any([
      ...cases,
      exact instanceof Untranslatable ? this.untried : ite(QUANTIFIES, any(exact), this.untried),
    ]);
  }

  /**
   * The same condition, with each conjunct about all values of a variable split into the step's values and the rest.
   * Candidates differ only at the step's values, so they share the rest, and the solver looks for one exception in all.
   */
  splitAtStep(condition: SmtTerm): SmtTerm {
    const split = (conjunct: SmtTerm): SmtTerm => {
      if (conjunct.op !== "forall" || conjunct.args.length > 2) return conjunct;
      const {
        variables: [x],
        body,
      } = opened(conjunct);
      const points = this.values.flatMap(({ value }) =>
        value.kind === "term" && value.sort === x.sort ? [value] : [],
      );
      if (points.length > MAX_LISTED) return conjunct;
      const isPoint = points.map((point) => eq(x, point));
      const elsewhere = substitute(body, new Map(isPoint.map((equation) => [equation, FALSE])));
      return all([
        ...points.map((point) => substitute(body, new Map([[x, point]]))),
        forall([x], any([...isPoint, elsewhere])),
      ]);
    };
    return all(conjunctTermsOf(condition).map(split));
  }

  /** Options that together stand for every way to make the choice. */
  private everyOption({ collection, scope, type }: ChoiceSite): readonly Option[] {
    const sorts = scope.map(({ sort }) => sort);
    const base = baseOf(collection);
    if (base && type.kind === "set" && (scope.length > 0 || !isExplicit(membersOf(base)))) {
      const element = this.translator.symType(type.element);
      const has = declare([...sorts, ...sortsOf(element)], BOOL_SORT);
      const value = setWhere(base, (x) => apply(has, [...scope, ...flatten(x, element)]));
      const guard = isPowerset(collection) ? TRUE : contains(collection, value);
      return [{ variables: [], functions: [has], value, guard }];
    }
    const options = optionsIn(collection);
    if (scope.length === 0 || options.length === 0) return options;
    const { variables, guard, value } = oneOf(options);
    const functions = variables.map((x) => declare(sorts, x.sort, x));
    const terms = new Map(variables.map((x, i) => [x, apply(functions[i], scope)]));
    return [{ variables: [], functions, guard: substitute(guard, terms), value: substituteIn(value, terms) }];
  }
}

/** One entry that stands for all of these. */
function oneOf(members: readonly SymMember[]): SymMember {
  if (members.length === 1) return members[0];
  const index = variable(INT_SORT, { low: 0, high: members.length - 1 });
  const cases = members.map(({ value }, i) => ({ value, guard: eq(index, int(i)) }));
  return {
    variables: [index, ...members.flatMap(({ variables }) => variables)],
    guard: any(members.map(({ guard }, i) => and(cases[i].guard, guard))),
    value: firstOf(cases),
  };
}

/** The result of a path, quantified over what its options leave open. */
function closed({ taken, result }: { taken: readonly Option[]; result: SmtTerm }): SmtTerm | undefined {
  const body = existsFunctions(
    taken.flatMap(({ functions = [] }) => functions),
    result,
  );
  return (
    body &&
    exists(
      taken.flatMap(({ variables }) => variables),
      body,
    )
  );
}
