import { Heap } from "../asm/compile/runtime/heap.js";
import { Runtime } from "../asm/compile/runtime/runtime.js";
import { Canonicaliser } from "../asm/symmetry/canonical/canonicaliser.js";
import { createHost } from "../explorer/host.js";
import type { SearchPath } from "../explorer/search.js";
import { Halt, type Host } from "../explorer/system.js";
import type { SearchPlan } from "./plan.js";
import { createSystem, type SystemData } from "./system.js";

/**
 * Turns a path of representatives into a run of the machine through the same classes. It keeps the first state, as
 * every permutation of a start state is one, and then takes the least successor that lies in the next class.
 */
export function concretise(
  { spec, states }: SearchPlan,
  path: SearchPath,
  charge: Host["charge"],
): SearchPath {
  const data = spec.data as SystemData;
  const { codec } = new Runtime(data.program, new Heap(data.heap, charge));
  const canonicaliser = new Canonicaliser(data.fields, states, codec);
  const representative = new Int32Array(spec.width);
  const run = path.states.slice(0, 1);
  let step = 0;
  const emit = (label: number): void => {
    if (label !== path.labels[step]) return;
    if (run.length > step + 1 && states.compare(next, run[step + 1]) >= 0) return;
    canonicaliser.represent(next, representative);
    if (states.compare(representative, path.states[step + 1]) === 0) run[step + 1] = next.slice();
  };
  const host = createHost(spec, { emit, charge });
  const { current, next } = host;
  const system = createSystem(data, host);
  for (; step < path.labels.length; step++) {
    current.set(run[step]);
    system.expand();
    if (run.length === step + 1)
      throw new Halt("crash", "internal error: a step has no counterpart under symmetry");
  }
  return { states: run, labels: path.labels };
}
