/** Compares two models in the core language, for all that can decide a state or a verdict of a search. */

import type { Model } from "./model.js";

/** The fields of the core that a search does not depend on. */
const UNSEARCHED = new Set(["doc", "allowed", "columns", "droppedInvariants", "query", "scenarioLine"]);

/** Whether the two have the same params and machines, wherever in the text those are written. */
export function haveSameMachines(a: Model, b: Model): boolean {
  const searched = ({ constants, machines, checked }: Model): object => ({ constants, machines, checked });
  // The core tells declarations apart by identity, so each object must have one partner throughout.
  const partners = new Map<object, object>([[searched(a), searched(b)]]);
  const taken = new Set<object>();
  const pair = (left: unknown, right: unknown): boolean => {
    if (!isObject(left) || !isObject(right)) return Object.is(left, right);
    // A span may stand for a keyword that was written, such as `lossy`, so its presence counts.
    if (isSpan(left) || isSpan(right)) return isSpan(left) && isSpan(right);
    if (partners.has(left) || taken.has(right)) return partners.get(left) === right;
    partners.set(left, right);
    taken.add(right);
    return true;
  };
  for (const [left, right] of partners) {
    const [ours, theirs] = [partsOf(left), partsOf(right)];
    if (ours.length !== theirs.length || !ours.every((part, i) => pair(part, theirs[i]))) return false;
  }
  return true;
}

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}

function isSpan(value: object): boolean {
  return "source" in value && "start" in value && "end" in value;
}

/** The keys and values of an object, in turn. */
function partsOf(value: object): unknown[] {
  if (value instanceof Map || value instanceof Set) return [...value.entries()].flat();
  return Object.entries(value)
    .filter(([key]) => !UNSEARCHED.has(key))
    .flat();
}
