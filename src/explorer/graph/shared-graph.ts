import type { SystemFactory, SystemSpec } from "../system.js";
import { resetStore } from "../store.js";
import { haltAmong, SearchWorker, type WorkerReport } from "../threads/search-worker.js";
import { BLOCK, Control } from "../threads/shared-memory.js";
import { Entry, type LoggedSteps, StepReader } from "../threads/step-log.js";
import type { ThreadPool } from "../threads/thread-pool.js";
import { type Budget, Words } from "./budget.js";
import { type Expansion, type GraphSizeHint, StateGraph } from "./state-graph.js";

/** About how many steps each thread lists in a round. The threads meet at its end, and their logs hold no more. */
const ROUND_STEPS = 2 ** 17;

/** The chunks of a round for each thread. */
const CHUNKS = 32;

/**
 * A graph that the threads of a pool explore breadth first, in rounds. In a round they expand some states of a level,
 * find the successors in the pool's store, and log the steps. The store's ids depend on timing, so this thread then
 * reads the logs in the order of the states, and gives each id a number when it first meets it. States and steps thus
 * get the numbers that `LocalGraph.expandTo` gives them.
 *
 * The graph takes over the store, and can expand states only until the pool begins something else.
 */
export class SharedGraph extends StateGraph {
  readonly starts: number;
  private readonly spec: SystemSpec;
  private readonly worker: SearchWorker;
  private readonly arena: Int32Array;
  /** The id of each state. */
  private readonly ids: Words;
  /** For each id, the number of its state plus 1, or 0. */
  private readonly numbers: Words;
  /** The first state that has not been expanded, and the first of the level after its own. */
  private next = 0;
  private levelEnd = 0;
  /** The states that the next round may have. */
  private roundSize = 256;

  /** `factory` must be the one of `spec.module`. Of the system's counters, only those in the range `counted` are kept. */
  constructor(
    private readonly pool: ThreadPool,
    spec: SystemSpec,
    factory: SystemFactory,
    budget: Budget,
    { expected, counted = [0, 0] }: { expected?: GraphSizeHint; counted?: readonly [number, number] } = {},
  ) {
    super(spec, budget, expected);
    const { memory } = pool;
    [this.ids, this.numbers] = [new Words(budget), new Words(budget)];
    this.ids.reserve(expected?.states ?? 0);
    this.numbers.reserve(expected ? expected.states + BLOCK * pool.size : 0);
    this.arena = new Int32Array(memory.arena);
    // The index of the search before has been paid for, and is likely to be the right size.
    resetStore(memory, pool.size, memory.control[Control.IndexSlots]);
    memory.control[Control.Halted] = 0;
    // An index that grew early would take memory that the graph needs.
    memory.control[Control.HasSlowed] = 1;
    this.spec = { ...spec, logsSteps: { counted } };
    this.worker = new SearchWorker(memory, this.spec, factory);
    pool.begin(this.spec, true);
    const report = this.worker.listStarts((ids, count) => {
      this.coverIds();
      for (let i = 0; i < count; i++) if (this.numbers.items[ids[i]] === 0) this.addState(ids[i]);
      budget.poll();
    });
    throwIfHalted([report]);
    this.counts.set(report.counts);
    this.copyNewStates();
    this.starts = this.size;
  }

  protected expandState(state: number): void {
    while (this.next <= state) this.round({});
  }

  protected expandLevel(_from: number, to: number, hooks: Expansion): void {
    while (this.next < to) this.round(hooks);
  }

