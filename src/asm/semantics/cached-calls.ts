/**
 * Which defs have their results cached. Defs that each call the next one twice would take twice as long at every
 * level. The cache lasts for the outermost call of such a def, during which no state can change.
 */
import type { Def } from "../core/model.js";
import { components } from "../core/scc.js";
import { calleesOf, nodesIn } from "../core/walk.js";

/** Tests lower the threshold, so that small models cache calls too. */
export const CACHING = {
  /** A def is cached if writing out its calls would add more calls than this to those of its longest chain. */
  calls: 1_000,
};

/** The results that one cache holds at most. Further ones are computed each time. */
export const MAX_CACHED = 1 << 20;

interface CallCount {
  readonly all: number;
  readonly deepest: number;
  /** `enabled` runs the rules, whose stages call defs on states that do change. */
  readonly runsRules: boolean;
}

const counts = new WeakMap<Def, CallCount>();

export function isCached(def: Def): boolean {
  if (def.recursive || def.least !== undefined) return false;
  if (!counts.has(def)) countCalls(def);
  const { all, deepest, runsRules } = counts.get(def) as CallCount;
  return all - deepest > CACHING.calls && !runsRules;
}

function countCalls(root: Def): void {
  for (const { members } of components([root], (def) => calleesOf(def).filter((one) => !counts.has(one)))) {
    const known = members.flatMap(calleesOf).flatMap((callee) => counts.get(callee) ?? []);
    const count = {
      all: known.reduce((sum, { all }) => sum + all + 1, 0),
      deepest: known.reduce((most, { deepest }) => Math.max(most, deepest + 1), 0),
      runsRules:
        known.some(({ runsRules }) => runsRules) ||
        [...nodesIn(members.map(({ body }) => body))].some(({ kind }) => kind === "enabled"),
    };
    for (const member of members) counts.set(member, count);
  }
}
