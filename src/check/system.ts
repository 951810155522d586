/** The module from which each thread builds a compiled machine. It loads the runtime, but not the compiler. */
import { Heap, type HeapMemory } from "../asm/compile/runtime/heap.js";
import { type Program, Runtime } from "../asm/compile/runtime/runtime.js";
import { forEachState, States } from "../asm/compile/runtime/states.js";
import type { Storage } from "../asm/compile/storage.js";
import { Canonicaliser } from "../asm/symmetry/canonical/canonicaliser.js";
import { emitRepresentatives } from "../asm/symmetry/canonical/emit.js";
import { LimitError } from "../asm/core/source.js";
import {
  type BitField,
  Halt,
  type Host,
  pinnedWords,
  type SystemFactory,
  type SystemSpec,
  type TransitionSystem,
} from "../explorer/system.js";
import { StubbornSets } from "../reduction/partial-order/stubborn-sets.js";
import { Simulator } from "../refinement/simulation/simulator.js";

export interface SystemData {
  readonly program: Program;
  readonly heap: HeapMemory;
  readonly fields: readonly Storage[];
  /** The states before `init`, one after another: of the machine, then of each abstract one. */
  readonly initials: readonly Int32Array[];
  /** If given, the search starts from these states, and not from what `init` makes. */
  readonly starts?: Int32Array;
  /** If given, each state's representative is emitted in its place. The shapes say which types are permuted. */
  readonly symmetry?: { readonly counters: ReadonlyMap<number, BitField> };
  /** For each guess of a reduction, the check that fires if it is wrong. */
  readonly refutations: ReadonlyMap<number, number>;
}

export const createSystem: SystemFactory = (data, host) => createMachineSystem(data as SystemData, host);

export interface MachineSystem extends TransitionSystem {
  /** Applies the normalisers of the reductions to `host.next`. */
  normalise(): void;
}

export function createMachineSystem(data: SystemData, host: Host): MachineSystem {
  const { program, heap, fields, initials, symmetry, refutations } = data;
  const runtime = new Runtime(program, new Heap(heap, host.charge));
  const states = new States(host.current.length, fields, runtime.codec);
  const phase = { isStarting: false };
  const emit = symmetry
    ? emitRepresentatives(host, new Canonicaliser(host.next, states, symmetry.counters, runtime.codec), phase)
    : host.emit;
  const refute = (guess: number): void => {
    const check = refutations.get(guess);
    if (check !== undefined) host.flag(check);
  };
  const code = runtime.load({
    host: { ...host, emit },
    initials,
    Simulator,
    StubbornSets,
    asLimit,
    refute,
  }) as Pick<MachineSystem, "start" | "expand" | "inspect" | "normalise">;
  return {
    start() {
      phase.isStarting = true;
      forEachState(data.starts ?? initials[0], host.current, code.start);
      phase.isStarting = false;
    },
    expand: code.expand,
    inspect: code.inspect,
    normalise: code.normalise,
    compare: (a, b) => states.compare(a, b),
    explain: asLimit,
  };
}

/** Gives a function that writes the representative of a state's class, under the permutations of the symmetric types. */
export function createRepresenter(
  spec: SystemSpec,
  charge: Host["charge"],
): (state: Int32Array, representative: Int32Array) => void {
  const { program, heap, fields, symmetry } = spec.data as SystemData;
  const { codec } = new Runtime(program, new Heap(heap, charge));
  const states = new States(spec.width, fields, codec);
  const given = pinnedWords(spec.width);
  const { represent, result } = new Canonicaliser(given, states, symmetry?.counters ?? new Map(), codec);
  return (state, representative) => {
    given.set(state);
    representative.set(represent() ? result : given);
  };
}

/** The halt that a thrown value amounts to, if it is one of the checker's limits. */
export function asLimit(thrown: unknown): Halt | undefined {
  if (thrown instanceof LimitError) return new Halt("limit", thrown.message);
  const isOverflow = thrown instanceof RangeError && /call stack/.test(thrown.message);
  return isOverflow ? new Halt("limit", "the model nests too deeply for the checker's stack") : undefined;
}
