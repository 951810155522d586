import { Words, type Budget } from "../../explorer/graph/budget.js";
import { type Graph, SearchTree, type GraphRun } from "../../explorer/graph/graph.js";

/** The observation of a state that shows nothing. */
export const ABSENT = -1;

export interface ObservedGraph {
  readonly graph: Graph;
  /**
   * A state's observation: `ABSENT`, or a number that equal observations share on both sides. Called once for each
   * state.
   */
  readonly observe: (state: number) => number;
}

export type InclusionOutcome =
  /** `complete` is false if the depth cut a run short; `observed` is false if no concrete state showed anything. */
  | { readonly kind: "included"; readonly complete: boolean; readonly observed: boolean }
  /** A shortest run whose last observation the abstract side cannot match. */
  | ({ readonly kind: "unmatched" } & GraphRun);

/**
 * Trace inclusion up to stuttering, for concrete runs of at most `depth` steps. Between two adjacent concrete states
 * that are both observed, the abstract side may take any steps that change its observation at most once, absent ones
 * aside. Across concrete states that show nothing, it may take any steps at all.
 *
 * It searches pairs of a concrete state and the abstract states that match the run so far, and skips a pair if the
 * same state was met with a subset (De Wulf, Doyen, Henzinger and Raskin, "Antichains: a new algorithm for checking
 * universality of finite automata", 2006). A pair that is queued is never dropped, so that a failure is a shortest.
 */
export function checkInclusion(
  concrete: ObservedGraph,
  abstract: ObservedGraph,
  budget: Budget,
  depth = Infinity,
): InclusionOutcome {
  const { graph } = concrete;
  const observe = remembered(concrete.observe, budget);
  const subsets = new Subsets(abstract, budget);
  const pairs = new Pairs(subsets, budget);
  let observed = false;

  /** Queues the pair that a step from the pair `parent` leads to. It gives false if no abstract state matches. */
  const matches = (parent: number, step: number, state: number): boolean => {
    const shown = observe(state);
    let set = parent < 0 ? Subsets.START : pairs.sets.items[parent];
    if (shown !== ABSENT) {
      observed = true;
      set = subsets.after(set, shown, parent >= 0 && observe(pairs.tree.states.items[parent]) === ABSENT);
      if (subsets.isEmpty(set)) return false;
    }
    pairs.add(state, set, parent, step);
    return true;
  };

  for (let start = 0; start < graph.starts; start++) {
    if (!matches(-1, -1, start)) return { kind: "unmatched", start, steps: [] };
  }
  let pair = 0;
  for (let level = 0; level < depth && pair < pairs.tree.size; level++) {
    for (const end = pairs.tree.size; pair < end; pair++) {
      if ((pair & 255) === 0) budget.poll(256);
      const state = pairs.tree.states.items[pair];
      for (let step = graph.firstStep(state); step < graph.endStep(state); step++) {
        if (matches(pair, step, graph.targets.items[step])) continue;
        return { kind: "unmatched", ...pairs.tree.runTo(pair, [step]) };
      }
    }
  }
  return { kind: "included", complete: pair === pairs.tree.size, observed };
}

function remembered(observe: ObservedGraph["observe"], budget: Budget): ObservedGraph["observe"] {
  const unknown = -2;
  const known = new Words(budget);
  return (state) => {
    while (known.length <= state) known.push(unknown);
    if (known.items[state] === unknown) known.items[state] = observe(state);
    return known.items[state];
  };
}

/** The pairs in the order they were met, and for each concrete state the antichain of its least sets. */
class Pairs {
  /** A pair is a node of this tree, which holds its concrete state, and `sets` holds its abstract ones. */
  readonly tree: SearchTree;
  readonly sets: Words;
  /** An antichain is a linked list of pairs, which -1 ends. */
  private readonly heads: Words;
  private readonly links: Words;

  constructor(
    private readonly subsets: Subsets,
    budget: Budget,
  ) {
    this.tree = new SearchTree(budget);
    [this.sets, this.heads, this.links] = [0, 1, 2].map(() => new Words(budget));
  }

  add(state: number, set: number, parent: number, step: number): void {
    const { heads, links, sets, subsets } = this;
    while (heads.length <= state) heads.push(-1);
    for (let pair = heads.items[state]; pair >= 0; pair = links.items[pair]) {
      if (subsets.within(sets.items[pair], set)) return;
    }
    let kept = links.length;
    links.push(heads.items[state]);
    heads.items[state] = kept;
    for (let pair = links.items[kept]; pair >= 0; pair = links.items[pair]) {
      if (subsets.within(set, sets.items[pair])) links.items[kept] = links.items[pair];
      else kept = pair;
    }
    this.tree.add(state, parent, step);
    sets.push(set);
  }
}

