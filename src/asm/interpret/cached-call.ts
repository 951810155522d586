import { List, Map as PersistentMap } from "immutable";
import type { Def } from "../core/model.js";
import type { Value } from "../core/value.js";
import { MAX_CACHED } from "../semantics/cached-calls.js";
import { Frame, type Site } from "./frame.js";

/** A call of a def that `isCached`. The result depends on the depth too, since recursion may run away. */
export function* cachedCall(
  def: Def,
  args: readonly Value[],
  { views, depth }: Frame,
): Generator<Site, Value, Value> {
  const { current, old, abstract, results = PersistentMap<List<unknown>, Value>().asMutable() } = views;
  const key = List([def, depth, current, old, abstract, ...args]);
  const known = results.get(key);
  if (known !== undefined) return known;
  const value = yield {
    expr: def.body,
    frame: new Frame({ ...views, results }, depth).bindAll(def.params, args),
  };
  if (results.size < MAX_CACHED) results.set(key, value);
  return value;
}
