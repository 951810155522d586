import { createHost } from "../host.js";
import { RecentInputChoices } from "../input-choices.js";
import { noMemoryToSpare } from "../reservation.js";
import { charge, Control, type SharedMemory } from "./shared-memory.js";
import { type LoggedSteps, StepLog } from "./step-log.js";
import { appendRange, type Ranges, StateStore } from "../store.js";
import {
  Halt,
  type Host,
  pinnedWords,
  type SystemFactory,
  type SystemSpec,
  type TransitionSystem,
} from "../system.js";

/**
 * Work on stored states, which threads share chunk by chunk: to expand them, to find the least that precedes a target,
 * or to list their steps. The chunks of a `list` task are ranges of `ids`, in which -1 stands for no state.
 */
export type WorkerTask = { readonly chunks: Ranges } & (
  | { readonly kind: "expand"; readonly watched: Uint8Array }
  | { readonly kind: "precede"; readonly target: Int32Array }
  | { readonly kind: "list"; readonly ids: Int32Array }
);

/** The least state, by content, in which a check fired. */
export interface Hit {
  readonly check: number;
  readonly state: Int32Array;
  /** Whether it fired on a step from the state, rather than in it. */
  readonly onStep: boolean;
}

export type OnHit = (hit: Hit) => void;

/** One thread's share of a task's outcome. */
export interface WorkerReport {
  /** The states that it stored. */
  readonly fresh: Ranges;
  /** A `precede` task gives at most one hit, whose `check` is the step's label. */
  readonly hits: readonly Hit[];
  readonly counts: Float64Array;
  /** Milliseconds spent on making and inspecting states. */
  readonly busy: number;
  /** What a `list` task has found. */
  readonly log?: LoggedSteps;
  readonly halt?: { readonly reason: Halt["reason"]; readonly message: string };
}

/** Puts some states in `current`, one after another, and calls `visit` for each. */
export type StateSource = (visit: () => void) => void;

const FOUND = Symbol("found");

/** What one thread does in a search, with its own copy of the system. */
export class SearchWorker {
  readonly store: StateStore;
  readonly system: TransitionSystem;
  /** Hears the first hit of each check since the last report, in the middle of a step. */
  onHit: OnHit | undefined;
  private readonly host: Host;
  private readonly log: StepLog | undefined;
  private readonly hits = new Map<number, Hit>();
  private readonly inputChoices = new RecentInputChoices();
  private fresh: Ranges = [];
  private onStep = false;
  private busy = 0;
  private halt: WorkerReport["halt"];

  /** With a `control` of its own, a worker's halts and charges do not reach the other threads. */
  constructor(
    memory: SharedMemory,
    spec: SystemSpec,
    factory: SystemFactory,
    private readonly control = memory.control,
  ) {
    const charged = { ...memory, control };
    const arrays = {
      current: pinnedWords(spec.width),
      next: pinnedWords(spec.width),
      counts: new Float64Array(new ArrayBuffer(8 * spec.counters)),
    };
    const watched = new Uint8Array(new ArrayBuffer(spec.checks));
    this.store = new StateStore(memory, spec, arrays);
    const log = (this.log =
      spec.logsSteps && new StepLog(this.store.arena, arrays.counts, spec.logsSteps.counted));
    const searching: Partial<Host> = {
      flag: (check) => {
        if (watched[check] === 0) return;
        this.inputChoices.forgetLast();
        this.record(check);
      },
      inputChoices: this.inputChoices,
    };
    this.host = createHost(spec, {
      ...arrays,
      watched,
      emit: this.store.kernel.emit,
      charge: (bytes) => charge(charged, bytes),
      ...(log ? { flag: (_check, label) => log.addFailure(label) } : searching),
    });
    this.system = factory(spec.data, this.host);
  }

  /** A copy of a stored state. */
  stateAt(id: number): Int32Array {
    this.store.inspect(id, id + 1, () => {}, false);
    return this.host.current.slice();
  }

  start(watched: Uint8Array): WorkerReport {
    this.host.watched.set(watched);
    this.produce(() => this.system.start(), true);
    return this.report();
  }

  /** For a spec that logs steps: stores the start states, and calls `visit` with the ids of each batch of them. */
  listStarts(visit: (ids: Int32Array, count: number) => void): WorkerReport {
    this.store.onSteps = (_labels, ids, count) => visit(ids, count);
    this.attempt(() => {
      this.system.start();
      this.store.flush();
    });
    return this.report();
  }

  /** Takes chunks until none is left, calling `between` after each. */
  work(task: WorkerTask, between?: () => void): WorkerReport {
    const { control } = this;
    while (this.halt === undefined) {
      const at = 2 * Atomics.add(control, Control.NextChunk, 1);
      if (at >= task.chunks.length) break;
      const source: StateSource = (visit) => this.store.expand(task.chunks[at], task.chunks[at + 1], visit);
      if (task.kind === "precede") this.precedeFrom(source, task.target);
      else if (task.kind === "list") this.list(task.ids, at / 2, task.chunks[at], task.chunks[at + 1]);
      else this.expandFrom(source, task.watched);
      between?.();
    }
    return this.report();
  }

