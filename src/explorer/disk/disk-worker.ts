/** One thread's work on the tasks of searches on disk. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { createMemory } from "../threads/shared-memory.js";
import type { PortableSpec, TablesFactory } from "../system.js";
import { StateBlock } from "./block.js";
import { Deduplicator } from "./deduplicator.js";
import { Expander, type WorkerMemory } from "./expander.js";
import { readRecord } from "./files.js";
import { FILES, type FolderLayout, outputOf, readLayout, type DiskTask } from "./layout.js";

/** Larger tables would save little writing, and miss the processor's caches more. */
const MAX_INDEX_SLOTS = 1 << 26;
const MAX_ARENA_WORDS = 1 << 29;

export class DiskWorker {
  private readonly memory: WorkerMemory;
  private open:
    | {
        readonly folder: string;
        readonly id: string;
        readonly expander: Expander;
        readonly deduplicator: Deduplicator;
      }
    | undefined;

  /** `budget` is in bytes. A fifth of it is kept back for what a single state may add to a table that is nearly full. */
  constructor(private readonly budget: number) {
    const memory = createMemory(budget, new Int32Array(1), { compresses: false });
    this.memory = {
      memory,
      arenaWords: Math.min(Math.floor((0.4 * budget) / 4), MAX_ARENA_WORDS, memory.arena.byteLength / 4),
      indexSlots: Math.min(
        2 ** Math.floor(Math.log2((0.2 * budget) / 4)),
        MAX_INDEX_SLOTS,
        memory.index.byteLength / 4,
      ),
      tableBytes: 0.2 * budget,
    };
  }

  /**
   * Throws a `Halt` if the task cannot be done. `specOf` is called only if the folder or its layout differs from the last
   * task's. A task that was `madeFor` a layout with another id is dropped, since its partitions had other states.
   */
  async run(
    folder: string,
    task: DiskTask,
    specOf: () => Promise<PortableSpec>,
    madeFor?: string,
  ): Promise<void> {
    if (existsSync(join(folder, outputOf(task)))) return;
    // A resumed search replaces a damaged layout, while a cluster's worker may still have the old one.
    const { id } = readRecord<FolderLayout>(join(folder, FILES.layout));
    if (this.open?.folder !== folder || this.open.id !== id) {
      const spec = await specOf();
      const { createTables } = (await import(spec.module)) as { createTables: TablesFactory };
      const layout = readLayout(folder, spec);
      const blocks = { input: new StateBlock(layout), output: new StateBlock(layout) };
      const expander = new Expander(
        folder,
        layout,
        spec,
        createTables(spec.data, this.budget),
        this.memory,
        blocks,
      );
      this.open = {
        folder,
        id: layout.id,
        expander,
        deduplicator: new Deduplicator(folder, layout, this.memory, blocks),
      };
    }
    const { open } = this;
    if (madeFor !== undefined && madeFor !== open.id) return;
    // A task that fails may leave the system in the middle of a step.
    this.open = undefined;
    if (task.kind === "expand") open.expander.expand(task);
    else if (task.kind === "precede") open.expander.precede(task);
    else open.deduplicator.run(task);
    this.open = open;
  }
}
