/**
 * Picks the instances to fire in a state: a stubborn set (Valmari, "Stubborn sets for reduced state space generation",
 * 1991). The instances outside it can neither change what those inside do, nor be changed by them.
 */
import { Progress, type ProgressOrder } from "./progress.js";

/** Plain numbers. A node is an instance of a rule or, from `instances` on, an observer. */
export interface Dependencies {
  readonly instances: number;
  /** `guards` and `unless` are indices into `tests`. */
  readonly nodes: readonly {
    readonly guards: readonly number[];
    readonly reads: readonly { readonly place: number; readonly unless: readonly number[] }[];
  }[];
  readonly tests: readonly { readonly place: number; readonly marks: number }[];
  /** For each place, the nodes that may write it, and those that may read or write it. */
  readonly writers: readonly (readonly number[])[];
  readonly readers: readonly (readonly { readonly node: number; readonly classes: number }[])[];
  /** What `marks` and `classes` refer to: lists with a number for each cell of a place. */
  readonly cells: readonly (readonly number[])[];
}

/** A state, place by place. Two values of a place have one code just if they are equal, and a cell's code is its index. */
export interface Reading {
  readonly codes: Float64Array;
  /** A number that `Progress` orders by. No symmetry changes it. */
  readonly measures: Float64Array;
}

/** Generated code that tries instances on the present state. It reports nothing to the search. */
export interface Trials {
  readonly before: Reading;
  readonly after: Reading;
  /** Fills `before`. */
  load(): void;
  /** Fills `after` for each call of the listener. */
  attempt(instance: number, listener: TrialListener): void;
}

export interface TrialListener {
  /** An execution has made this state. A bound may still cut it. */
  changed(): void;
  /** This state would be handed to the search. */
  stepped(): void;
}

const enum Outcome {
  Untried,
  NoStep,
  Step,
  Progress,
}

export class StubbornSets implements TrialListener {
  private readonly progress: Progress;
  private readonly outcomes: Uint8Array;
  /** For each instance that has been tried, the nodes that can tell its successors from the present state. */
  private readonly affected: number[][];
  private trying = 0;
  /** The set that is being built. An entry of the marks is set if it equals `mark`. */
  private members: number[] = [];
  private readonly isMember: Float64Array;
  private readonly isFixed: Float64Array;
  private readonly isAffected: Float64Array;
  private mark = 0;
  private trial = 0;

  constructor(
    private readonly dependencies: Dependencies,
    order: ProgressOrder,
    private readonly trials: Trials,
  ) {
    const { instances, nodes, writers } = dependencies;
    this.progress = new Progress(order);
    this.outcomes = new Uint8Array(instances);
    this.affected = Array.from({ length: instances }, () => []);
    this.isMember = new Float64Array(nodes.length);
    this.isAffected = new Float64Array(nodes.length);
    this.isFixed = new Float64Array(writers.length);
  }

  /**
   * The instances to fire in the present state. Unless that is all of them, one makes progress, so no instance is put off
   * for ever: every state leads to one where all are fired.
   */
  select(): number[] {
    const { instances } = this.dependencies;
    this.load();
    let best: number[] | undefined;
    let fewest = Infinity;
    for (let seed = 0; seed < instances && fewest > 1; seed++) {
      if (this.outcomeOf(seed) !== Outcome.Progress) continue;
      const steppers = this.close(seed, fewest);
      if (steppers < fewest) [best, fewest] = [this.members, steppers];
    }
    const fired: number[] = [];
    for (const node of best ?? this.outcomes.keys())
      if (node < instances && !this.isBlocked(node)) fired.push(node);
    return fired;
  }

  /** Takes up the present state. */
  load(): void {
    this.trials.load();
    this.outcomes.fill(Outcome.Untried);
  }

  /** Whether no other instance that has a step must be fired with this one. */
  isIndependent(instance: number): boolean {
    return this.close(instance, 2) < 2;
  }

  hasStep(instance: number): boolean {
    return this.outcomeOf(instance) !== Outcome.NoStep;
  }

  changed(): void {
    const { readers, cells } = this.dependencies;
    const [before, after] = [this.trials.before.codes, this.trials.after.codes];
    for (let place = 0; place < before.length; place++) {
      const from = before[place];
      const to = after[place];
      if (from === to) continue;
      for (const { node, classes } of readers[place]) {
        const classOf = cells[classes];
        const isUnseen = hasCell(classOf, from) && hasCell(classOf, to) && classOf[from] === classOf[to];
        if (isUnseen || this.isAffected[node] === this.trial) continue;
        this.isAffected[node] = this.trial;
        this.affected[this.trying].push(node);
      }
    }
  }

  stepped(): void {
    const { outcomes, trying, trials } = this;
    if (outcomes[trying] === Outcome.Progress) return;
    const isProgress = this.progress.isMade(trials.before.measures, trials.after.measures);
    outcomes[trying] = isProgress ? Outcome.Progress : Outcome.Step;
  }

  private outcomeOf(instance: number): Outcome {
    if (this.outcomes[instance] === Outcome.Untried) {
      this.outcomes[instance] = Outcome.NoStep;
      this.affected[instance].length = 0;
      this.trying = instance;
      this.trial++;
      if (!this.isBlocked(instance)) this.trials.attempt(instance, this);
    }
    return this.outcomes[instance];
  }

  private isBlocked(node: number): boolean {
    for (const test of this.dependencies.nodes[node].guards) if (this.holds(test)) return true;
    return false;
  }

  private holds(test: number): boolean {
    const { tests, cells } = this.dependencies;
    const marks = cells[tests[test].marks];
    const code = this.trials.before.codes[tests[test].place];
    return hasCell(marks, code) && marks[code] === 1;
  }

  /** Builds the stubborn set around a seed, and counts its instances that have a step. It gives up at `limit`. */
  private close(seed: number, limit: number): number {
    const { instances, nodes } = this.dependencies;
    this.mark++;
    this.members = [];
    this.add(seed);
    let steppers = 0;
    for (const node of this.members) {
      const { guards, reads } = nodes[node];
      const blocker = this.cheapest(guards, -1);
      if (blocker >= 0) {
        this.fix(blocker);
        continue;
      }
      if (node < instances) {
        if (this.hasStep(node) && ++steppers >= limit) break;
        for (const other of this.affected[node]) this.add(other);
      }
      for (const { place, unless } of reads) this.fix(this.cheapest(unless, place));
    }
    return steppers;
  }

  private add(node: number): void {
    if (this.isMember[node] === this.mark) return;
    this.isMember[node] = this.mark;
    this.members.push(node);
  }

  /** Makes sure that nothing outside the set changes a place. */
  private fix(place: number): void {
    if (this.isFixed[place] === this.mark) return;
    this.isFixed[place] = this.mark;
    for (const node of this.dependencies.writers[place]) this.add(node);
  }

  /** Of `otherwise` and the places of the tests that hold, the one that adds least to the set when it is fixed. */
  private cheapest(tests: readonly number[], otherwise: number): number {
    let best = otherwise;
    for (const test of tests) {
      const { place } = this.dependencies.tests[test];
      if (this.holds(test) && (best < 0 || this.costOf(place) < this.costOf(best))) best = place;
    }
    return best;
  }

  private costOf(place: number): number {
    if (this.isFixed[place] === this.mark) return 0;
    let cost = 0;
    for (const node of this.dependencies.writers[place]) if (this.isMember[node] !== this.mark) cost++;
    return cost;
  }
}

function hasCell(cells: readonly number[], code: number): boolean {
  return code >= 0 && code < cells.length;
}
