import { createHeapMemory, heapBytes } from "../../asm/compile/runtime/heap.js";
import type { Property } from "../../asm/core/model.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Random } from "../../explorer/random.js";
import type { Origin } from "../../reduction/reduction.js";
import { type ProbeLog, Stepper, type Visitor } from "./stepper.js";

/**
 * The address space of the heap, which takes memory only when used. Repeating a run for its trace keeps all its
 * collections.
 */
const HEAP_RESERVE = 2 ** 30;

/** Takes random steps. It picks a rule first and then one of its steps, so a rule with many does not starve the rest. */
export class Walker {
  stepper: Stepper;
  readonly state: Int32Array;
  /** The indices of the cuts that were counted before the heap was last emptied. */
  private readonly cutBefore = new Set<number>();
  private readonly heap = createHeapMemory(HEAP_RESERVE);
  private readonly emptyControl = this.heap.control.slice();
  /** For each label, how many steps it has, and a random one of them. */
  private readonly stepCounts: Float64Array;
  private readonly picks: Int32Array[];
  private readonly labels: number[] = [];
  private bytesKept = 0;
  private random!: Random;

  constructor(
    private readonly interpreter: Interpreter,
    private readonly properties: readonly Property[],
    private readonly log?: ProbeLog,
    private readonly origin?: Origin,
  ) {
    this.stepper = new Stepper(interpreter, properties, this.heap, log, origin);
    const { width } = this.stepper.plan.spec;
    this.state = new Int32Array(width);
    this.stepCounts = new Float64Array(interpreter.machine.rules.length + 1);
    this.picks = Array.from(this.stepCounts, () => new Int32Array(width));
  }

  /** The indices of the plan's cuts that have removed a step. */
  get cuts(): number[] {
    const { plan, counts } = this.stepper;
    return [...plan.cuts.keys()].filter(
      (i) => this.cutBefore.has(i) || counts[this.stepCounts.length + i] > 0,
    );
  }

  /** Begins a run, so that the next `move` picks a start state. */
  begin(random: Random): void {
    this.random = random;
    this.forgetSteps();
    this.stepper.starts(this.consider);
  }

  /** Checks the state. With `expand` it also checks the steps from there, of which the next `move` picks one. */
  inspect(isStart: boolean, expand: boolean): void {
    this.forgetSteps();
    this.stepper.visit(this.state, isStart, expand ? this.consider : undefined);
  }

  /** Takes a random one of the steps that `begin` or `inspect` found, if there is any, and gives its label. */
  move(): number | undefined {
    if (this.labels.length === 0) return undefined;
    const label = this.labels[this.random.below(this.labels.length)];
    this.state.set(this.picks[label]);
    return label;
  }

  /**
   * Once the heap has grown by `bytes`, empties it of all but the current state. Memos hold heap ids, so the
   * stepper is made anew.
   */
  compactHeap(bytes: number): void {
    const used = heapBytes(this.heap);
    if (used <= this.bytesKept + bytes) return;
    const state = this.stepper.plan.states.decode(this.state);
    for (const cut of this.cuts) this.cutBefore.add(cut);
    // The memory is used again, since the garbage collector feels no pressure to free a shared buffer.
    new Int32Array(this.heap.index).fill(0, 0, used / 4);
    this.heap.control.set(this.emptyControl);
    this.stepper = new Stepper(this.interpreter, this.properties, this.heap, this.log, this.origin);
    this.state.set(this.stepper.plan.states.encode(state));
    this.bytesKept = heapBytes(this.heap);
  }

  private forgetSteps(): void {
    while (this.labels.length > 0) this.stepCounts[this.labels.pop() as number] = 0;
  }

  private readonly consider: Visitor = (label, state) => {
    const count = ++this.stepCounts[label];
    if (count === 1) this.labels.push(label);
    else if (this.random.below(count) !== 0) return;
    const pick = this.picks[label];
    for (let i = 0; i < pick.length; i++) pick[i] = state[i];
  };
}
