/** The tasks that run the system on the states of one file, taking as many states at a time as fit in memory. */
import { join } from "node:path";
import { type Hit, SearchWorker, type StateSource } from "../threads/search-worker.js";
import { outOfMemory, type SharedMemory } from "../threads/shared-memory.js";
import { Halt, type PortableSpec, type Tables } from "../system.js";
import { type StateBlock, CONTENT } from "./block.js";
import { readRecord, writeRecord } from "./files.js";
import { FILES, type FolderLayout, outputOf, type DiskTask } from "./layout.js";
import { Hasher, Sorter } from "./partition.js";
import { fromPortable, type PortableState, referenceIn, setReference, WordList } from "./portable.js";
import { type PortableHit, portableHits, StateReader, StateWriter } from "./state-file.js";

/** A worker's memory, and how much of each part it fills before it writes its states out and empties it. */
export interface WorkerMemory {
  readonly memory: SharedMemory;
  readonly arenaWords: number;
  readonly indexSlots: number;
  readonly tableBytes: number;
}

/** The states that are expanded between two inspections of their successors. */
const CHUNK = 512;

/** A task that has run for longer than this, in milliseconds, makes its hits known before it ends. */
const LONG_TASK = 100;

/** Marks a dictionary entry that has not been put into the tables yet. */
const UNRESTORED = -1;

export class Expander {
  private worker: SearchWorker;
  private hasher: Hasher;
  private readonly sorter: Sorter;
  private readonly arena: Int32Array;
  private readonly mostStates: number;
  /** The reference for each entry of the block that is being read. */
  private readonly restored = new WordList();

  constructor(
    private readonly folder: string,
    private readonly layout: FolderLayout,
    private readonly spec: PortableSpec,
    private readonly tables: Tables,
    private readonly limits: WorkerMemory,
    private readonly blocks: { readonly input: StateBlock; readonly output: StateBlock },
  ) {
    this.sorter = new Sorter(layout);
    this.arena = new Int32Array(limits.memory.arena);
    // Sorting takes two more words for each state.
    this.mostStates = Math.min(limits.arenaWords / (layout.width + 2), limits.indexSlots / 2);
    [this.worker, this.hasher] = this.renew();
  }

  expand(task: DiskTask & { readonly kind: "expand" }): void {
    const { layout, spec, tables } = this;
    // Candidates are read once, which does not repay deflating them.
    const writer = new StateWriter(join(this.folder, outputOf(task)), layout.id, false);
    const watched = Uint8Array.from(task.watched);
    const hits: PortableHit[] = [];
    const counts = new Array<number>(spec.counters).fill(0);
    const save = (report = this.worker.report()): void => {
      hits.push(...this.hitsOf(report));
      report.counts.forEach((count, i) => (counts[i] += count));
      this.sorter.sort(this.arena, report.fresh, this.hasher, (partition, numbers) =>
        writer.write(partition, this.arena, numbers, layout.width, this.blocks.output, tables),
      );
    };
    const began = performance.now();
    const early = new Map<number, PortableHit>();
    let published = 0;
    const expand = (source: StateSource): void => {
      const fresh: Hit[] = [];
      this.worker.onHit = (hit) => void (early.has(hit.check) || fresh.push(hit));
      this.worker.expandFrom(source, watched);
      for (const hit of portableHits(fresh, layout, tables)) early.set(hit.check, hit);
      if (early.size === published || performance.now() - began < LONG_TASK) return;
      published = early.size;
      writeRecord(earlyPath, [...early.values()]);
    };
    const earlyPath = join(this.folder, FILES.earlyHits(task.level, task.partition));
    try {
      this.worker.clear();
      let read = 0;
      if (task.level === 0) save(this.worker.start(watched));
      else read = this.feed(task.level - 1, task.partition, expand, save);
      writer.finish({ hits, counts, read }, false);
    } finally {
      writer.discard();
    }
  }

  precede(task: DiskTask & { readonly kind: "precede" }): void {
    const portable = readRecord<PortableState>(join(this.folder, FILES.target(task.target)));
    const hits: PortableHit[] = [];
    this.worker.clear();
    this.feed(
      task.level,
      task.partition,
      (source) =>
        this.worker.precedeFrom(source, fromPortable(portable, this.layout.references, this.tables)),
      () => hits.push(...this.hitsOf(this.worker.report())),
    );
    writeRecord(join(this.folder, outputOf(task)), hits);
  }

  private renew(): [SearchWorker, Hasher] {
    this.tables.clear();
    const worker = new SearchWorker(this.limits.memory, this.spec, (_, host) =>
      this.tables.createSystem(host),
    );
    worker.clear();
    return [worker, new Hasher(this.layout, this.tables)];
  }

  private hitsOf({ hits, halt }: ReturnType<SearchWorker["report"]>): PortableHit[] {
    if (halt) throw halt.reason === "memory" ? tooMany() : new Halt(halt.reason, halt.message);
    return portableHits(hits, this.layout, this.tables);
  }

  /** Has `run` go through the states of a file, and calls `save` before the memory is emptied, and at the end. Gives the bytes read. */
  private feed(
    level: number,
    partition: number,
    run: (source: (visit: () => void) => void) => void,
    save: () => void,
  ): number {
    const { restored, tables, limits } = this;
    const { input } = this.blocks;
    const hasRoom = (): boolean =>
      this.worker.store.kernel.cursor() < this.mostStates && tables.bytes < limits.tableBytes;
    return StateReader.open(join(this.folder, FILES.states(level, partition)), this.layout.id, (reader) => {
      for (const bytes of reader.blocks()) {
        input.decode(bytes);
        restored.reserve(input.entries.length);
        restored.items.fill(UNRESTORED);
        for (let row = 0; row < input.rows;) {
          run((visit) => {
            const end = Math.min(row + CHUNK, input.rows);
            do {
              this.load(row++);
              visit();
            } while (row < end && hasRoom());
          });
          if (hasRoom() && !this.worker.isHalted) continue;
          save();
          this.worker.clear();
          if (tables.bytes < limits.tableBytes) continue;
          [this.worker, this.hasher] = this.renew();
          restored.items.fill(UNRESTORED);
          if (tables.bytes >= limits.tableBytes) throw outOfMemory();
        }
      }
      save();
      return reader.read;
    });
  }

  private load(row: number): void {
    const { current } = this.worker;
    const { words, dictionary, entries } = this.blocks.input;
    const { width, references } = this.layout;
    const restored = this.restored.items;
    for (let i = 0; i < width; i++) current[i] = words[row * width + i];
    for (let i = 0; i < references.length; i++) {
      const reference = references[i];
      const entry = referenceIn(current, 0, reference);
      if (restored[entry] === UNRESTORED)
        restored[entry] = this.tables.restore(
          reference.kind,
          dictionary.items,
          entries.items[entry] + CONTENT,
        );
      setReference(current, 0, reference, restored[entry]);
    }
  }
}

function tooMany(): Halt {
  return new Halt("memory", "the start states, or the successors of one state, do not fit in memory");
}
