/** `--stats`: what makes a search large or slow. */
import { bitsOf } from "../asm/compile/layout.js";
import { bitsIn } from "../asm/compile/storage.js";
import { type Machine, relationOf, type Searched } from "../asm/core/model.js";
import { type Node, nodesIn } from "../asm/core/walk.js";
import type { Search } from "../explorer/search.js";
import type { SearchPlan } from "./plan.js";
import { positionOf } from "../result/problems.js";
import type { Stats } from "../result/result.js";

/** The variables' values are counted in at most this many states, and this many words. */
const SAMPLE_STATES = 100_000;
const SAMPLE_WORDS = 4_000_000;

export function statsOf(
  { machine, properties }: { readonly machine: Machine; readonly properties: readonly Searched[] },
  { spec, layout, timers, slow }: SearchPlan,
  search: Search,
  collectionBytes: number,
): Stats {
  const { counts, busy } = search;
  const states = search.levels.reduce((sum, size) => sum + size, 0);
  const sample = search.sample(Math.min(SAMPLE_STATES, Math.ceil(SAMPLE_WORDS / layout.width)));
  const parts = [
    ...machine.rules.map(({ body }) => body),
    ...properties.map((property) =>
      property.kind === "refinement" ? relationOf(property) : [property.condition],
    ),
  ];
  const times = parts.map((_, i) => Math.max(0, counts[timers + i]));
  // The times are estimates, so they can add up to more than there was.
  const total = Math.max(
    busy,
    times.reduce((sum, time) => sum + time, Number.MIN_VALUE),
  );
  const shares = times.map((time) => time / total);
  const perState = (bytes: number): number => rounded(bytes / Math.max(1, states), 1);
  return {
    seconds: rounded(busy / 1000, 3),
    rules: machine.rules.map(({ name }, i) => ({
      name,
      steps: counts[i],
      newStates: counts[(spec.discoveries as number) + i],
      share: rounded(shares[i], 3),
    })),
    properties: properties.map(({ name }, i) => ({
      name,
      share: rounded(shares[machine.rules.length + i], 3),
    })),
    slow: slowConstructs(slow, parts, shares),
    bytesPerState: {
      packed: Math.min(4 * layout.width, perState(search.arenaBytes)),
      index: perState(search.indexBytes),
      collections: perState(collectionBytes),
    },
    sampled: sample.length,
    variables: [...layout.fields]
      .filter(([, storage]) => bitsIn(storage) > 0)
      .map(([variable, storage]) => ({
        name: variable.name,
        bits: bitsIn(storage),
        values: distinct(sample, bitsOf(layout, new Set([variable]))),
      })),
  };
}

/** `parts` are the rules and properties, each with its share of the time. The constructs keep the order of the text. */
function slowConstructs(
  slow: SearchPlan["slow"],
  parts: readonly (readonly Node[])[],
  shares: readonly number[],
): Stats["slow"] {
  const used = new Map([...slow.keys()].map((span) => [span, 0]));
  for (const [i, roots] of (slow.size > 0 ? parts : []).entries()) {
    for (const span of new Set([...nodesIn(roots, true)].map((node) => node.span)))
      if (used.has(span)) used.set(span, (used.get(span) as number) + shares[i]);
  }
  return [...slow]
    .sort(([a], [b]) => a.start - b.start)
    .map(([span, { what, advice }]) => ({
      position: positionOf(span),
      message: what,
      help: advice,
      share: rounded(used.get(span) as number, 3),
    }));
}

/** Adds the seconds, by property, that were spent after the search. */
export function withAnalyses(stats: Stats, analyses: ReadonlyMap<string, number>): Stats {
  const times = new Map(stats.properties.map(({ name, share }) => [name, share * stats.seconds]));
  let total = stats.seconds;
  for (const [name, seconds] of analyses) {
    times.set(name, (times.get(name) ?? 0) + seconds);
    total += seconds;
  }
  const rescaled = <T extends { readonly share: number }>(part: T): T => ({
    ...part,
    share: rounded((part.share * stats.seconds) / (total || 1), 3),
  });
  return {
    ...stats,
    rules: stats.rules.map(rescaled),
    slow: stats.slow.map(rescaled),
    seconds: rounded(total, 3),
    properties: [...times].map(([name, seconds]) => ({ name, share: rounded(seconds / (total || 1), 3) })),
  };
}

function distinct(states: readonly Int32Array[], masks: readonly number[]): number {
  const words = masks.flatMap((mask, word) => (mask === 0 ? [] : word));
  const keyOf = (state: Int32Array): number | string =>
    words.length === 1 ? state[words[0]] & masks[words[0]] : words.map((i) => state[i] & masks[i]).join();
  return new Set(states.map(keyOf)).size;
}

function rounded(value: number, digits: number): number {
  return Number(value.toFixed(digits));
}
