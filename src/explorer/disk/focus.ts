/**
 * Chooses the parts of a state that decide its partition. Any choice gives the same answer. A good one is of parts that
 * have many values but seldom change: most successors then stay in their partition, where a job meets the same ones
 * again and writes them once.
 */
import { type Host, type Packing, pinnedWords, type PortableSpec, type Tables } from "../system.js";
import { type Focus, Hasher } from "./partition.js";
import { mix } from "./portable.js";

/** Neighbouring fields are taken together, so that there are at most this many to choose from. */
const MAX_GROUPS = 48;

const SAMPLED_STEPS = 4000;
const WALK = 40;
/** A machine with very many steps from each state gets a smaller sample. */
const MAX_EMITTED = 2_000_000;
const MAX_SAMPLE_BYTES = 4 << 20;

const ENOUGH = Symbol("enough");

export function chooseFocus(spec: PortableSpec, tables: Tables, partitions: number): Focus {
  const size = Math.ceil(spec.fields.length / MAX_GROUPS);
  const groups = Array.from({ length: Math.ceil(spec.fields.length / Math.max(1, size)) }, (_, i) =>
    spec.fields.slice(i * size, (i + 1) * size),
  );
  const hasher = new Hasher(spec, tables);
  const steps = sampleSteps(spec, tables);
  const columns = groups.map((group) => {
    const focus = focusOn(spec, group);
    const [before, after] = [0, 1].map((end) => steps.map((step) => hasher.hash(step[end], 0, focus)));
    return { group, before, after };
  });

  const whole = steps.map((_, i) => columns.reduce((hash, { after }) => mix(hash, after[i]), 0));
  const distinct = [...new Map(whole.map((hash, i) => [hash, i])).values()];
  const measure = ({
    before,
    after,
  }: {
    before: number[];
    after: number[];
  }): { collisions: number; moves: number } => {
    const counts = new Map<number, number>();
    let pairs = 0;
    for (const i of distinct) {
      pairs += counts.get(after[i]) ?? 0;
      counts.set(after[i], (counts.get(after[i]) ?? 0) + 1);
    }
    return {
      collisions: (2 * pairs + 1) / distinct.length ** 2,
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
  // Far more values than partitions, so that the hash can spread them evenly.
  while (chosen.collisions > 1 / (8 * partitions) && chosen.groups.length < groups.length) {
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
    const worth = ({ collisions, moves }: typeof now): number =>
      Math.log(now.collisions / collisions) / (moves - now.moves + 0.02);
    chosen = options.reduce((best, option) => (worth(option) > worth(best) ? option : best));
  }
  return focusOn(spec, chosen.groups.flat());
}

function focusOn({ width }: Packing, fields: PortableSpec["fields"]): Focus {
  const masks = new Array<number>(width).fill(0);
  const counted: number[] = [];
  for (const field of fields) {
    if (field.reference === undefined) masks[field.word] |= field.mask << field.shift;
    else counted.push(field.reference);
  }
  return { masks, references: counted };
}

/** The states before and after the steps of some random runs, which are the same each time. */
function sampleSteps(spec: PortableSpec, tables: Tables): [Int32Array, Int32Array][] {
  const [current, next, picked] = [0, 1, 2].map(() => pinnedWords(spec.width));
  let [emitted, options, random] = [0, 0, 1];
  const host: Host = {
    current,
    next,
    counts: new Float64Array(spec.counters),
    watched: new Uint8Array(spec.checks),
    flag: () => {},
    charge: () => {},
    emit: () => {
      if (++emitted > MAX_EMITTED || tables.bytes > MAX_SAMPLE_BYTES) throw ENOUGH;
      if (options > 0 && next.every((word, i) => word === current[i])) return;
      random = mix(random, emitted);
      if ((random >>> 4) % ++options === 0) picked.set(next);
    },
  };
  const system = tables.createSystem(host);
  const steps: [Int32Array, Int32Array][] = [];
  const most = Math.min(SAMPLED_STEPS, MAX_SAMPLE_BYTES / (8 * spec.width));
  try {
    for (let walks = 0; steps.length < most && walks < most; walks++) {
      options = 0;
      system.start();
      for (let length = 0; options > 0 && length < WALK; length++) {
        current.set(picked);
        options = 0;
        system.expand();
        if (options === 0 || picked.every((word, i) => word === current[i])) break;
        steps.push([current.slice(), picked.slice()]);
      }
    }
  } catch (thrown) {
    // The search itself will meet a limit again, if it gets that far.
    if (thrown !== ENOUGH && !system.explain(thrown)) throw thrown;
  }
  return steps;
}
