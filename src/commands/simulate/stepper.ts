import type { HeapMemory } from "../../asm/compile/runtime/heap.js";
import type { Property } from "../../asm/core/model.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { CaveatProbe } from "../../check/caveats/source.js";
import { isSearched } from "../../check/deciders.js";
import { type SearchPlan, planSearch } from "../../check/plan.js";
import { createSystem } from "../../check/system.js";
import { createHost } from "../../explorer/host.js";
import type { TransitionSystem } from "../../explorer/system.js";
import type { Origin } from "../../reduction/reduction.js";

/** `state` is overwritten after the call. */
export type Visitor = (label: number, state: Int32Array) => void;

export interface ProbeLog {
  readonly probes: readonly CaveatProbe[];
  readonly met: Set<CaveatProbe>;
}

/** A compiled machine, driven one state at a time with no store. */
export class Stepper {
  readonly plan: SearchPlan;
  readonly counts: Float64Array;
  /** The checks that fired in the last call of `starts` or `visit`. */
  readonly fired = new Set<number>();
  private readonly current: Int32Array;
  private readonly system: TransitionSystem;
  private visitor: Visitor = () => {};

  /** The probes of `observed` that fire are added to its `met`. */
  constructor(
    interpreter: Interpreter,
    properties: readonly Property[],
    heap: HeapMemory,
    log?: ProbeLog,
    origin?: Origin,
  ) {
    // The heap's own size is the only budget.
    const charge = (): void => {};
    this.plan = planSearch(interpreter, properties.filter(isSearched), heap, charge, {
      probes: log?.probes,
      origin,
    });
    const { findings, probes } = this.plan;
    const host = createHost(this.plan.spec, {
      emit: (label) => this.visitor(label, host.next),
      flag: (check) => {
        if (check < findings.length) return void this.fired.add(check);
        log?.met.add(probes[check - findings.length]);
        host.watched[check] = 0;
      },
      charge,
    });
    host.watched.fill(1);
    this.current = host.current;
    this.counts = host.counts;
    this.system = createSystem(this.plan.spec.data, host);
  }

  starts(visitor: Visitor): void {
    this.begin(visitor);
    this.system.start();
  }

  /** Runs the checks on a state. With a visitor it also emits the steps from there, and runs the checks on those. */
  visit(state: Int32Array, isStart: boolean, visitor?: Visitor): void {
    this.begin(visitor ?? this.visitor);
    this.current.set(state);
    this.system.inspect(isStart);
    if (visitor) this.system.expand();
  }

  private begin(visitor: Visitor): void {
    this.visitor = visitor;
    if (this.fired.size > 0) this.fired.clear();
  }
}
