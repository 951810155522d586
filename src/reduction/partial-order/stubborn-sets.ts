/**
 * Picks the instances to fire in a state: a stubborn set (Valmari, "Stubborn sets for reduced state space generation",
 * 1991). The instances outside it can neither change what those inside do, nor be changed by them.
 */
import { IndexSet } from "./index-set.js";
import { Progress, type ProgressOrder } from "./progress.js";

/** Plain numbers. A node is an instance of a rule or, from `instances` on, an observer. */
export interface Dependencies {
  readonly instances: number;
  /** `guards` and `unless` are indices into `tests`. `changers` may write the place that is read. */
  readonly nodes: readonly {
    readonly guards: readonly number[];
    readonly reads: readonly { readonly changers: number; readonly unless: readonly number[] }[];
  }[];
  /** Only `breakers` can make a test false. */
  readonly tests: readonly { readonly place: number; readonly marks: number; readonly breakers: number }[];
  /** For each place, the nodes that may read or write it. */
  readonly readers: readonly (readonly { readonly node: number; readonly classes: number }[])[];
  /** What `changers` and `breakers` refer to: lists of instances. */
  readonly writers: readonly (readonly number[])[];
  /** What `marks` and `classes` refer to: lists with a number for each cell of a place. */
  readonly cells: readonly (readonly number[])[];
}

/**
 * A state, place by place. Two values of a place have one code just if they are equal, and a cell's code is its index.
 */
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

/** What is fitted to a sample. Any strategy is sound. */
export interface Strategy {
  /** The instances around which a set is worth building. */
  readonly seeds: readonly number[];
  /** Without it, every step counts as progress. That is only good for estimates. */
  readonly order?: ProgressOrder;
}

/** What is known of an instance in the present state. */
const enum Outcome {
  Blocked,
  Untried,
  NoStep,
  Step,
  Progress,
}

export class StubbornSets implements TrialListener {
  /** The instances to fire, as `select` leaves them. */
  readonly selected: Int32Array;
  private readonly seeds: readonly number[];
  private readonly progress: Progress | undefined;
  private readonly outcomes: Uint8Array;
  private unblocked = 0;
  /** For each instance that has been tried, the nodes that can tell its successors from the present state. */
  private readonly affected: readonly IndexSet[];
  private trying = 0;
  /** The set that is being built, how many unblocked instances it has, and the lists of writers that it has. */
  private readonly members: IndexSet;
  private taken = 0;
  private readonly lists: IndexSet;
  /** The seeds whose sets have been built in this state, and whether the present set has met one. */
  private readonly triedSeeds: IndexSet;
  private isRepeat = false;

  constructor(
    private readonly dependencies: Dependencies,
    { seeds, order }: Strategy,
    private readonly trials: Trials,
  ) {
    const { instances, nodes, writers } = dependencies;
    this.selected = new Int32Array(instances);
    this.seeds = seeds;
    this.progress = order && new Progress(order);
    this.outcomes = new Uint8Array(instances);
    this.affected = Array.from({ length: instances }, () => new IndexSet(nodes.length));
    this.members = new IndexSet(nodes.length);
    this.lists = new IndexSet(writers.length);
    this.triedSeeds = new IndexSet(instances);
  }

  /**
   * Finds the instances to fire in the present state, and gives their number. Unless they are all that can fire, one
   * makes progress. So every state leads to one where all are fired, and no instance is put off for ever.
   */
  select(): number {
    const { selected, outcomes, members, seeds } = this;
    this.load();
    let count = 0;
    let fewest = Infinity;
    for (let i = 0; i < seeds.length && fewest > 1 && this.unblocked > 1; i++) {
      if (this.outcomeOf(seeds[i]) !== Outcome.Progress) continue;
      const steppers = this.close(seeds[i], fewest);
      this.triedSeeds.add(seeds[i]);
      if (steppers >= fewest) continue;
      fewest = steppers;
      count = 0;
      for (let k = 0; k < members.size; k++)
        if (this.isUnblocked(members.at(k))) selected[count++] = members.at(k);
    }
    if (count > 0) return count;
    for (let i = 0; i < outcomes.length; i++) if (outcomes[i] !== Outcome.Blocked) selected[count++] = i;
    return count;
  }

