/**
 * Chooses the parts of a state that decide its partition. Any choice gives the same answer. A good one is of parts that
 * have many values but seldom change: most successors then stay in their partition, where a task meets the same ones
 * again and writes them once.
 */
import { hashOf, mix } from "../hash.js";
import { createHost } from "../host.js";
import type { Packing, PortableSpec, Tables } from "../system.js";
import { type PartitionKey, Hasher } from "./partition.js";

/** Neighbouring fields are taken together, so that there are at most this many to choose from. */
const MAX_GROUPS = 48;

/** A reference is worth more in the key: its content is then written to one partition only, and otherwise to many. */
const REFERENCE_WORTH = 4;

/** The key should have this many values for each partition. With fewer, the sizes of the partitions differ widely. */
const VALUES_EACH = 4;

/** How many states of each level the sample keeps. */
const BEAM = 200;
const MAX_DEPTH = 24;
/** A machine with very many steps from each state gets a smaller sample. */
const MAX_EMITTED = 200_000;
const MAX_SAMPLE_BYTES = 4 << 20;

type Step = readonly [before: Int32Array, after: Int32Array];

const ENOUGH = Symbol("enough");

export function choosePartitionKey(spec: PortableSpec, tables: Tables, partitions: number): PartitionKey {
  const size = Math.ceil(spec.fields.length / MAX_GROUPS);
  const groups = Array.from({ length: Math.ceil(spec.fields.length / Math.max(1, size)) }, (_, i) =>
    spec.fields.slice(i * size, (i + 1) * size),
  );
  const hasher = new Hasher(spec, tables);
  const steps = sampleSteps(spec, tables);
  const columns = groups.map((group) => {
    const key = keyOf(spec, group);
    const [before, after] = [0, 1].map((end) => steps.map((step) => hasher.hash(step[end], 0, key)));
    return { group, before, after };
  });

  const measure = ({
    before,
    after,
  }: {
    before: number[];
    after: number[];
  }): { collisions: number; moves: number } => {
    const counts = new Map<number, number>();
    let pairs = 0;
    for (const hash of after) {
      pairs += counts.get(hash) ?? 0;
      counts.set(hash, (counts.get(hash) ?? 0) + 1);
    }
    return {
      collisions: (2 * pairs + 1) / steps.length ** 2,
      moves: after.filter((hash, i) => hash !== before[i]).length / steps.length,
    };
  };
  let chosen = {
    groups: [] as typeof groups,
    before: steps.map(() => 0),
    after: steps.map(() => 0),
    collisions: 1,
    moves: 0,
  };
  const isSpread = (): boolean =>
    chosen.collisions <= 2 / partitions && new Set(chosen.after).size >= VALUES_EACH * partitions;
  while (steps.length > 0 && !isSpread() && chosen.groups.length < groups.length) {
    const now = chosen;
    const options = columns
      .filter(({ group }) => !now.groups.includes(group))
      .map((column) => {
        const hashes = {
          before: now.before.map((hash, i) => mix(hash, column.before[i])),
          after: now.after.map((hash, i) => mix(hash, column.after[i])),
        };
        return { groups: [...now.groups, column.group], ...hashes, ...measure(hashes) };
      });
    const worth = ({ groups: all, collisions, moves }: typeof now): number => {
      const isReference = all[all.length - 1].some(({ reference }) => reference !== undefined);
      return (
        ((isReference ? REFERENCE_WORTH : 1) * Math.log(now.collisions / collisions)) /
        (moves - now.moves + 0.1)
      );
    };
    chosen = options.reduce((best, option) => (worth(option) > worth(best) ? option : best));
  }
  return keyOf(spec, steps.length > 0 ? chosen.groups.flat() : spec.fields);
}

function keyOf({ width }: Packing, fields: PortableSpec["fields"]): PartitionKey {
  const masks = new Array<number>(width).fill(0);
  const counted: number[] = [];
  for (const field of fields) {
    if (field.reference === undefined) masks[field.word] |= field.mask << field.shift;
    else counted.push(field.reference);
  }
  return { masks, references: counted };
}

/**
 * The states before and after some steps, the same each time. They come from a breadth-first search that keeps a few
 * random states of each level, which gets deep and, unlike a random run, is drawn to where most states are.
 */
function sampleSteps(spec: PortableSpec, tables: Tables): Step[] {
  const seen = new Set<number>();
  let level: Step[] = [];
  let [emitted, found] = [0, 0];
  const host = createHost(spec, {
    charge: () => {},
    emit: () => {
      if (++emitted > MAX_EMITTED || tables.bytes > MAX_SAMPLE_BYTES) throw ENOUGH;
      const hash = hashOf(next, 0, spec.width);
      if (seen.has(hash)) return;
      seen.add(hash);
      const slot = ++found <= BEAM ? found - 1 : (hash >>> 1) % found;
      if (slot < BEAM) level[slot] = [current.slice(), next.slice()];
    },
  });
  const { current, next } = host;
  const system = tables.createSystem(host);
  const steps: Step[] = [];
  try {
    system.start();
    for (
      let depth = 0;
      level.length > 0 && depth < MAX_DEPTH && 8 * spec.width * steps.length < MAX_SAMPLE_BYTES;
      depth++
    ) {
      const sources = level;
      [level, found] = [[], 0];
      for (const [, state] of sources) {
        current.set(state);
        system.expand();
      }
      steps.push(...level);
    }
  } catch (thrown) {
    // The search itself will meet a limit again, if it gets that far.
    if (thrown !== ENOUGH && !system.explain(thrown)) throw thrown;
  }
  return steps;
}
