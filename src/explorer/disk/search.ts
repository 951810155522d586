import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Hit, OnHit } from "../threads/search-worker.js";
import {
  type IsKnown,
  leastHits,
  type Level,
  type LevelSearch,
  type SearchPath,
  pathBack,
} from "../search.js";
import type { Contents, PortableSpec, TransitionSystem } from "../system.js";
import { EarlierLevels } from "./earlier-levels.js";
import { damaged, readRecord, removeFiles, writeRecord } from "./files.js";
import { FILES, type FolderLayout, type LevelRecord, outputOf, type DiskTask } from "./layout.js";
import { fromPortable, toPortable } from "./portable.js";
import { type PortableHit, portableHits, StateReader } from "./state-file.js";

/** The caller's tables. The states that a search on disk hands out and takes have their references in these. */
export interface OrderedContents extends Contents, Pick<TransitionSystem, "compare"> {}

/**
 * A breadth-first search whose levels are files. It does no task itself: `run` returns when all that it is given are
 * done, by threads or by other machines, or else throws a `Halt`. A level that is there already is not searched again.
 */
export class DiskSearch implements LevelSearch {
  readonly levels: number[] = [];
  readonly counts: Float64Array;
  readonly watched: Uint8Array;
  stored = 0;
  private readonly earlier: EarlierLevels;
  /** The number of states in each partition of the last level. */
  private lastSizes: readonly number[] = [];
  private nextLevel = 0;

  constructor(
    private readonly folder: string,
    private readonly layout: FolderLayout,
    private readonly spec: PortableSpec,
    private readonly tables: OrderedContents,
    private readonly run: (tasks: readonly DiskTask[], whileWaiting?: () => void) => void,
  ) {
    this.counts = new Float64Array(spec.counters);
    this.watched = new Uint8Array(spec.checks).fill(1);
    this.earlier = new EarlierLevels(folder, layout);
  }

  advance(onHit?: OnHit): Level {
    const level = this.nextLevel;
    const sources = level === 0 ? [0] : filled(this.lastSizes);
    const { sizes, hits, counts } = this.recorded(level) ?? this.search(level, sources, onHit);
    removeFiles(sources.map((source) => this.path(FILES.candidates(level, source))));
    counts.forEach((count, i) => (this.counts[i] += count));
    const size = sizes.reduce((a, b) => a + b);
    this.earlier.add(this.nextLevel++, sizes);
    this.lastSizes = sizes;
    this.stored += size;
    if (size > 0) this.levels.push(size);
    return { size, hits: this.restored(hits) };
  }

  pathTo(state: Int32Array, depth: number, isKnown?: IsKnown): SearchPath {
    const predecessors = (level: number, after: Int32Array): Hit[] => {
      const portable = toPortable(after, this.layout.references, this.tables);
      const target = createHash("sha256").update(JSON.stringify(portable)).digest("hex").slice(0, 16);
      const { sizes } = readRecord<LevelRecord>(this.path(FILES.record(level)));
      const tasks = filled(sizes).map((partition): DiskTask => ({
        kind: "precede",
        level,
        partition,
        target,
      }));
      const files = [FILES.target(target), ...tasks.map(outputOf)].map((name) => this.path(name));
      writeRecord(files[0], portable);
      this.run(tasks);
      const hits = this.restored(files.slice(1).flatMap((file) => readRecord<PortableHit[]>(file)));
      removeFiles(files);
      return hits;
    };
    return pathBack(state, depth, this.tables.compare, predecessors, isKnown);
  }

  /** A function that passes on what these `expand` tasks have hit so far. */
  private watch(tasks: readonly DiskTask[], onHit: OnHit): () => void {
    const awaited = new Set(tasks);
    const hitsOf = (task: DiskTask): readonly PortableHit[] => {
      const [output, early] = [outputOf(task), FILES.earlyHits(task.level, task.partition)].map((name) =>
        this.path(name),
      );
      if (!existsSync(output)) return existsSync(early) ? readRecord<PortableHit[]>(early) : [];
      awaited.delete(task);
      return StateReader.open(output, this.layout.id, ({ footer }) => footer.hits);
    };
    return () => this.restored([...awaited].flatMap(hitsOf)).forEach((hit) => onHit(hit));
  }