  private round(hooks: Expansion): void {
    const { pool, next: from } = this;
    if (!pool.isAt(this.spec)) throw new Error("internal error: a graph has lost the store");
    if (from === this.levelEnd) this.levelEnd = this.size;
    const to = Math.min(this.levelEnd, from + this.roundSize);
    const ids = this.ids.items.slice(from, to);
    const { admits } = hooks;
    for (let state = from; admits && state < to; state++) if (!admits(state)) ids[state - from] = -1;
    const chunkSize = Math.min(BLOCK, Math.ceil(ids.length / (CHUNKS * pool.size)));
    const chunks: number[] = [];
    for (let at = 0; at < ids.length; at += chunkSize) chunks.push(at, Math.min(at + chunkSize, ids.length));

    const logs = this.list(ids, chunks);
    const steps = logs.reduce((sum, log) => sum + log.steps, 0);
    const readers: StepReader[] = [];
    for (const log of logs) {
      const reader = new StepReader(this.arena, log);
      for (const chunk of log.chunks) readers[chunk] = reader;
    }
    this.coverIds();
    for (let state = from; state < to; state++) {
      const at = state - from;
      const first = this.labels.length;
      if (ids[at] >= 0) this.readSteps(state, readers[Math.floor(at / chunkSize)], hooks);
      this.spans.items[2 * state] = first;
      this.spans.items[2 * state + 1] = this.labels.length;
    }
    this.copyNewStates();
    this.next = to;
    const fitting = Math.ceil((ids.length * ROUND_STEPS * pool.size) / (steps + ids.length));
    this.roundSize = Math.min(fitting, Math.max(this.roundSize, 4 * ids.length));
  }

  /** Has the threads log the steps of these states. */
  private list(ids: Int32Array, chunks: number[]): LoggedSteps[] {
    const { pool, budget } = this;
    let stopped: { thrown: unknown } | undefined;
    let polled = 0;
    // The workers must have left the task before anything is thrown.
    const poll = (): void => {
      const taken = chunks.at(2 * pool.memory.control[Control.NextChunk]) ?? ids.length;
      try {
        budget.poll(taken - polled);
      } catch (thrown) {
        stopped ??= { thrown };
        Atomics.store(pool.memory.control, Control.Halted, 1);
      }
      polled = taken;
    };
    const reports = pool.run(this.worker, { kind: "list", ids, chunks }, poll);
    if (stopped) throw stopped.thrown;
    throwIfHalted(reports);
    return reports.flatMap(({ log }) => log ?? []);
  }

  private readSteps(state: number, reader: StepReader, { expanded, stay }: Expansion): void {
    const { labels, targets } = this;
    const { steps, entries } = reader;
    let entry: Entry;
    while ((entry = entries[reader.entry++]) < 0) {
      const operand = entries[reader.entry++];
      if (entry === Entry.Failure) this.fail(state, operand < 0 ? undefined : operand);
      else this.counts[operand] += entries[reader.entry++];
    }
    const end = 2 * entry;
    const hasSteps = reader.step < end;
    let step = labels.length;
    labels.extend((end - reader.step) >> 1);
    targets.extend((end - reader.step) >> 1);
    const labelOf = labels.items;
    const targetOf = targets.items;
    const numbers = this.numbers.items;
    for (let at = reader.step; at < end; at += 2, step++) {
      const id = steps[at + 1];
      labelOf[step] = steps[at];
      targetOf[step] = (numbers[id] || this.addState(id)) - 1;
    }
    reader.step = end;
    expanded?.(state);
    const label = hasSteps ? undefined : stay?.(state);
    if (label === undefined) return;
    labels.push(label);
    targets.push(state);
  }

  /** Makes `numbers` cover every id of the store. */
  private coverIds(): void {
    const { numbers } = this;
    const ids = BLOCK * this.pool.memory.control[Control.Blocks];
    if (ids > numbers.items.length) numbers.reserve(Math.max(ids, 2 * numbers.items.length));
  }

  /** Numbers the state that has this id, and gives that number plus 1, as `numbers` holds it. */
  private addState(id: number): number {
    this.ids.push(id);
    return (this.numbers.items[id] = this.ids.length);
  }

  /** Adds the states that have got a number since the last call. */
  private copyNewStates(): void {
    const { ids, states, spans, size, width } = this;
    const added = ids.length - size;
    states.extend(added * width);
    spans.extend(2 * added);
    spans.items.fill(-1, 2 * size, spans.length);
    this.worker.store.gather(ids.items, size, ids.length, states.items, size * width);
    this.size = ids.length;
  }
}

function throwIfHalted(reports: readonly WorkerReport[]): void {
  const halt = haltAmong(reports);
  if (halt) throw halt;
}
