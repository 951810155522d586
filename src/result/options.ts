import type { JsonValue, Progress } from "./result.js";

/** The flags of `mcheck check`, for the library. */
export interface CheckOptions {
  /** Behaviours of at most this many steps; without it, the whole state space. */
  readonly depth?: number;
  /** Values for `param`s. A string is read as the command line would read it, and anything else as results hold it. */
  readonly set?: Readonly<Record<string, JsonValue>>;
  /** Search on from the states in which this scenario ends. `depth` counts from there. */
  readonly from?: string;
  /** The machines to check. */
  readonly only?: readonly string[];
  /** The properties to check. */
  readonly property?: readonly string[];
  /** Find the shortest trace for every property, instead of ending with the first level that holds a violation. */
  readonly keepGoing?: boolean;
  /** Make a pass that has a caveat inconclusive. */
  readonly strict?: boolean;
  /** Store one state for each permutation class of the `symmetric` types. */
  readonly symmetry?: boolean;
  /** Apply every reduction that keeps the verdicts. The counts are then those of the reduced search. */
  readonly reduce?: boolean;
  /** Add `stats` to each machine's result. The search is a little slower for it. */
  readonly stats?: boolean;
  /** Threads; the default uses the cores once a search is large. */
  readonly workers?: number;
  /** In bytes. */
  readonly maxMemory?: number;
  /** A folder in which a search that reaches its memory budget goes on. */
  readonly spill?: string;
  /** A folder in which the search is saved, level by level. */
  readonly checkpoint?: string;
  /** Go on with the search that `checkpoint` or `store` has saved. */
  readonly resume?: boolean;
  /** The URL of the Redis server through which workers get the search's jobs. It needs `store`. */
  readonly cluster?: string;
  /** The folder that the search shares with its workers. */
  readonly store?: string;
  /** Into how many parts each level on disk is divided. */
  readonly partitions?: number;
  /** In seconds, for the whole check. */
  readonly timeout?: number;
  /** Ends the check as Ctrl-C does: what is still undecided is inconclusive. */
  readonly signal?: AbortSignal;
  /** Called several times a second while the check runs. */
  readonly onProgress?: (progress: Progress) => void;
}
