/** What the explorer searches: any transition system whose states are a fixed number of 32-bit words. */

/** How each thread builds its own copy of the system. Plain data, so that it can be sent to a worker. */
export interface SystemSpec {
  /** The URL of a module whose `createSystem` is a `SystemFactory`. */
  readonly module: string;
  readonly data: unknown;
  /** Words in a state; at least 1. */
  readonly width: number;
  /** The size of `Host.counts`. Step labels count from 0, and a system may use further ones as it likes. */
  readonly counters: number;
  /** If given, the counter at this place plus a label counts the new states that steps with that label found. */
  readonly discoveries?: number;
  /** The size of `Host.watched`. */
  readonly checks: number;
  /** If given, the threads log every step for a graph, and for each state what the counters in this range have counted. */
  readonly logsSteps?: { readonly counted: readonly [number, number] };
}

export type SystemFactory = (data: unknown, host: Host) => TransitionSystem;

/** The explorer's side of one thread. Any of its functions may throw to end the work. */
export interface Host {
  /** The state to expand or inspect. */
  readonly current: Int32Array;
  /** Where the system puts a successor or a start state before it calls `emit`. */
  readonly next: Int32Array;
  /** Counters that the search sums over all threads. `emit` counts its label here. */
  readonly counts: Float64Array;
  /** Non-zero for each check that still matters. It changes only between levels. */
  readonly watched: Uint8Array;
  readonly emit: (label: number) => void;
  /** Reports that a check fires in `current`, or on a step from it. A step that fails gives its label. */
  readonly flag: (check: number, label?: number) => void;
  /** Takes bytes from the memory budget. */
  readonly charge: (bytes: number) => void;
  /** Lets the system skip steps whose successors are known. It is absent where every step is wanted. */
  readonly inputChoices?: InputChoiceCache;
}

/** At some points within a step, the inputs that are still to be chosen and their successors depend on a key alone. */
export interface InputChoiceCache {
  /** False if the search already has all the successors for this key, so that the system may leave them out. */
  isNew(key: Int32Array): boolean;
}

export interface TransitionSystem {
  /** Emits the start states. */
  start(): void;
  /** Emits the steps from `current`, in a repeatable order, and runs the checks on steps. */
  expand(): void;
  /** Runs the checks on `current`, once for each distinct state. */
  inspect(isStart: boolean): void;
  /** A total order by content. The words may not give one, since they can hold ids that depend on timing. */
  compare(a: Int32Array, b: Int32Array): number;
  /** The halt that one of the system's own exceptions amounts to. Any other is an internal error. */
  explain(thrown: unknown): Halt | undefined;
}

/** Some bits of a state: `(state[word] >> shift) & mask`. */
export interface BitField {
  readonly word: number;
  readonly shift: number;
  readonly mask: number;
}

/** A field whose value is never -1, and means something only in one thread's tables. Its kind says how to read it. */
export interface HeapReference extends BitField {
  readonly kind: number;
}

/** How a system's states are laid out in words. */
export interface Packing {
  readonly width: number;
  readonly references: readonly HeapReference[];
}

export interface WordSink {
  push(word: number): void;
}

/** Turns a reference into its content, words that are the same in every process, and back. Two references of one kind are equal just if their contents are. */
export interface Contents {
  flatten(kind: number, reference: number, content: WordSink): void;
  /** The reference to the content that begins at this place. */
  restore(kind: number, content: Int32Array, at: number): number;
}

/** A system whose states can be kept on disk. Its `module` has a `createTables` that is a `TablesFactory`. */
export interface PortableSpec extends SystemSpec, Packing {
  /** Every field of a state. `reference` is the place of one in `references`. */
  readonly fields: readonly (BitField & { readonly reference?: number })[];
  /** The same for two systems of one model just if their states, checks and counters are numbered alike. */
  readonly signature: string;
  /** Identifies the checks after those that `signature` covers. A level that was saved with others is expanded again. */
  readonly observed?: string;
}

/** `budget` is in bytes. */
export type TablesFactory = (data: unknown, budget: number) => Tables;

/** What one thread's references refer to. */
export interface Tables extends Contents {
  readonly bytes: number;
  /** Ends the life of every reference, and of the systems that were made so far. */
  clear(): void;
  createSystem(host: Host): TransitionSystem;
}

/** Ends a search early, without a verdict. */
export class Halt extends Error {
  constructor(
    readonly reason: "memory" | "limit" | "asked" | "crash" | "storage" | "cluster",
    message: string,
  ) {
    super(message);
  }
}

/** V8 keeps a short array among its movable objects unless it is given a buffer, and each access then costs more. */
export function pinnedWords(length: number): Int32Array {
  return new Int32Array(new ArrayBuffer(4 * length));
}
