/** `--spill`: the hand-over from a search in memory to a search on disk. */
import { join } from "node:path";
import { type Level, Search } from "../search.js";
import type { Contents } from "../system.js";
import { StateBlock } from "./block.js";
import { writeRecord } from "./files.js";
import { FILES, isDeflated, type FolderLayout, type LevelRecord } from "./layout.js";
import { Hasher, Sorter } from "./partition.js";
import { portableHits, StateWriter } from "./state-file.js";

/** The states that are sorted at once. */
const CHUNK = 1 << 18;

/** A search in memory that can write its whole levels as those of a search on disk. */
export class SpillingSearch extends Search {
  private readonly finished: { readonly hits: Level["hits"]; readonly counts: readonly number[] }[] = [];

  override advance(): Level {
    const before = this.counts.slice();
    const level = super.advance();
    if (!level.halt && level.size > 0)
      this.finished.push({
        hits: level.hits,
        counts: Array.from(this.counts, (count, i) => count - before[i]),
      });
    return level;
  }

  /** Writes the levels that are whole. `poll` may throw to end the work. */
  spill(folder: string, layout: FolderLayout, tables: Contents, poll: () => void): void {
    const [sorter, hasher, block] = [new Sorter(layout), new Hasher(layout, tables), new StateBlock(layout)];
    const arena = new Int32Array(this.pool.memory.arena);
    this.finished.forEach(({ hits, counts }, level) => {
      const sizes = new Array<number>(layout.partitions).fill(0);
      const writers = new Map<number, StateWriter>();
      try {
        const ranges = this.rangesOf(level);
        for (let i = 0; i < ranges.length;) {
          poll();
          const chunk: number[] = [];
          for (let room = CHUNK; room > 0 && i < ranges.length;) {
            const taken = Math.min(room, ranges[i + 1] - ranges[i]);
            chunk.push(ranges[i], (ranges[i] += taken));
            room -= taken;
            if (ranges[i] === ranges[i + 1]) i += 2;
          }
          sorter.sort(arena, chunk, hasher, (partition, numbers) => {
            if (!writers.has(partition))
              writers.set(
                partition,
                new StateWriter(
                  join(folder, FILES.states(level, partition)),
                  layout.id,
                  isDeflated(layout, this.levels[level] / layout.partitions),
                ),
              );
            writers.get(partition)?.write(partition, arena, numbers, layout.width, block, tables);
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
        hits: portableHits(hits, layout, tables),
        counts,
        written,
        read: 0,
      } satisfies LevelRecord);
    });
  }
}
