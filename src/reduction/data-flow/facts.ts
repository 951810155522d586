/** What is known to be true at a point of an execution. */
import { Map as PersistentMap } from "immutable";
import { type Cases, EVERY_CASE, intersect, unite } from "./cases.js";

/** Two expressions with the same name have the same value, and the same case. */
export type Name = number;

/** The cases that some named values are known to have. It is `undefined` at a point that no execution reaches. */
export type Facts = PersistentMap<Name, Cases> | undefined;

export const NO_FACTS: Facts = PersistentMap();

/** Where facts are joined, any more than these are forgotten, so that the work stays linear in the size of a rule. */
export const MAX_FACTS = 64;

export function fact(name: Name, cases: Cases): Facts {
  return cases.length === 0 ? undefined : PersistentMap([[name, cases]]);
}

export function casesUnder(facts: Facts, name: Name): Cases {
  return facts === undefined ? [] : (facts.get(name) ?? EVERY_CASE);
}

/** What is known where both are. */
export function both(a: Facts, b: Facts): Facts {
  if (a === undefined || b === undefined) return undefined;
  const facts = intersectPerName(a, b);
  return (a.size < b.size ? a : b).some((_, name) => casesUnder(facts, name).length === 0)
    ? undefined
    : facts;
}

/** For each name, the cases that both allow. That one name has none says nothing of the others. */
export function intersectPerName(a: Facts, b: Facts): Facts {
  if (a === undefined || b === undefined) return undefined;
  if (a.size < b.size) return intersectPerName(b, a);
  return b.reduce((facts, cases, name) => facts.set(name, intersect(casesUnder(a, name), cases)), a);
}

/** What is known where one of them is. */
export function either(a: Facts, b: Facts): Facts {
  if (a === undefined || b === undefined || a === b) return a ?? b;
  if (a.size > b.size) return either(b, a);
  const shared = a
    .toSeq()
    .take(MAX_FACTS)
    .filter((_, name) => b.has(name));
  return PersistentMap(shared.map((cases, name) => unite(cases, casesUnder(b, name))));
}
