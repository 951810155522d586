import type { Budget } from "../../explorer/graph/state-graph.js";

/** The `event` of a step that the observer does not see. */
export const HIDDEN = -1;

/** A step, or a way to start. Equal numbers stand for equal things. */
export interface LabelledStep {
  readonly target: number;
  /** The rule and its public arguments, or `HIDDEN`. All starts have one event. */
  readonly event: number;
  /** The rule, all its arguments, and the secret variables afterwards. */
  readonly secrets: number;
  /** The observation afterwards. */
  readonly shown: number;
}

/** The moves from a state, where `ORIGIN` is the state before the start. */
export type LabelledSteps = (state: number) => readonly LabelledStep[];

export const ORIGIN = -1;

/** Two runs, each with its start as its first move. */
export interface Leak {
  /**
   * The first run ends in a `hidden` step that changes the observation, in a step that is `refused` to the second, or
   * in one that is `shown` differently in the second.
   */
  readonly kind: "hidden" | "refused" | "shown";
  readonly first: readonly LabelledStep[];
  readonly second: readonly LabelledStep[];
  /** For each state of the first, how many steps the second has taken. */
  readonly aligned: readonly number[];
}

/** `varied` is false if no two runs that look the same differ in their secrets. */
export type InterferenceOutcome = Leak | { readonly kind: "secure"; readonly varied: boolean };

/** The first copy's state, and every state in which the second can be, given its secrets and what was seen. */
interface Pair {
  readonly state: number;
  readonly others: readonly number[];
  readonly shown: number;
  readonly parent?: Pair;
  /** How it was reached: the first copy's move, and the `secrets` of the second's. A hidden step is one copy's alone. */
  readonly move?: LabelledStep;
  readonly secrets?: number;
}

/** About what a pair takes, beside its set. A budget counts whole KiB, so bytes are charged in batches. */
const PAIR_BYTES = 160;
const BATCH_BYTES = 2 ** 16;

/**
 * Searches two copies of a machine breadth first, for at most `depth` steps, where a public step of both counts once.
 * The second copy's secrets are picked freely, and its other choices are all kept open. A smaller set offers fewer
 * secrets to pick, so no pair subsumes another and antichains do not apply. Nothing is asked of a second copy that
 * may be in a state whose moves are unknown; `isUnknown` is called after `moves`.
 */
export function findLeak(
  moves: LabelledSteps,
  budget: Budget,
  depth = Infinity,
  isUnknown: (state: number) => boolean = () => false,
): InterferenceOutcome {
  const sets = new Map<string, { readonly states: readonly number[]; readonly pairedWith: Set<number> }>();
  let queue: Pair[] = [];
  let varied = false;
  let bytes = 0;

  const add = (pair: Pair): void => {
    const key = pair.others.join();
    let set = sets.get(key);
    if (set === undefined) {
      sets.set(key, (set = { states: pair.others, pairedWith: new Set() }));
      bytes += 2 * PAIR_BYTES + 16 * pair.others.length;
    }
    if (set.pairedWith.has(pair.state)) return;
    set.pairedWith.add(pair.state);
    queue.push({ ...pair, others: set.states });
    if ((bytes += PAIR_BYTES) < BATCH_BYTES) return;
    budget.charge(bytes);
    bytes = 0;
  };

  const expand = (parent: Pair): Leak | undefined => {
    const offers = offersOf(parent.others.flatMap(moves));
    if (parent.others.some(isUnknown)) return undefined;
    for (const move of moves(parent.state)) {
      budget.poll();
      const next = { state: move.target, others: parent.others, shown: move.shown, parent, move };
      if (move.event === HIDDEN) {
        if (move.shown !== parent.shown) return leakOf("hidden", next, moves);
        varied = true;
        add(next);
        continue;
      }
      const answers = offers.get(move.event);
      if (answers === undefined) return leakOf("refused", next, moves);
      varied ||= answers.size > 1;
      for (const [secrets, options] of answers) {
        const others = targetsShowing(options, move.shown);
        if (others.length === 0)
          return leakOf("shown", { ...next, others: [options[0].target], secrets }, moves);
        add({ ...next, others, secrets });
      }
    }
    // A hidden step that shows is found when the first copy takes it, which is no later.
    for (const [secrets, options] of offers.get(HIDDEN) ?? []) {
      const others = targetsShowing(options, parent.shown);
      if (others.length > 0) add({ state: parent.state, others, shown: parent.shown, parent, secrets });
    }
    return undefined;
  };

  queue.push({ state: ORIGIN, others: [ORIGIN], shown: -1 });
  for (let level = 0; level <= depth && queue.length > 0; level++) {
    const pairs = queue;
    queue = [];
    for (const pair of pairs) {
      const leak = expand(pair);
      if (leak) return leak;
    }
  }
  return { kind: "secure", varied };
}

/** Moves by their event, and then by their secrets. */
function offersOf(moves: readonly LabelledStep[]): Map<number, Map<number, LabelledStep[]>> {
  const offers = new Map<number, Map<number, LabelledStep[]>>();
  for (const move of moves) {
    const answers = offers.get(move.event) ?? new Map<number, LabelledStep[]>();
    const options = answers.get(move.secrets) ?? [];
    options.push(move);
    offers.set(move.event, answers.set(move.secrets, options));
  }
  return offers;
}

function targetsShowing(options: readonly LabelledStep[], shown: number): number[] {
  const targets = options.filter((move) => move.shown === shown).map((move) => move.target);
  return [...new Set(targets)].sort((a, b) => a - b);
}

/** Walks back from the last pair, and picks one run of the second copy through its sets. */
function leakOf(kind: Leak["kind"], last: Pair, moves: LabelledSteps): Leak {
  const first: LabelledStep[] = [];
  const second: LabelledStep[] = [];
  const stillToCome: number[] = [];
  let [other] = last.others;
  for (let pair = last; pair.parent !== undefined; pair = pair.parent) {
    if (pair.move) {
      first.push(pair.move);
      stillToCome.push(second.length);
    }
    if (pair.secrets === undefined) continue;
    const arrives = (move: LabelledStep): boolean => move.secrets === pair.secrets && move.target === other;
    const from = pair.parent.others.find((state) => moves(state).some(arrives)) as number;
    second.push(moves(from).find(arrives) as LabelledStep);
    other = from;
  }
  const aligned = stillToCome.reverse().map((steps) => second.length - 1 - steps);
  return { kind, first: first.reverse(), second: second.reverse(), aligned };
}
