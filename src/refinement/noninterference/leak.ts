/** Searches a self-composition of a machine for two runs that an observer can tell apart by their secrets. */

import { Words, type Budget } from "../../explorer/graph/budget.js";
import { pathFromRoot } from "../../explorer/graph/graph.js";
import { Pairs } from "../../explorer/graph/tuples.js";
import { type ClassifiedGraph, HIDDEN, ORIGIN } from "./classified.js";
import { StateSets } from "./state-sets.js";

/** Two runs, each as its steps from `ORIGIN`. */
export interface Leak {
  /**
   * The first run ends in a `hidden` step that changes the observation, in a step that is `refused` to the second, or
   * in one that is `shown` differently in the second.
   */
  readonly kind: "hidden" | "refused" | "shown";
  readonly first: readonly number[];
  readonly second: readonly number[];
  /** For each state of the first run, how many steps the second run has taken by then. */
  readonly aligned: readonly number[];
}

/** `varied` is false if no two runs that look the same differ in their secrets. */
export type InterferenceOutcome = Leak | { readonly kind: "secure"; readonly varied: boolean };

/** The step of a copy that stands still, while the other takes a hidden one. */
const NONE = -1;

/** Asking the budget costs more than expanding a pair. */
const POLL_PAIRS = 64;

/** Pairs that look alike have most successors in common, so a cache of 2 to this power recent ones spares most look-ups. */
const RECENT_BITS = 13;

/** Takes the first copy's step, the second's move, and the state and the set that they lead to. */
type Visitor = (step: number, move: number, state: number, others: number) => void;

/**
 * Searches two copies of a machine breadth first, for at most `depth` steps, where a public step of both counts once.
 * The second copy's secrets are picked freely, and its other choices are all kept open. A smaller set offers fewer
 * secrets to pick, so no pair subsumes another and antichains do not apply. Nothing is asked of a second copy that
 * may be in a state whose steps are unknown.
 */
export function findLeak(graph: ClassifiedGraph, budget: Budget, depth = Infinity): InterferenceOutcome {
  return new SelfComposition(graph, budget).search(depth);
}

class SelfComposition {
  private readonly sets: StateSets;
  /** The first copy's state, and the set of all in which the second can be, given its secrets and what was seen. */
  private readonly pairs: Pairs;
  private readonly parents: Words;
  private varied = false;

  constructor(
    private readonly graph: ClassifiedGraph,
    private readonly budget: Budget,
  ) {
    this.sets = new StateSets(graph, budget);
    this.pairs = new Pairs(budget);
    this.parents = new Words(budget);
  }

  search(depth: number): InterferenceOutcome {
    const { pairs, parents } = this;
    let pair = NONE;
    const recent = new Int32Array(2 << RECENT_BITS).fill(NONE);
    const add: Visitor = (_step, _move, state, others) => {
      const at = (Math.imul(Math.imul(state, 0x85ebca6b) ^ others, 0x9e3779b1) >>> (32 - RECENT_BITS)) << 1;
      if (recent[at] === state && recent[at + 1] === others) return;
      recent[at] = state;
      recent[at + 1] = others;
      if (pairs.numberOfPair(state, others) === parents.length) parents.push(pair);
    };
    add(NONE, NONE, ORIGIN, this.sets.singleton(ORIGIN));
    pair = 0;
    for (let level = 0; level <= depth && pair < pairs.size; level++) {
      for (const end = pairs.size; pair < end; pair++) {
        if (pair % POLL_PAIRS === 0) this.budget.poll(POLL_PAIRS);
        const unmatched = this.expand(pair, add);
        if (unmatched !== NONE) return this.leakOf(pair, unmatched);
      }
    }
    return { kind: "secure", varied: this.varied };
  }