  expandFrom(source: StateSource, watched: Uint8Array): void {
    this.prepare(watched);
    this.produce(() => source(this.system.expand), false);
  }

  /** Looks for the least state that has a step to `target`. */
  precedeFrom(source: StateSource, target: Int32Array): void {
    this.prepare(undefined);
    this.attempt(() => this.precede(source, target));
  }

  /** Forgets all states, which is only for a worker that shares its memory with no other. */
  clear(): void {
    this.store.clear();
    this.inputChoices.clear();
  }

  get current(): Int32Array {
    return this.host.current;
  }

  get isHalted(): boolean {
    return this.halt !== undefined;
  }

  private prepare(watched: Uint8Array | undefined): void {
    this.inputChoices.isOn = watched !== undefined;
    if (watched) this.host.watched.set(watched);
    else this.host.watched.fill(0);
    // Tells the kernel that the start states are over.
    this.store.kernel.expand(0, this.system.expand);
  }

  /** Stores the emitted states, and inspects the new ones while they are still in the cache. It does so even after a halt. */
  private produce(emitStates: () => void, isStart: boolean): void {
    const began = performance.now();
    this.onStep = true;
    this.attempt(() => {
      emitStates();
      this.store.flush();
    });
    this.onStep = false;
    const fresh = this.store.takeFresh();
    for (let i = 0; i < fresh.length; i += 2) {
      appendRange(this.fresh, fresh[i], fresh[i + 1]);
      this.attempt(() => this.store.inspect(fresh[i], fresh[i + 1], this.system.inspect, isStart));
    }
    this.busy += performance.now() - began;
  }

  private list(ids: Int32Array, chunk: number, from: number, to: number): void {
    const { store, system } = this;
    const log = this.log as StepLog;
    store.onSteps = (labels, targets, count) => log.addSteps(labels, targets, count);
    log.beginChunk(chunk);
    this.attempt(() => {
      store.expandListed(ids, from, to, () => {
        system.expand();
        log.endState(store.kernel.waiting());
      });
      store.flush();
    });
    store.takeFresh();
  }

  private precede(source: StateSource, target: Int32Array): void {
    const { current } = this.host;
    const { kernel } = this.store;
    let best: Hit | undefined = this.hits.get(0);
    const look = (): void => {
      const label = kernel.find(target);
      if (label < 0) return;
      this.hits.set(0, (best = { check: label, state: current.slice(), onStep: true }));
      throw FOUND;
    };
    this.store.interceptBatch = look;
    try {
      source(() => {
        if (best !== undefined && this.system.compare(current, best.state) >= 0) return;
        // A search that halted can have left steps behind.
        kernel.find(target);
        try {
          this.system.expand();
          look();
        } catch (thrown) {
          if (thrown !== FOUND) throw thrown;
        }
      });
    } finally {
      this.store.interceptBatch = undefined;
    }
  }

  private record(check: number): void {
    const { current } = this.host;
    const best = this.hits.get(check);
    if (best !== undefined && this.system.compare(current, best.state) >= 0) return;
    const hit = { check, state: current.slice(), onStep: this.onStep };
    this.hits.set(check, hit);
    if (best === undefined) this.onHit?.(hit);
  }

  private attempt(action: () => void): void {
    try {
      action();
    } catch (thrown) {
      const { reason, message } = this.system.explain(thrown) ?? asHalt(thrown);
      this.halt ??= { reason, message };
      Atomics.store(this.control, Control.Halted, 1);
    }
  }

  /** What has been found since the last report. */
  report(): WorkerReport {
    const report = {
      fresh: this.fresh,
      hits: [...this.hits.values()],
      counts: this.host.counts.slice(),
      busy: this.busy,
      log: this.log?.take(),
      halt: this.halt,
    };
    this.busy = 0;
    this.fresh = [];
    this.hits.clear();
    this.host.counts.fill(0);
    this.halt = undefined;
    return report;
  }
}

/** The cause of a halt: the other threads only report that they were asked to stop. */
export function haltAmong(reports: readonly WorkerReport[]): Halt | undefined {
  const halts = reports.flatMap((report) => report.halt ?? []);
  const cause = halts.find((halt) => halt.reason !== "asked") ?? halts.at(0);
  return cause && new Halt(cause.reason, cause.message);
}

export function asHalt(thrown: unknown): Halt {
  if (thrown instanceof Halt) return thrown;
  const message = thrown instanceof Error ? thrown.message : String(thrown);
  if (thrown instanceof RangeError && /allocation failed/.test(message)) return noMemoryToSpare();
  return new Halt("crash", message.startsWith("internal error") ? message : `internal error: ${message}`);
}
