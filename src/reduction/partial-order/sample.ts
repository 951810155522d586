/** Takes a few seeded random runs, to fit the order of progress and to tell whether stubborn sets would pay. */
import { createUnit } from "../../asm/compile/condition.js";
import { layOut } from "../../asm/compile/layout.js";
import { compileStarts } from "../../asm/compile/machine.js";
import { createHeapMemory, Heap } from "../../asm/compile/runtime/heap.js";
import { Runtime } from "../../asm/compile/runtime/runtime.js";
import { States } from "../../asm/compile/runtime/states.js";
import { scratchView } from "../../asm/compile/state.js";
import { Random } from "../../explorer/random.js";
import type { Subject } from "../reduction.js";
import { compileTrials, type Parts } from "./compile.js";
import { TOO_LARGE, Unsupported } from "./evaluator.js";
import { type Change, fitOrder, type ProgressOrder } from "./progress.js";
import { type Dependencies, StubbornSets, type Trials } from "./stubborn-sets.js";

const RUNS = 4;
const STEPS_PER_RUN = 128;

/** The runs begin in the first so many start states. */
const MAX_STARTS = 64;

/** The runs end once they have seen this many successors, each counted once for every 16 places. */
const MAX_SUCCESSORS = 50_000;

const HEAP_BYTES = 16 << 20;

/** Thrown to leave generated code. */
class Enough extends Error {}

interface Code {
  readonly from: Int32Array;
  readonly to: Int32Array;
  readonly trials: Trials;
  start(): void;
}

export class Sample {
  readonly order: ProgressOrder;
  private readonly code: Code;
  private readonly starts: Int32Array[] = [];
  private readonly states: Int32Array[] = [];
  private readonly changes: Change[] = [];
  private readonly random = new Random(0, 0);
  private successors = 0;

  constructor(
    subject: Subject,
    private readonly parts: Parts,
  ) {
    this.code = this.load(subject);
    untilEnough(() => this.code.start());
    untilEnough(() => {
      for (let run = 0; run < RUNS && this.starts.length > 0; run++) this.run();
    });
    this.order = fitOrder(
      parts.places.map(({ family }) => family),
      this.changes,
    );
  }

  /** Of the instances that have a step in a state of the sample, the share that stubborn sets leave out. */
  shareLeftOut(dependencies: Dependencies): number {
    const sets = new StubbornSets(dependencies, this.order, this.code.trials);
    const count = (instances: number[]): number => instances.filter((one) => sets.hasStep(one)).length;
    let [fired, all] = [0, 0];
    for (const state of this.states) {
      this.code.from.set(state);
      fired += count(sets.select());
      all += count([...this.parts.instances.keys()]);
    }
    return all === 0 ? 0 : 1 - fired / all;
  }

  private load({ interpreter, lossless, packing }: Subject): Code {
    const { instance, machine } = interpreter;
    const unit = createUnit(instance);
    const layout = layOut(instance, machine, unit.shapes, packing);
    const [from, to] = [0, 1].map(() => scratchView(unit, { machine, layout }));
    const start = compileStarts(unit, { from, to, onStep: "links.onStart();", onError: "", onCut: () => "" });
    const trials = compileTrials(unit, this.parts, from, to, lossless);
    const program = unit.finish(`{ from: ${from.array}, to: ${to.array}, start: ${start}, trials: ${trials} }`);
    let bytes = 0;
    const charge = (more: number): void => {
      if ((bytes += more) > HEAP_BYTES / 2) throw new Unsupported(TOO_LARGE);
    };
    const runtime = new Runtime(program, new Heap(createHeapMemory(HEAP_BYTES), charge));
    const initial = new States(layout.width, [...layout.fields.values()], runtime.codec).encode(interpreter.initial());
    const onStart = (): void => {
      if (this.starts.push(code.to.slice()) === MAX_STARTS) throw new Enough();
    };
    const code = runtime.load({ initials: [initial], onStart, refute() {} }) as Code;
    code.from.set(initial);
    return code;
  }

  private run(): void {
    const { from, trials } = this.code;
    from.set(this.starts[this.random.below(this.starts.length)]);
    for (let step = 0; step < STEPS_PER_RUN; step++) {
      const next = this.anySuccessor();
      if (next === undefined) return;
      this.states.push(from.slice());
      trials.load();
      const before = trials.before.measures.slice();
      from.set(next);
      trials.load();
      trials.before.measures.forEach((to, i) => {
        const { family } = this.parts.places[i];
        if (to !== before[i]) this.changes.push({ step: this.states.length, family, from: before[i], to });
      });
    }
  }

  /** Each instance that has a step is as likely as any other. */
  private anySuccessor(): Int32Array | undefined {
    const { to, trials } = this.code;
    const options: Int32Array[] = [];
    for (const instance of this.parts.instances.keys()) {
      const at = options.length;
      let seen = 0;
      const stepped = (): void => {
        if (this.random.below(++seen) === 0) options[at] = to.slice();
      };
      trials.attempt(instance, { changed: this.countSuccessor, stepped });
    }
    return options.at(this.random.below(options.length));
  }

  private readonly countSuccessor = (): void => {
    if ((this.successors += 1 + (this.parts.places.length >> 4)) > MAX_SUCCESSORS) throw new Enough();
  };
}

function untilEnough(action: () => void): void {
  try {
    action();
  } catch (thrown) {
    if (!(thrown instanceof Enough)) throw thrown;
  }
}
