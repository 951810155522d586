/** A system that runs as one machine does, and flags each state from which a second one has other steps. */
import { emitWithout } from "../../check/returns.js";
import { createSystem as createMachine } from "../../check/system.js";
import { createHost } from "../../explorer/host.js";
import type { SystemFactory, SystemSpec, TransitionSystem } from "../../explorer/system.js";

/** The `data` of the system: the original, the mutant, and the masks that `lockstep` describes. */
interface Data {
  readonly specs: readonly SystemSpec[];
  readonly recorded: readonly number[];
}

/**
 * The two must have the same variables and the same heap, so that equal states are equal words. `recorded` masks the
 * bits that hold what a step returned or threw: they tell steps apart, but are no part of a state.
 */
export function lockstep(original: SystemSpec, mutant: SystemSpec, recorded: readonly number[]): SystemSpec {
  const { width, counters } = original;
  const data: Data = { specs: [original, mutant], recorded };
  return { module: import.meta.url, data, width, counters, checks: 1 };
}

export const createSystem: SystemFactory = (data, host) => {
  const { next } = host;
  const { specs, recorded } = data as Data;
  const emit = emitWithout(host, recorded);
  const [original, mutant] = specs.map((spec, side) => {
    const steps = new Steps(spec.width);
    const system = createMachine(
      spec.data,
      createHost(spec, {
        current: host.current,
        next,
        charge: host.charge,

        // The original is known to have no error, so any error is a difference.
        flag: () => host.flag(0),
        emit(label) {
          steps.add(label, next);
          if (side === 0) emit(label);
        },
      }),
    );
    return { system, steps };
  });
  const both = (run: (system: TransitionSystem) => void) => (): void => {
    original.steps.size = mutant.steps.size = 0;
    run(mutant.system);
    run(original.system);
    if (!original.steps.equals(mutant.steps)) host.flag(0);
  };
  return {
    ...original.system,
    start: both((system) => system.start()),
    expand: both((system) => system.expand()),
  };
};

/** A set of steps, each a label and then a successor. */
class Steps {
  size = 0;
  private words = new Int32Array(0);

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
    if (same === this.size && same === other.size) return true;
    const [ours, theirs] = [this.keys(), other.keys()];
    return ours.size === theirs.size && [...ours].every((key) => theirs.has(key));
  }

  private keys(): Set<string> {
    const keys = new Set<string>();
    for (let i = 0; i < this.size; i += this.width + 1)
      keys.add(this.words.subarray(i, i + this.width + 1).join());
    return keys;
  }
}