/** About what a cached successor takes in the two `Map`s. A budget counts whole KiB, so they are charged in batches. */
const ENTRY_BYTES = 160;
const BATCH = 1024;

/** Numbered sets of abstract states. Each but `START` holds states of one observation, and is closed under stuttering. */
class Subsets {
  /** The start states, before anything is observed. */
  static readonly START = 0;
  private readonly graph: Graph;
  private readonly observe: ObservedGraph["observe"];
  /** Each set's sorted members lie from its offset to the next set's. */
  private readonly members: Words;
  private readonly offsets: Words;
  private readonly shown: Words;
  private readonly byHash = new Map<number, number[]>();
  private readonly successors = new Map<string, number>();
  /** For each state, the number of the last call of `walk` that met it. */
  private readonly marks: Words;
  private walks = 0;

  constructor(
    { graph, observe }: ObservedGraph,
    private readonly budget: Budget,
  ) {
    this.graph = graph;
    this.observe = remembered(observe, budget);
    [this.members, this.offsets, this.shown, this.marks] = Array.from({ length: 4 }, () => new Words(budget));
    this.offsets.push(0);
    const starts = Int32Array.from({ length: graph.starts }, (_, state) => state);
    this.append(starts, ABSENT);
  }

  isEmpty(set: number): boolean {
    return this.offsets.items[set] === this.offsets.items[set + 1];
  }

  within(small: number, large: number): boolean {
    if (small === large) return true;
    if (this.shown.items[small] !== this.shown.items[large]) return false;
    const [members, offsets] = [this.members.items, this.offsets.items];
    let i = offsets[small];
    for (let j = offsets[large]; j < offsets[large + 1] && i < offsets[small + 1]; j++) {
      if (members[j] > members[i]) return false;
      if (members[j] === members[i]) i++;
    }
    return i === offsets[small + 1];
  }

  /**
   * The set of the states that can show `shown` after those of `set`. After a `gap`, any number of changes may lie
   * between.
   */
  after(set: number, shown: number, gap: boolean): number {
    const last = this.shown.items[set];
    if (shown === last && !gap) return set;
    const key = `${set} ${shown} ${gap}`;
    let next = this.successors.get(key);
    if (next === undefined) {
      const showing = (states: number[]): number[] => states.filter((state) => this.observe(state) === shown);
      const first = showing(
        this.walk(this.membersOf(set), (seen) => gap || seen === last || seen === ABSENT),
      );
      const all = gap ? first : showing(this.walk(first, (seen) => seen === shown || seen === ABSENT));
      next = this.numberOf(Int32Array.from(all).sort(), shown);
      if (this.successors.size % BATCH === 0) this.budget.charge(BATCH * ENTRY_BYTES);
      this.successors.set(key, next);
    }
    return next;
  }

  private membersOf(set: number): Int32Array {
    return this.members.items.subarray(this.offsets.items[set], this.offsets.items[set + 1]);
  }

  /** The states that are reachable from these, where only a state whose observation `passes` is expanded. */
  private walk(from: Iterable<number>, passes: (shown: number) => boolean): number[] {
    const { graph, marks } = this;
    const walk = ++this.walks;
    const met: number[] = [];
    const meet = (state: number): void => {
      while (marks.length <= state) marks.push(0);
      if (marks.items[state] === walk) return;
      marks.items[state] = walk;
      if ((met.push(state) & 1023) === 1) this.budget.poll(1024);
    };
    for (const state of from) meet(state);
    for (const state of met) {
      if (!passes(this.observe(state))) continue;
      for (let step = graph.firstStep(state); step < graph.endStep(state); step++)
        meet(graph.targets.items[step]);
    }
    return met;
  }

  private numberOf(states: Int32Array, shown: number): number {
    const hash = states.reduce((h, state) => Math.imul(h ^ (h >>> 15) ^ state, 0x9e3779b1), states.length);
    const alike = this.byHash.get(hash) ?? [];
    const known = alike.find((set) => {
      const members = this.membersOf(set);
      return members.length === states.length && members.every((state, i) => state === states[i]);
    });
    if (known !== undefined) return known;
    const set = this.append(states, shown);
    this.byHash.set(hash, [...alike, set]);
    return set;
  }

  private append(states: Int32Array, shown: number): number {
    for (const state of states) this.members.push(state);
    this.offsets.push(this.members.length);
    this.shown.push(shown);
    return this.shown.length - 1;
  }
}
