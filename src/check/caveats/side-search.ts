/** A small search of a changed copy of a machine, on one thread and in a store of its own. */
import { createSystem } from "../system.js";
import { createHeapMemory } from "../../asm/compile/runtime/heap.js";
import type { Condition, Rule } from "../../asm/core/model.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { Search } from "../../explorer/search.js";
import { Halt } from "../../explorer/system.js";
import {
  type SharedMemory,
  charge,
  throwIfStopped,
  uncharged,
} from "../../explorer/threads/shared-memory.js";
import { ThreadPool } from "../../explorer/threads/thread-pool.js";
import { planSearch } from "../plan.js";
import type { SideEngine, Resources } from "./source.js";

/** Without `--strict`, where a caveat decides nothing, the search gives up beyond this many states. */
const MAX_STATES = 50_000;

/** An engine that may use the memory which the check has left, and that stops when the check is asked to. */
export function sideEngine(memory: SharedMemory): SideEngine {
  const budget = uncharged(memory);
  return { pool: new ThreadPool({ budget, stop: memory.stop }), heap: createHeapMemory(budget) };
}

/** Ends a search for caveats that has stored more states than it may. */
export function limitStates(stored: number, strict: boolean): void {
  if (!strict && stored > MAX_STATES)
    throw new Halt("limit", "it has too many states, and only --strict goes on");
}

/** The nearest state or step that decides a condition. */
export interface NearestHit {
  readonly depth: number;
  /** The rule of the last step to it, for a `reachable` that no start state satisfies. */
  readonly rule?: Rule;
}

/**
 * The nearest hit of each `reachable` that is reached, and of each other condition that is violated or is an error.
 * The key `undefined` stands for `WellDefined`.
 */
export type NearestHits = Map<Condition | undefined, NearestHit>;

/**
 * Adds what it finds within `maxDepth` steps to `witnesses`. It takes only the memory that the check has left, and
 * keeps none. Throws if it ends early.
 */
export function sideSearch(
  interpreter: Interpreter,
  conditions: readonly Condition[],
  maxDepth: number,
  { memory, strict }: Resources,
  witnesses: NearestHits,
): void {
  throwIfStopped(memory.stop);
  const { pool, heap } = sideEngine(memory);
  const plan = planSearch(interpreter, conditions, heap, (bytes) => charge(pool.memory, bytes));
  const search: Search = new Search(pool, plan.spec, createSystem, () => {
    limitStates(search.stored, strict);
  });
  for (let depth = 0; depth <= maxDepth; depth++) {
    throwIfStopped(memory.stop);
    const { size, hits, halt } = search.advance();
    if (halt) throw halt;
    for (const { check, state } of hits) {
      search.watched[check] = 0;
      const finding = plan.findings[check];
      const condition = "property" in finding ? (finding.property as Condition | undefined) : undefined;
      if (witnesses.has(condition)) continue;
      const label = condition?.kind === "reachable" ? search.pathTo(state, depth).labels.at(-1) : undefined;
      witnesses.set(condition, {
        depth,
        rule: label === undefined ? undefined : interpreter.machine.rules[label],
      });
    }
    if (size === 0) break;
  }
}
