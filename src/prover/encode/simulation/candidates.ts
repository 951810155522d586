/** Candidates for a choice whose existence is to be proved. Any value is a sound candidate: its guard has to be proved. */
import { conforms } from "../../../asm/core/data-types.js";
import type { Type } from "../../../asm/core/expr.js";
import { and, any, eq, FALSE, ite, not, or, type SmtTerm, TRUE } from "../../smt/term.js";
import type { Translator } from "../expr/translator.js";
import { type ChoiceSite, type MadeChoice, MAX_LISTED } from "../steps/choices.js";
import type { TypedValue } from "../steps/footprint.js";
import { contains, setWhere } from "../values/collections.js";
import { equal } from "../values/compare.js";
import { domainOf } from "../values/domains.js";
import type { SymChoice } from "../values/fresh.js";
import { membersOf } from "../values/members.js";
import { merge, substituteIn } from "../values/merge.js";
import { isValueOf } from "../values/types.js";
import { isExplicit, type SymSet, type SymValue } from "../values/value.js";

/** What candidates are made of. */
export interface Hints {
  /** The values that the concrete step touches. */
  readonly values: readonly TypedValue[];
  /** The choices of the same body at the other end of the step. */
  readonly choices: readonly MadeChoice[];
}

/** A set is edited at every combination of up to this many points. With more, it is edited at one or at all. */
const MAX_COMBINED_POINTS = 3;

/** The candidates for a choice. There are none where listing all the members is as short. */
export function candidatesAt(
  translator: Translator,
  { values, choices }: Hints,
  site: ChoiceSite,
  earlier: readonly ChoiceSite[],
): SymChoice[] {
  const { collection, scope, type } = site;
  if (collection.kind === "map") return [];
  const same = counterpartOf(site, earlier, choices);
  const guarded = (value: SymValue, isValid = TRUE): SymChoice => ({
    value,
    guard: and(isValid, contains(collection, value)),
  });
  // A field of a variant that the value does not have may hold anything.
  const touched = likeliest(translator, values, site).map(({ type, value }) =>
    guarded(value, isValueOf(value, translator.symType(type))),
  );
  const base = baseOf(collection);
  if (base && type.kind === "set") {
    const points = valuesOfType(values, type.element).map(({ value }) => value);
    const subsets = subsetsNear(base, same, points);
    return [
      ...subsets.map((value) => (isPowerset(collection) ? { value, guard: TRUE } : guarded(value))),
      ...touched,
    ];
  }
  const members = membersOf(collection);
  const isListed = members.length <= MAX_LISTED && isExplicit(members);
  if (isListed && scope.length === 0) return [];
  const plain = isListed ? members : touched;
  if (same === undefined) return [...plain];
  const kept = guarded(same, isValueOf(same, translator.symType(type)));
  const rounds = scope.flatMap((x) =>
    values.flatMap(({ value }) => (value.kind === "term" && value.sort === x.sort ? [eq(x, value)] : [])),
  );
  const edited = rounds.flatMap((isHere) =>
    plain.map(({ value, guard }) => ({
      value: merge(isHere, value, same),
      guard: ite(isHere, guard, kept.guard),
    })),
  );
  return [kept, ...edited, ...plain];
}

/** The set whose subsets the collection's members are, if they are sets. */
export function baseOf(collection: SymValue): SymSet | undefined {
  if (collection.kind !== "set") return undefined;
  const { subsetsOf, element } = collection;
  return subsetsOf?.base ?? (element?.kind === "set" ? domainOf(element.element) : undefined);
}

export function isPowerset(collection: SymValue): boolean {
  return collection.kind === "set" && collection.subsetsOf !== undefined;
}

/** The value that the same choice has at the other end of the step. */
function counterpartOf(
  { binder, scope }: ChoiceSite,
  earlier: readonly ChoiceSite[],
  choices: readonly MadeChoice[],
): SymValue | undefined {
  const isHere = (other: ChoiceSite): boolean => other.binder === binder;
  const made = choices.filter(isHere).at(earlier.filter(isHere).length);
  if (made?.scope.length !== scope.length || made.scope.some((x, i) => x.sort !== scope[i].sort))
    return undefined;
  return substituteIn(made.value, new Map(made.scope.map((x, i) => [x, scope[i]])));
}

function valuesOfType(values: readonly TypedValue[], type: Type): TypedValue[] {
  return values.filter((one) => conforms(one.type, type));
}

/** The values of the site's type. Of numbers, only those that are declared with its range, if any are. */
function likeliest(
  translator: Translator,
  values: readonly TypedValue[],
  { type, collection }: ChoiceSite,
): TypedValue[] {
  const alike = valuesOfType(values, type);
  const wanted = collection.kind === "set" && collection.element?.kind === "int" && collection.element.range;
  if (!wanted) return alike;
  const closest = alike.filter((one) => {
    const own = translator.symType(one.type);
    return own.kind === "int" && own.range?.low === wanted.low && own.range.high === wanted.high;
  });
  return closest.length > 0 ? closest : alike;
}

/** The subsets of `base` that differ from `same` at the points at most. Without it: from the empty or the whole set. */
function subsetsNear(base: SymSet, same: SymValue | undefined, points: readonly SymValue[]): SymSet[] {
  const origins: ((x: SymValue) => SmtTerm)[] = same ? [(x) => contains(same, x)] : [() => FALSE, () => TRUE];
  const isAmong = (some: readonly SymValue[], x: SymValue): SmtTerm =>
    any(some.map((point) => equal(x, point)));
  const edits =
    points.length <= MAX_COMBINED_POINTS
      ? sublistsOf(points).map((added) => ({
          added,
          removed: points.filter((point) => !added.includes(point)),
        }))
      : [...points.map((point) => [point]), points].flatMap((some) => [
          { added: some, removed: [] },
          { added: [], removed: some },
        ]);
  return origins.flatMap((has) =>
    edits.map(({ added, removed }) =>
      setWhere(base, (x) => or(isAmong(added, x), and(not(isAmong(removed, x)), has(x)))),
    ),
  );
}

function sublistsOf<T>(items: readonly T[]): T[][] {
  return items.reduce<T[][]>((lists, item) => [...lists, ...lists.map((list) => [...list, item])], [[]]);
}
