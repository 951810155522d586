/** A small search of a changed copy of a machine, on one thread and in a store of its own. */
import { createHeapMemory } from "../../../asm/compile/runtime/heap.js";
import type { Condition, Rule } from "../../../asm/core/model.js";
import type { Interpreter } from "../../../asm/interpret/interpreter.js";
import { Crew } from "../../../explorer/crew.js";
import { charge } from "../../../explorer/memory.js";
import { Search } from "../../../explorer/search.js";
import { Halt } from "../../../explorer/system.js";
import { type Plan, planSearch } from "../../plan.js";
import { asLimit, createSystem } from "../../system.js";

/** The limits are fixed, so that what is found depends on nothing but the machine. */
const MAX_STATES = 50_000;
const MAX_BYTES = 64 * 2 ** 20;

/** The nearest state or step that decides a condition. */
export interface Witness {
  readonly depth: number;
  /** The rule of the last step to it, for a `reachable` that no start state satisfies. */
  readonly rule?: Rule;
}

export interface Findings {
  /** Of a `reachable` that is reached, or another condition that is violated. `undefined` is `WellDefined`. */
  witness(condition: Condition | undefined): Witness | undefined;
  /** False if the search met one of its limits first. */
  readonly isComplete: boolean;
}

export class SideSearch {
  private readonly witnesses = new Map<Condition | undefined, Witness>();
  private running: { readonly plan: Plan; readonly search: Search } | undefined;
  private levels = 0;
  private end: "complete" | "limit" | undefined;

  constructor(
    private readonly interpreter: Interpreter,
    private readonly conditions: readonly Condition[],
  ) {}

  /** What holds within this many steps of a start. It searches only the levels that it has not searched yet. */
  upTo(depth: number): Findings {
    try {
      while (this.end === undefined && this.levels <= depth) this.advance();
    } catch (thrown) {
      // The verdicts are decided, and no limit that is met here may change them.
      if (!(thrown instanceof Halt) && !asLimit(thrown)) throw thrown;
      this.end = "limit";
    }
    if (this.end !== undefined) this.running = undefined;
    return {
      witness: (condition) => {
        const witness = this.witnesses.get(condition);
        return witness && witness.depth <= depth ? witness : undefined;
      },
      isComplete: this.end === "complete" || this.levels > depth,
    };
  }

  private advance(): void {
    const { plan, search } = (this.running ??= this.start());
    const { size, hits, halt } = search.advance();
    if (halt) throw halt;
    const depth = this.levels++;
    for (const { check, state } of hits) {
      search.watched[check] = 0;
      const finding = plan.findings[check];
      const condition = "property" in finding ? (finding.property as Condition | undefined) : undefined;
      if ((finding.kind === "error" && condition) || this.witnesses.has(condition)) continue;
      const label = condition?.kind === "reachable" ? search.pathTo(state, depth).labels.at(-1) : undefined;
      const rule = label === undefined ? undefined : this.interpreter.machine.rules[label];
      this.witnesses.set(condition, { depth, rule });
    }
    if (size === 0) this.end = "complete";
  }

  private start(): { plan: Plan; search: Search } {
    const stop = new Int32Array(1);
    const crew = new Crew({ threads: 1, hireAfter: Infinity, budget: MAX_BYTES, stop, hire: () => {} });
    const heap = createHeapMemory(MAX_BYTES);
    const plan = planSearch(this.interpreter, this.conditions, heap, (bytes) => charge(crew.memory, bytes));
    const search: Search = new Search(crew, plan.spec, createSystem, () => {
      if (search.stored > MAX_STATES) throw new Halt("limit", "the side search has too many states");
    });
    return { plan, search };
  }
}
