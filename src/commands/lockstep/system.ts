/** A system that runs as one machine does, and flags each state from which a second one has other steps. */
import { emitWithout } from "../../check/returns.js";
import { createRepresenter, createSystem as createMachine } from "../../check/system.js";
import { hashOf } from "../../explorer/hash.js";
import { createHost } from "../../explorer/host.js";
import type { Host, SystemFactory, SystemSpec, TransitionSystem } from "../../explorer/system.js";

export interface LockstepData {
  /** They must have the same variables and the same heap, so that equal states are equal words. */
  readonly specs: readonly [original: SystemSpec, changed: SystemSpec];
  /** Masks the bits that hold what a step returned or threw: they tell steps apart, but are no part of a state. */
  readonly recorded: readonly number[];
  /** Whether two steps differ if only their rules do. */
  readonly comparesRules: boolean;
  /** The original under a symmetry that both machines have. Only one state of each class is then visited. */
  readonly symmetric?: SystemSpec;
}

export function lockstep(data: LockstepData): SystemSpec {
  const [{ width, counters }] = data.specs;
  return { module: import.meta.url, data, width, counters, checks: 1 };
}

export const createSystem: SystemFactory = (data, host) => {
  const { current, next } = host;
  const { specs, recorded, comparesRules, symmetric } = data as LockstepData;
  const emit = emitWithout(
    { current, next, emit: symmetric ? emitClass(host, symmetric) : host.emit },
    recorded,
  );
  const [original, changed] = specs.map((spec, side) => {
    const steps = new Steps(spec.width);
    const system = createMachine(
      spec.data,
      createHost(spec, {
        current,
        next,
        charge: host.charge,
        // Errors are not compared, so any counts as a difference.
        flag: () => host.flag(0),
        emit(label) {
          steps.add(comparesRules ? label : 0, next);
          if (side === 0) emit(label);
        },
      }),
    );
    return { system, steps };
  });
  const both = (run: (system: TransitionSystem) => void) => (): void => {
    original.steps.size = changed.steps.size = 0;
    run(changed.system);
    run(original.system);
    if (!original.steps.equals(changed.steps)) host.flag(0);
  };
  return {
    ...original.system,
    start: both((system) => system.start()),
    expand: both((system) => system.expand()),
  };
};

/** An `emit` that passes on the representative of `next`, and leaves `next` as it was. */
function emitClass({ next, emit, charge }: Host, symmetric: SystemSpec): Host["emit"] {
  const represent = createRepresenter(symmetric, charge);
  const kept = new Int32Array(next.length);
  return (label) => {
    for (let i = 0; i < kept.length; i++) kept[i] = next[i];
    represent(kept, next);
    emit(label);
    for (let i = 0; i < kept.length; i++) next[i] = kept[i];
  };
}

/** A set of steps, each a label and then a successor. */
class Steps {
  size = 0;
  private words = new Int32Array(0);
  /** A hash index of the steps. An entry is 0, or one more than a step's place in `words`. */
  private index = new Int32Array(0);

  constructor(private readonly width: number) {}

  add(label: number, state: Int32Array): void {
    if (this.size + this.width >= this.words.length) {
      const larger = new Int32Array(2 * (this.size + this.width + 1));
      larger.set(this.words);
      this.words = larger;
    }
    this.words[this.size++] = label;
    for (let i = 0; i < this.width; i++) this.words[this.size++] = state[i];
  }

  equals(other: Steps): boolean {
    let same = 0;
    while (same < this.size && this.words[same] === other.words[same]) same++;
    return (same === this.size && same === other.size) || (this.includes(other) && other.includes(this));
  }

  private includes(other: Steps): boolean {
    const length = this.width + 1;
    const slots = 2 ** (33 - Math.clz32(this.size / length));
    if (slots > this.index.length) this.index = new Int32Array(slots);
    this.index.fill(0, 0, slots);
    for (let at = 0; at < this.size; at += length) this.index[this.slotOf(this.words, at, slots)] = at + 1;
    for (let at = 0; at < other.size; at += length)
      if (this.index[this.slotOf(other.words, at, slots)] === 0) return false;
    return true;
  }

  /** The slot of the index that holds a step, or the empty one where it belongs. */
  private slotOf(source: Int32Array, at: number, slots: number): number {
    const { width, words, index } = this;
    for (let slot = hashOf(source, at, width + 1) & (slots - 1); ; slot = (slot + 1) & (slots - 1)) {
      if (index[slot] === 0) return slot;
      let i = 0;
      while (i <= width && words[index[slot] - 1 + i] === source[at + i]) i++;
      if (i > width) return slot;
    }
  }
}
