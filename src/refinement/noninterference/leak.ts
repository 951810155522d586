/** Searches a self-composition of a machine for two runs that an observer can tell apart by their secrets. */

import type { Budget } from "../../explorer/graph/budget.js";
import { pathFromRoot } from "../../explorer/graph/graph.js";

/** The `event` of a step that the observer does not see. */
export const HIDDEN = -1;

/** A step or a start. Its fields are numbers, which are equal just if what they stand for is. */
export interface LabelledStep {
  readonly target: number;
  /** The rule and its public arguments, or `HIDDEN`. All starts have one event. */
  readonly event: number;
  /** The rule, all its arguments, and the secret variables afterwards. */
  readonly secrets: number;
  /** The observation afterwards. */
  readonly shown: number;
}

/** The steps from a state, where `ORIGIN` is the state before the start. */
export type LabelledSteps = (state: number) => readonly LabelledStep[];

export const ORIGIN = -1;

/** Two runs, each with its start as its first step. */
export interface Leak {
  /**
   * The first run ends in a `hidden` step that changes the observation, in a step that is `refused` to the second, or
   * in one that is `shown` differently in the second.
   */
  readonly kind: "hidden" | "refused" | "shown";
  readonly first: readonly LabelledStep[];
  readonly second: readonly LabelledStep[];
  /** For each state of the first run, how many steps the second run has taken by then. */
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
  /** The first copy's step to this pair, and the `secrets` of the second copy's. After a hidden step, only one is set. */
  readonly step?: LabelledStep;
  readonly secrets?: number;
}

/** About what a pair takes, beside its set. A budget counts whole KiB, so bytes are charged in batches. */
const PAIR_BYTES = 160;
const BATCH_BYTES = 2 ** 16;

/**
 * Searches two copies of a machine breadth first, for at most `depth` steps, where a public step of both counts once.
 * The second copy's secrets are picked freely, and its other choices are all kept open. A smaller set offers fewer
 * secrets to pick, so no pair subsumes another and antichains do not apply. Nothing is asked of a second copy that
 * may be in a state whose steps are unknown; `isUnknown` is called after `stepsFrom`.
 */
export function findLeak(
  stepsFrom: LabelledSteps,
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
    const byEvent = byEventAndSecrets(parent.others.flatMap(stepsFrom));
    if (parent.others.some(isUnknown)) return undefined;
    for (const step of stepsFrom(parent.state)) {
      budget.poll();
      const next = { state: step.target, others: parent.others, shown: step.shown, parent, step };
      if (step.event === HIDDEN) {
        if (step.shown !== parent.shown) return leakOf("hidden", next, stepsFrom);
        varied = true;
        add(next);
        continue;
      }
      const bySecrets = byEvent.get(step.event);
      if (bySecrets === undefined) return leakOf("refused", next, stepsFrom);
      varied ||= bySecrets.size > 1;
      for (const [secrets, candidates] of bySecrets) {
        const others = targetsShowing(candidates, step.shown);
        if (others.length === 0)
          return leakOf("shown", { ...next, others: [candidates[0].target], secrets }, stepsFrom);
        add({ ...next, others, secrets });
      }
    }
    // The second copy's hidden steps that change the observation are skipped: the first copy finds that leak no
    // later.
    for (const [secrets, candidates] of byEvent.get(HIDDEN) ?? []) {
      const others = targetsShowing(candidates, parent.shown);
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

function byEventAndSecrets(steps: readonly LabelledStep[]): Map<number, Map<number, LabelledStep[]>> {
  const byEvent = new Map<number, Map<number, LabelledStep[]>>();
  for (const step of steps) {
    const bySecrets = byEvent.get(step.event) ?? new Map<number, LabelledStep[]>();
    const candidates = bySecrets.get(step.secrets) ?? [];
    candidates.push(step);
    byEvent.set(step.event, bySecrets.set(step.secrets, candidates));
  }
  return byEvent;
}

function targetsShowing(candidates: readonly LabelledStep[], shown: number): number[] {
  const targets = candidates.filter((step) => step.shown === shown).map((step) => step.target);
  return [...new Set(targets)].sort((a, b) => a - b);
}

/** Walks back from the last pair, and picks one run of the second copy through its sets. */
function leakOf(kind: Leak["kind"], last: Pair, stepsFrom: LabelledSteps): Leak {
  const first: LabelledStep[] = [];
  const second: LabelledStep[] = [];
  const stillToCome: number[] = [];
  let [other] = last.others;
  for (const pair of pathFromRoot(last, ({ parent }) => parent).reverse()) {
    if (pair.step) {
      first.push(pair.step);
      stillToCome.push(second.length);
    }
    if (pair.parent === undefined || pair.secrets === undefined) continue;
    const arrives = (step: LabelledStep): boolean => step.secrets === pair.secrets && step.target === other;
    const from = pair.parent.others.find((state) => stepsFrom(state).some(arrives)) as number;
    second.push(stepsFrom(from).find(arrives) as LabelledStep);
    other = from;
  }
  const aligned = stillToCome.reverse().map((steps) => second.length - 1 - steps);
  return { kind, first: first.reverse(), second: second.reverse(), aligned };
}
