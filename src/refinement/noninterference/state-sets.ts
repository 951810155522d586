/** The subset construction for the second copy of a machine, whose secrets are picked and whose other choices stay open. */

import { Words, type Budget } from "../../explorer/graph/budget.js";
import { Pairs } from "../../explorer/graph/tuples.js";
import { type ClassifiedGraph, HIDDEN } from "./classified.js";

const EMPTY = -1;

/** In place of a set's first move: it has not been expanded, or it holds a state whose steps are unknown. */
const UNEXPANDED = -1;
const UNKNOWN = -2;

/**
 * Numbers sets of states, and the moves between them. A move has an event, an observation and secrets, and leads to all
 * that the members' steps with those three lead to. A set has moves for a public event and an observation only if
 * the event can show that with each of its secrets.
 */
export class StateSets {
  /** For each move, its secrets and the set that it leads to. */
  readonly secrets: Words;
  readonly targets: Words;
  private readonly events: Words;
  private readonly shown: Words;
  /** A set is its least member and the set of the others. */
  private readonly sets: Pairs;
  /** For each set, its first move and the one after its last. They are in the order of event and observation. */
  private readonly spans: Words;

  constructor(
    private readonly graph: ClassifiedGraph,
    private readonly budget: Budget,
  ) {
    [this.secrets, this.targets, this.events, this.shown, this.spans] = [0, 1, 2, 3, 4].map(
      () => new Words(budget),
    );
    this.sets = new Pairs(budget);
  }

  singleton(state: number): number {
    return this.sets.numberOfPair(state, EMPTY);
  }

  /** The steps of the members, which are taken in ascending order. */
  stepsFrom(set: number): number[] {
    const { graph } = this;
    const steps: number[] = [];
    for (const state of this.membersOf(set))
      for (let step = graph.firstStep(state), end = graph.endStep(state); step < end; step++)
        steps.push(step);
    return steps;
  }

  membersOf(set: number): number[] {
    const members: number[] = [];
    for (let rest = set; rest !== EMPTY; rest = this.sets.wordOf(rest, 1))
      members.push(this.sets.wordOf(rest, 0));
    return members;
  }

  /** Makes the set's moves, if that has not been done. It gives false if the steps of a member are unknown. */
  expand(set: number): boolean {
    const { spans, targets } = this;
    while (spans.length < 2 * set + 2) spans.push(UNEXPANDED);
    if (spans.items[2 * set] === UNEXPANDED) {
      const [steps, first] = [this.stepsFrom(set), targets.length];
      const isKnown = !this.membersOf(set).some((state) => this.graph.unknown.has(state));
      if (isKnown) this.addMoves(steps);
      spans.items[2 * set] = isKnown ? first : UNKNOWN;
      spans.items[2 * set + 1] = targets.length;
    }
    return spans.items[2 * set] !== UNKNOWN;
  }

  /** The first move of an expanded set with this event and observation, or -1. */
  firstMove(set: number, event: number, shown: number): number {
    const [events, observations] = [this.events.items, this.shown.items];
    const end = this.spans.items[2 * set + 1];
    let low = this.spans.items[2 * set];
    for (let high = end; low < high;) {
      const middle = (low + high) >>> 1;
      if ((events[middle] - event || observations[middle] - shown) < 0) low = middle + 1;
      else high = middle;
    }
    return low < end && events[low] === event && observations[low] === shown ? low : -1;
  }

  /** The set's next move with the same event and observation, or -1. Their secrets come in the order of the steps. */
  nextMove(set: number, move: number): number {
    const [events, shown] = [this.events.items, this.shown.items];
    const next = move + 1;
    const isAlike = events[next] === events[move] && shown[next] === shown[move];
    return next < this.spans.items[2 * set + 1] && isAlike ? next : -1;
  }

  private addMoves(numbers: readonly number[]): void {
    const { graph } = this;
    const ranks = new Map<number, number>();
    const secretsByEvent = new Map<number, number>();
    const steps = numbers.map((step) => {
      const [event, secrets, target] = [
        graph.events.items[step],
        graph.secrets.items[step],
        graph.targets.items[step],
      ];
      let rank = ranks.get(secrets);
      if (rank === undefined) {
        ranks.set(secrets, (rank = ranks.size));
        secretsByEvent.set(event, (secretsByEvent.get(event) ?? 0) + 1);
      }
      return { event, shown: graph.shown.items[target], secrets, rank, target };
    });
    steps.sort((a, b) => a.event - b.event || a.shown - b.shown || a.rank - b.rank || b.target - a.target);
    if (steps.length > 256) this.budget.poll(0);

    let [set, first] = [EMPTY, this.targets.length];
    steps.forEach(({ event, shown, secrets, target }, i) => {
      const next = steps.at(i + 1);
      const endsGroup = next?.event !== event || next.shown !== shown;
      const endsMove = endsGroup || next.secrets !== secrets;
      if (endsMove || next.target !== target) set = this.sets.numberOfPair(target, set);
      if (!endsMove) return;
      this.events.push(event);
      this.shown.push(shown);
      this.secrets.push(secrets);
      this.targets.push(set);
      set = EMPTY;
      if (!endsGroup) return;
      if (event !== HIDDEN && this.targets.length - first !== secretsByEvent.get(event))
        this.events.length = this.shown.length = this.secrets.length = this.targets.length = first;
      first = this.targets.length;
    });
  }
}
