/** `--spill`: the hand-over from a search in memory to a search on disk. */
import { join } from "node:path";
import { type Level, Search } from "../search.js";
import { type Contents, Halt } from "../system.js";
import type { OnHit } from "../threads/search-worker.js";
import { StateBlock } from "./block.js";
import { writeRecord } from "./files.js";
import { FILES, isDeflated, type FolderLayout, type LevelRecord, MAX_DISK_LEVELS } from "./layout.js";
import { Hasher, Sorter } from "./partition.js";
import { portableHits, StateWriter } from "./state-file.js";

/** The most states, and words of states, that are sorted at once. */
const CHUNK = { states: 1 << 18, words: 1 << 20 };

/** A search in memory that can write its whole levels as those of a search on disk. */
export class SpillingSearch extends Search {
  /** The hits of the whole levels that have any. */
  private readonly hits = new Map<number, Level["hits"]>();
  /** For each whole level: pairs of a counter and what the level added to it, and then -1. */
  private readonly added: number[] = [];
  private wholeLevels = 0;

  override advance(onHit?: OnHit): Level {
    if (this.levels.length > MAX_DISK_LEVELS) return super.advance(onHit);
    const before = this.counts.slice();
    const level = super.advance(onHit);
    if (level.halt || level.size === 0) return level;
    if (level.hits.length > 0) this.hits.set(this.wholeLevels, level.hits);
    this.counts.forEach((count, i) => count !== before[i] && this.added.push(i, count - before[i]));
    this.added.push(-1);
    this.wholeLevels++;
    return level;
  }

  protected override get levelWords(): number {
    return super.levelWords + 3 * this.added.length;
  }

  /** Writes the levels that are whole. `poll` may throw to end the work. */
  spill(folder: string, layout: FolderLayout, tables: Contents, poll: () => void): void {
    if (this.levels.length > MAX_DISK_LEVELS) {
      const most = MAX_DISK_LEVELS.toLocaleString("en-US");
      throw new Halt(
        "limit",
        `the search ran out of memory, and only one of at most ${most} levels can go on to disk`,
      );
    }
    const [sorter, hasher, block] = [new Sorter(layout), new Hasher(layout, tables), new StateBlock(layout)];
    const { store, current } = this.worker;
    const most = Math.min(CHUNK.states, Math.ceil(CHUNK.words / layout.width));
    const rows = new Int32Array(most * layout.width);
    let count = 0;
    const copy = (): void => rows.set(current, layout.width * count++);
    for (let level = 0, at = 0; level < this.wholeLevels; level++, at++) {
      const counts = Array.from(this.counts, () => 0);
      for (; this.added[at] >= 0; at += 2) counts[this.added[at]] = this.added[at + 1];
      const sizes = new Array<number>(layout.partitions).fill(0);
      const writers = new Map<number, StateWriter>();
      try {
        const ranges = this.ranges.of(level);
        for (let i = 0; i < ranges.length;) {
          poll();
          for (count = 0; count < most && i < ranges.length;) {
            const taken = Math.min(most - count, ranges[i + 1] - ranges[i]);
            store.inspect(ranges[i], (ranges[i] += taken), copy, false);
            if (ranges[i] === ranges[i + 1]) i += 2;
          }
          sorter.sort(rows, [0, count], hasher, (partition, numbers) => {
            if (!writers.has(partition))
              writers.set(
                partition,
                new StateWriter(
                  join(folder, FILES.states(level, partition)),
                  layout.id,
                  isDeflated(layout, this.levels[level] / layout.partitions),
                ),
              );
            writers.get(partition)?.write(partition, rows, numbers, layout.width, block, tables);
            sizes[partition] += numbers.length;
          });
        }
        for (const writer of writers.values()) writer.finish({ hits: [], counts: [], read: 0 }, false);
      } finally {
        for (const writer of writers.values()) writer.discard();
      }
      const written = [...writers.values()].reduce((sum, { size }) => sum + size, 0);
      writeRecord(join(folder, FILES.record(level)), {
        layout: layout.id,
        level,
        sizes,
        hits: portableHits(this.hits.get(level) ?? [], layout, tables),
        counts,
        written,
        read: 0,
      } satisfies LevelRecord);
    }
  }
}
