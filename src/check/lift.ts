/** Turns a path of a reduced search into a run of the machine. */
import { createHost } from "../explorer/host.js";
import type { SearchPath } from "../explorer/search.js";
import { Halt, type Host } from "../explorer/system.js";
import type { Chain } from "../reduction/chain.js";
import { planSubject, type SearchPlan } from "./plan.js";
import { createMachineSystem, createRepresenter, createSystem, type SystemData } from "./system.js";

/** Steps the machine without storing anything, and takes the least successor that the search would store as the next state. */
export class Lifter {
  /** It is compiled when the first trace needs it. */
  private unreduced: SearchPlan | undefined;

  constructor(
    private readonly chain: Chain,
    private readonly plan: SearchPlan,
    private readonly charge: Host["charge"],
  ) {}

  /** Whether a stored state may differ from those that it stands for. */
  get isNeeded(): boolean {
    const { symmetry, normalisers } = this.chain.subject;
    return symmetry !== undefined || normalisers !== undefined;
  }

  /** The run begins in `first`, which the path's first state must stand for, or else in a start state. */
  lift(path: SearchPath, first?: Int32Array): SearchPath {
    if (!this.isNeeded || path.states.length === 0) return path;
    const { states } = this.plan;
    const store = this.storer();
    const { normalisers, symmetry, origin } = this.chain.subject;
    // Every permutation of a start state is one, unless it moves fresh values or a scenario has singled it out.
    if (normalisers === undefined && origin === undefined && symmetry?.counters.size === 0)
      first ??= path.states[0];
    const run = first ? [first] : [];
    let step = run.length;
    const emit = (label: number): void => {
      if (step > 0 && label !== path.labels[step - 1]) return;
      if (run.length > step && states.compare(host.next, run[step]) >= 0) return;
      if (states.compare(store(host.next), path.states[step]) === 0) run[step] = host.next.slice();
    };
    const { spec } = (this.unreduced ??= this.compile());
    const host = createHost(spec, { emit, charge: this.charge });
    const system = createSystem(spec.data, host);
    for (; step < path.states.length; step++) {
      if (step === 0) system.start();
      else {
        host.current.set(run[step - 1]);
        system.expand();
      }
      if (run.length === step)
        throw new Halt("crash", "internal error: a step of the reduced search has no counterpart");
    }
    return { states: run, labels: path.labels };
  }

  private compile(): SearchPlan {
    const { original, subject } = this.chain;
    const { heap } = this.plan.spec.data as SystemData;
    const machine = { ...original, properties: [], probes: [], lossless: subject.lossless };
    return planSubject(machine, heap, this.charge);
  }

  /** Gives a function from a state to what the search stores for it. Its result lasts until its next call. */
  private storer(): (state: Int32Array) => Int32Array {
    const { spec } = this.plan;
    const host = createHost(spec, { emit: () => {}, charge: this.charge });
    const { normalise } = createMachineSystem({ ...(spec.data as SystemData), symmetry: undefined }, host);
    const represent = this.chain.subject.symmetry ? createRepresenter(spec, this.charge) : undefined;
    const representative = new Int32Array(spec.width);
    return (state) => {
      host.next.set(state);
      normalise();
      if (represent === undefined) return host.next;
      represent(host.next, representative);
      return representative;
    };
  }
}