  /** Visits a pair's successors, up to the first step of the first copy that leaks. It gives that step, or `NONE`. */
  private expand(pair: number, visit: Visitor): number {
    const { graph, sets } = this;
    const state = this.pairs.wordOf(pair, 0);
    const others = this.pairs.wordOf(pair, 1);
    if (!sets.expand(others)) return NONE;
    const before = graph.shown.items[state];
    for (let step = graph.firstStep(state), end = graph.endStep(state); step < end; step++) {
      const event = graph.events.items[step];
      const target = graph.targets.items[step];
      const shown = graph.shown.items[target];
      if (event === HIDDEN) {
        if (shown !== before) return step;
        this.varied = true;
        visit(step, NONE, target, others);
        continue;
      }
      const first = sets.firstMove(others, event, shown);
      if (first < 0) return step;
      for (let move = first; move >= 0; move = sets.nextMove(others, move)) {
        this.varied ||= move > first;
        visit(step, move, target, sets.targets.items[move]);
      }
    }
    // The second copy's hidden steps that change the observation are skipped: the first copy finds that leak no
    // later.
    for (let move = sets.firstMove(others, HIDDEN, before); move >= 0; move = sets.nextMove(others, move))
      visit(NONE, move, state, sets.targets.items[move]);
    return NONE;
  }

  /** Walks back from a pair and its step that leaks, and picks one run of the second copy through its sets. */
  private leakOf(last: number, unmatched: number): Leak {
    const { graph, sets, pairs, parents } = this;
    const event = graph.events.items[unmatched];
    const answer = event === HIDDEN ? undefined : this.wrongAnswer(pairs.wordOf(last, 1), unmatched);
    const first = [unmatched];
    const second: number[] = [];
    const stillToCome = [0];
    let [other] = sets.membersOf(pairs.wordOf(last, 1));
    const stepBack = (pair: number, arrives: (step: number) => boolean): void => {
      for (const state of sets.membersOf(pairs.wordOf(pair, 1))) {
        const step = sets.stepsFrom(sets.singleton(state)).find(arrives);
        if (step === undefined) continue;
        other = state;
        return void second.push(step);
      }
    };
    if (answer !== undefined) stepBack(last, (step) => step === answer);
    const path = pathFromRoot(last, (pair) => (pair === 0 ? undefined : parents.items[pair]));
    for (const pair of path.slice(1).reverse()) {
      const { step, move } = this.edgeTo(pair);
      if (step !== NONE) {
        first.push(step);
        stillToCome.push(second.length);
      }
      if (move === NONE) continue;
      const secrets = sets.secrets.items[move];
      stepBack(
        parents.items[pair],
        (step) => graph.secrets.items[step] === secrets && graph.targets.items[step] === other,
      );
    }
    return {
      kind: event === HIDDEN ? "hidden" : answer === undefined ? "refused" : "shown",
      first: first.reverse(),
      second: second.reverse(),
      aligned: stillToCome.reverse().map((steps) => second.length - 1 - steps),
    };
  }

  /** A step from the set with the event of `unmatched`, and with secrets under which none shows the same. */
  private wrongAnswer(others: number, unmatched: number): number | undefined {
    const { events, secrets, targets, shown } = this.graph;
    const shownAfter = (step: number): number => shown.items[targets.items[step]];
    const answers = this.sets
      .stepsFrom(others)
      .filter((step) => events.items[step] === events.items[unmatched]);
    const matching = answers.filter((step) => shownAfter(step) === shownAfter(unmatched));
    const matched = new Set(matching.map((step) => secrets.items[step]));
    return answers.find((step) => !matched.has(secrets.items[step]));
  }

  /** The step and the move by which a pair was first reached. */
  private edgeTo(pair: number): { step: number; move: number } {
    const { pairs } = this;
    const edges: { step: number; move: number }[] = [];
    this.expand(this.parents.items[pair], (step, move, state, others) => {
      if (state === pairs.wordOf(pair, 0) && others === pairs.wordOf(pair, 1)) edges.push({ step, move });
    });
    return edges[0];
  }
}