  /** Takes up the present state. */
  load(): void {
    const { outcomes } = this;
    this.trials.load();
    this.triedSeeds.clear();
    this.unblocked = 0;
    for (let instance = 0; instance < outcomes.length; instance++) {
      const isBlocked = this.anyHolds(this.dependencies.nodes[instance].guards);
      outcomes[instance] = isBlocked ? Outcome.Blocked : Outcome.Untried;
      if (!isBlocked) this.unblocked++;
    }
  }

  hasStep(instance: number): boolean {
    return this.outcomeOf(instance) >= Outcome.Step;
  }

  /**
   * Builds the stubborn set around a seed, and counts its instances that have a step. It gives up, with `Infinity`, on
   * a set that has `limit` of them, or every unblocked instance, or an earlier seed, since that would be no better.
   */
  close(seed: number, limit: number): number {
    const { members } = this;
    members.clear();
    this.lists.clear();
    this.taken = 0;
    this.isRepeat = false;
    this.add(seed);
    let steppers = 0;
    for (let i = 0; i < members.size; i++) {
      const node = members.at(i);
      const { guards, reads } = this.dependencies.nodes[node];
      const blocker = this.cheapest(guards, -1);
      if (blocker >= 0) {
        this.addWriters(blocker);
      } else {
        for (let k = 0; k < reads.length; k++)
          this.addWriters(this.cheapest(reads[k].unless, reads[k].changers));
        if (this.isUnblocked(node)) {
          if (this.hasStep(node)) steppers++;
          const affected = this.affected[node];
          for (let k = 0; k < affected.size; k++) this.add(affected.at(k));
        }
      }
      if (steppers >= limit || this.isRepeat || this.taken === this.unblocked) return Infinity;
    }
    return steppers;
  }

  changed(): void {
    const { readers, cells } = this.dependencies;
    const affected = this.affected[this.trying];
    const before = this.trials.before.codes;
    const after = this.trials.after.codes;
    for (let place = 0; place < before.length; place++) {
      const from = before[place];
      const to = after[place];
      if (from === to) continue;
      for (const { node, classes } of readers[place]) {
        const classOf = cells[classes];
        if (!hasCell(classOf, from) || !hasCell(classOf, to) || classOf[from] !== classOf[to])
          affected.add(node);
      }
    }
  }

  stepped(): void {
    const { outcomes, trying, trials } = this;
    if (outcomes[trying] === Outcome.Progress) return;
    const isProgress = this.progress?.isMade(trials.before.measures, trials.after.measures) ?? true;
    outcomes[trying] = isProgress ? Outcome.Progress : Outcome.Step;
  }

  private outcomeOf(instance: number): Outcome {
    if (this.outcomes[instance] === Outcome.Untried) {
      this.outcomes[instance] = Outcome.NoStep;
      this.affected[instance].clear();
      this.trying = instance;
      this.trials.attempt(instance, this);
    }
    return this.outcomes[instance];
  }

  /** Whether the node is an instance, and none of its guards holds. */
  private isUnblocked(node: number): boolean {
    return node < this.outcomes.length && this.outcomes[node] !== Outcome.Blocked;
  }

  private anyHolds(tests: readonly number[]): boolean {
    for (let i = 0; i < tests.length; i++) if (this.holds(tests[i])) return true;
    return false;
  }

  private holds(test: number): boolean {
    const { tests, cells } = this.dependencies;
    const marks = cells[tests[test].marks];
    const code = this.trials.before.codes[tests[test].place];
    return hasCell(marks, code) && marks[code] === 1;
  }

  private add(node: number): void {
    if (!this.members.add(node) || !this.isUnblocked(node)) return;
    this.taken++;
    this.isRepeat ||= this.triedSeeds.has(node);
  }

  private addWriters(list: number): void {
    if (this.lists.add(list)) for (const node of this.dependencies.writers[list]) this.add(node);
  }

  /** Of the list `otherwise` and the breakers of the tests that hold, the list that adds least to the set. */
  private cheapest(tests: readonly number[], otherwise: number): number {
    let best = otherwise;
    for (let i = 0; i < tests.length; i++) {
      const { breakers } = this.dependencies.tests[tests[i]];
      if (breakers === best || !this.holds(tests[i])) continue;
      if (best < 0 || this.costOf(breakers) < this.costOf(best)) best = breakers;
    }
    return best;
  }

  private costOf(list: number): number {
    if (this.lists.has(list)) return 0;
    let cost = 0;
    for (const node of this.dependencies.writers[list]) if (!this.members.has(node)) cost++;
    return cost;
  }
}

function hasCell(cells: readonly number[], code: number): boolean {
  return code >= 0 && code < cells.length;
}
