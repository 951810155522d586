/** Takes a few seeded random runs, to fit the order of progress and to tell whether stubborn sets would pay. */
import { createUnit } from "../../asm/compile/condition.js";
import { layOut } from "../../asm/compile/layout.js";
import { compileStarts } from "../../asm/compile/machine.js";
import { createHeapMemory, Heap } from "../../asm/compile/runtime/heap.js";
import { Runtime } from "../../asm/compile/runtime/runtime.js";
import { States } from "../../asm/compile/runtime/states.js";
import { scratchView } from "../../asm/compile/state.js";
import { groupedBy } from "../../collections/grouped.js";
import { Random } from "../../explorer/random.js";
import type { Subject } from "../reduction.js";
import { compileTrials, type Parts } from "./compile.js";
import { type Change, fitOrder } from "./fit-order.js";
import { type Dependencies, type Strategy, StubbornSets, type Trials } from "./stubborn-sets.js";
import { TOO_LARGE, Unsupported } from "./unsupported.js";

const RUNS = 4;
const STEPS_PER_RUN = 128;

/** A state is much like the one before it, so shares are taken of one in so many. */
const STRIDE = 3;

/** How often a rule must have been taken for the sample to judge it. */
const MIN_TRIES = 16;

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

/** A step from a state in which `choices` instances had one. */
interface Step {
  readonly from: Int32Array;
  readonly instance: number;
  readonly choices: number;
  readonly changes: readonly Change[];
}

export class Sample {
  private readonly code: Code;
  private readonly starts: Int32Array[] = [];
  private readonly steps: Step[] = [];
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
  }

  /**
   * The share of the sample's choices that stubborn sets leave out. Without a strategy, it is the most that any allows.
   */
  shareLeftOut(dependencies: Dependencies, strategy = this.unfitted): number {
    const sets = new StubbornSets(dependencies, strategy, this.code.trials);
    let [leftOut, all] = [0, 0];
    for (const { from, choices } of this.steps.filter((_, i) => i % STRIDE === 0)) {
      this.code.from.set(from);
      const selected = sets.selected.subarray(0, sets.select());
      leftOut += choices - selected.filter((instance) => sets.hasStep(instance)).length;
      all += choices;
    }
    return leftOut / Math.max(1, all);
  }

  /** A rule gives no seeds if it was often taken, and its stubborn set never left anything out. */
  strategyFor(dependencies: Dependencies): Strategy {
    const { places, instances } = this.parts;
    const sets = new StubbornSets(dependencies, this.unfitted, this.code.trials);
    const judged = this.steps.map((step) => {
      this.code.from.set(step.from);
      sets.load();
      return { ...step, steppers: sets.close(step.instance, step.choices) };
    });
    const byRule = groupedBy(judged, ({ instance }) => instances[instance].rule);
    const isUseless = (steps: typeof judged = []): boolean =>
      steps.length >= MIN_TRIES && steps.every(({ steppers }) => steppers === Infinity);
    const changesOf = (isAlone: boolean): (readonly Change[])[] =>
      judged.filter(({ steppers }) => (steppers === 1) === isAlone).map(({ changes }) => changes);
    const families = places.map(({ family }) => family);
    return {
      seeds: this.unfitted.seeds.filter((seed) => !isUseless(byRule.get(instances[seed].rule))),
      order: fitOrder(families, changesOf(true), changesOf(false)),
    };
  }

  private get unfitted(): Strategy {
    return { seeds: [...this.parts.instances.keys()] };
  }

  private load({ interpreter, lossless, packing, origin }: Subject): Code {
    const { instance, machine } = interpreter;
    const unit = createUnit(instance);
    const layout = layOut(instance, machine, unit.shapes, packing);
    const [from, to] = [0, 1].map(() => scratchView(unit, { machine, layout }));
    const start = compileStarts(unit, { from, to, onStep: "links.onStart();", onError: "", onCut: () => "" });
    const trials = compileTrials(unit, this.parts, from, to, lossless);
    const program = unit.finish(
      `{ from: ${from.array}, to: ${to.array}, start: ${start}, trials: ${trials} }`,
    );
    let bytes = 0;
    const charge = (more: number): void => {
      if ((bytes += more) > HEAP_BYTES / 2) throw new Unsupported(TOO_LARGE);
    };
    const runtime = new Runtime(program, new Heap(createHeapMemory(HEAP_BYTES), charge));
    const states = new States(layout.width, [...layout.fields.values()], runtime.codec);
    const initial = states.encode(interpreter.initial());
    const onStart = (): void => {
      if (this.starts.push(code.to.slice()) === MAX_STARTS) throw new Enough();
    };
    const code = runtime.load({ initials: [initial], onStart, refute() {} }) as Code;
    const startAll = (): void => {
      if (origin)
        return void this.starts.push(
          ...origin.states.slice(0, MAX_STARTS).map((state) => states.encode(state)),
        );
      for (const state of interpreter.initials({ limited: true })) {
        code.from.set(states.encode(state));
        code.start();
      }
    };
    return { ...code, start: startAll };
  }

  private run(): void {
    const { from, trials } = this.code;
    let state = this.starts[this.random.below(this.starts.length)];
    from.set(state);
    trials.load();
    for (let step = 0; step < STEPS_PER_RUN; step++) {
      const choices = this.choices();
      if (choices.length === 0) return;
      const [instance, next] = choices[this.random.below(choices.length)];
      const before = trials.before.measures.slice();
      from.set(next);
      trials.load();
      const after = trials.before.measures;
      const changes = this.parts.places.flatMap(({ family }, i) =>
        before[i] === after[i] ? [] : { family, from: before[i], to: after[i] },
      );
      this.steps.push({ from: state, instance, choices: choices.length, changes });
      state = next;
    }
  }

  /** Each instance that has a step, with one of its successors. */
  private choices(): [number, Int32Array][] {
    const { to, trials } = this.code;
    const successors = new Map<number, Int32Array>();
    for (const instance of this.parts.instances.keys()) {
      let seen = 0;
      const stepped = (): void => {
        if (this.random.below(++seen) === 0) successors.set(instance, to.slice());
      };
      trials.attempt(instance, { changed: this.countSuccessor, stepped });
    }
    return [...successors];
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
