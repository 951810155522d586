import { createHeapMemory, heapBytes } from "../../asm/compile/runtime/heap.js";
import type { Property } from "../../asm/core/model.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Random } from "../../explorer/random.js";
import { type StepObservations, Stepper, type Visitor } from "./stepper.js";

/** Reserved, not taken: a run that is repeated for its trace keeps all its collections. */
const HEAP_RESERVE = 2 ** 30;

/** Takes random steps. It picks a rule first and then one of its steps, so a rule with many does not starve the rest. */
export class Walker {
  stepper: Stepper;
  readonly state: Int32Array;
  /** The cuts that earlier steppers counted. */
  private readonly cutBefore = new Set<number>();
  private readonly heap = createHeapMemory(HEAP_RESERVE);
  private readonly emptyControl = this.heap.control.slice();
  /** For each label, how many steps it has, and a random one of them. */
  private readonly offers: Float64Array;
  private readonly picks: Int32Array[];
  private readonly labels: number[] = [];
  private bytesKept = 0;
  private random!: Random;

  constructor(
    private readonly interpreter: Interpreter,
    private readonly properties: readonly Property[],
    private readonly observed?: StepObservations,
  ) {
    this.stepper = new Stepper(interpreter, properties, this.heap, observed);
    const { width } = this.stepper.plan.spec;
    this.state = new Int32Array(width);
    this.offers = new Float64Array(interpreter.machine.rules.length + 1);
    this.picks = Array.from(this.offers, () => new Int32Array(width));
  }

  /** The indices of the plan's cuts that have removed a step. */
  get cuts(): number[] {
    const { plan, counts } = this.stepper;
    return [...plan.cuts.keys()].filter((i) => this.cutBefore.has(i) || counts[this.offers.length + i] > 0);
  }

  /** Offers the start states. */
  begin(random: Random): void {
    this.random = random;
    this.forgetOffers();
    this.stepper.starts(this.offer);
  }

  /** Checks the state; with `expand` it also checks and offers the steps from it. */
  look(isStart: boolean, expand: boolean): void {
    this.forgetOffers();
    this.stepper.visit(this.state, isStart, expand ? this.offer : undefined);
  }

  /** Takes one of the offers, if there is any, and gives its label. */
  move(): number | undefined {
    if (this.labels.length === 0) return undefined;
    const label = this.labels[this.random.below(this.labels.length)];
    this.state.set(this.picks[label]);
    return label;
  }

  /** Once the heap has grown by `bytes`, empties it of all but the state. The memos hold its ids, so they go too. */
  tidy(bytes: number): void {
    const used = heapBytes(this.heap);
    if (used <= this.bytesKept + bytes) return;
    const state = this.stepper.plan.states.decode(this.state);
    for (const cut of this.cuts) this.cutBefore.add(cut);
    // The memory is used again, since the garbage collector feels no pressure to free a shared buffer.
    new Int32Array(this.heap.index).fill(0, 0, used / 4);
    this.heap.control.set(this.emptyControl);
    this.stepper = new Stepper(this.interpreter, this.properties, this.heap, this.observed);
    this.state.set(this.stepper.plan.states.encode(state));
    this.bytesKept = heapBytes(this.heap);
  }

  private forgetOffers(): void {
    while (this.labels.length > 0) this.offers[this.labels.pop() as number] = 0;
  }

  private readonly offer: Visitor = (label, state) => {
    const count = ++this.offers[label];
    if (count === 1) this.labels.push(label);
    else if (this.random.below(count) !== 0) return;
    const pick = this.picks[label];
    for (let i = 0; i < pick.length; i++) pick[i] = state[i];
  };
}
