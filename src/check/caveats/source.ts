/** The interface by which a source of caveats asks a search for evidence, and turns that evidence into caveats. */
import type { HeapMemory } from "../../asm/compile/runtime/heap.js";
import type { Caveat } from "../../asm/core/codes.js";
import type { Bound, Property, Rule } from "../../asm/core/model.js";
import type { Probe } from "../../asm/core/probe.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { SharedMemory } from "../../explorer/threads/shared-memory.js";
import type { ThreadPool } from "../../explorer/threads/thread-pool.js";

/** A probe that gathers evidence for a caveat. */
export type CaveatProbe = Probe;

/** What a source may spend on a search of its own. */
export interface Resources {
  /** The check's budget and its stop word. */
  readonly memory: SharedMemory;
  /** Whether the verdict depends on the caveats, so that only the budget and the stop word may end such a search. */
  readonly strict: boolean;
  /** Whether the check goes on from a scenario. A search of a changed machine cannot, as its states are different. */
  readonly isFromScenario: boolean;
  /** Checks the one property of a changed machine, without caveats. `tick` is told the number of stored states. */
  readonly checkAlone: (
    task: {
      readonly interpreter: Interpreter;
      readonly properties: readonly [Property];
      readonly depth?: number;
    },
    engine: SideEngine,
    tick: (states: number) => void,
  ) => SideVerdict;
}

/** Why a side search is not made if `isFromScenario`. */
export const NO_SIDE_SEARCH = "a changed machine cannot be searched from a scenario";

/** One thread and a heap of its own. */
export interface SideEngine {
  readonly pool: ThreadPool;
  readonly heap: HeapMemory;
}

/** A property is `broken` if it is violated or has an error. `cutShort` says why the check decided nothing. */
export type SideVerdict = "holds" | "broken" | { readonly cutShort: string };

/** What a search has seen. None of it depends on threads or timing. */
export interface SearchEvidence {
  /** Whether it covers every reachable state, every state within a depth, or only some random runs. */
  readonly scope: "complete" | "depth" | "sample";
  /** With the scope `depth`, how many steps from a start it covers. */
  readonly depth?: number;
  met(probe: CaveatProbe): boolean;
  fired(rule: Rule): boolean;
  /** Whether the bound has cut a step or a start state. */
  cut(bound: Bound): boolean;
}

/**
 * Sources are made before the search, from the machine, its params and the selected properties alone: a cluster's
 * worker makes them again, and must get the same probes in the same order.
 */
export interface CaveatSource {
  readonly probes: readonly CaveatProbe[];
  /**
   * Asked for each property that passes; `undefined` is `WellDefined`. It need not heed `allow`. Random runs give
   * no `resources`.
   */
  caveatsOf(
    property: Property | undefined,
    evidence: SearchEvidence,
    resources?: Resources,
  ): readonly Caveat[];
}