  private path(name: string): string {
    return join(this.folder, name);
  }

  private restored(hits: readonly PortableHit[]): Hit[] {
    return hits.map((hit) => ({
      ...hit,
      state: fromPortable(hit.state, this.layout.references, this.tables),
    }));
  }

  /** Undefined unless the level's record and all its files are there, and it was searched with all of these checks. */
  private recorded(level: number): LevelRecord | undefined {
    const path = this.path(FILES.record(level));
    if (!existsSync(path)) return undefined;
    const record = readRecord<LevelRecord>(path);
    if (record.layout !== this.layout.id || record.level !== level) throw damaged(path);
    if ((record.observed ?? this.layout.observed) !== this.spec.observed) return undefined;
    return record.sizes.every(
      (size, partition) => size === 0 || existsSync(this.path(FILES.states(level, partition))),
    )
      ? record
      : undefined;
  }

  private search(level: number, sources: readonly number[], onHit?: OnHit): LevelRecord {
    const { layout } = this;
    const hits: PortableHit[] = [];
    const counts = Array.from(this.counts, () => 0);
    let [written, read] = [0, 0];
    /** Gives, for each partition, how many states the tasks' files have in it, and which tasks gave it any. */
    const done = (tasks: readonly DiskTask[]): { sizes: number[]; sourcesOf: Set<number>[] } => {
      const expansions = tasks.filter(({ kind }) => kind === "expand");
      try {
        this.run(tasks, onHit && this.watch(expansions, onHit));
      } finally {
        removeFiles(
          expansions.map(({ partition }) => this.path(FILES.earlyHits(level, partition))).filter(existsSync),
        );
      }
      const sizes = new Array<number>(layout.partitions).fill(0);
      const sourcesOf = sizes.map(() => new Set<number>());
      for (const task of tasks) {
        const { footer, size } = StateReader.open(this.path(outputOf(task)), layout.id, (reader) => reader);
        for (const [partition, rows] of footer.blocks) {
          sizes[partition] += rows;
          sourcesOf[partition].add(task.partition);
        }
        hits.push(...footer.hits);
        if (onHit) this.restored(footer.hits).forEach((hit) => onHit(hit));
        footer.counts.forEach((count, i) => (counts[i] += count));
        written += size;
        read += footer.read;
      }
      return { sizes, sourcesOf };
    };
    const { observed } = this.spec;
    // Candidates that a system with other checks left behind would lack the hits of these.
    if (layout.observed !== observed)
      removeFiles(sources.map((source) => this.path(FILES.candidates(level, source))));
    const watched = Array.from(this.watched);
    const { sizes: candidates, sourcesOf } = done(
      largestFirst(sources, this.lastSizes).map((partition) => ({
        kind: "expand",
        level,
        partition,
        watched,
      })),
    );
    const offered = filled(candidates);
    const { sizes } = done(
      largestFirst(offered, candidates).map((partition) => ({
        kind: "deduplicate",
        level,
        partition,
        candidates: candidates[partition],
        sources: [...sourcesOf[partition]],
        earlier: this.earlier.toRead(
          partition,
          candidates[partition],
          [...sourcesOf[partition]].map((source) => FILES.candidates(level, source)),
        ),
      })),
    );
    const least = portableHits(leastHits(this.restored(hits), this.tables.compare), layout, this.tables);
    const record = { layout: layout.id, level, observed, sizes, hits: least, counts, written, read };
    writeRecord(this.path(FILES.record(level)), record, layout);
    removeFiles(
      offered
        .filter((partition) => sizes[partition] === 0)
        .map((partition) => this.path(FILES.states(level, partition))),
    );
    return record;
  }
}

/** The partitions that have states. */
function filled(sizes: readonly number[]): number[] {
  return sizes.flatMap((size, partition) => (size > 0 ? partition : []));
}

/** The largest partitions go first, so that no thread is left with a long task at the end. */
function largestFirst(partitions: readonly number[], sizes: readonly number[] = []): number[] {
  return partitions.toSorted((a, b) => sizes[b] - sizes[a]);
}
