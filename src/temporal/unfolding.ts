/** Unfolds a structure into one whose states also remember something about the run that led to them. */
import { Words, type Budget } from "../explorer/graph/budget.js";
import type { GraphRun } from "../explorer/graph/graph.js";
import { Pairs } from "../explorer/graph/tuples.js";
import { newSet, newWords, POLL_MASK, type StateSet, type Structure } from "./structure.js";

/** A structure that has the runs of a given one, in other states. */
export interface Unfolded {
  readonly structure: Structure;
  /** The same run in the structure that was given. */
  original(run: GraphRun): GraphRun;
  /** The state of the given structure that a state stands for. */
  origin(state: number): number;
  /** The states that stand for the members of a set. */
  lifted(set: StateSet): StateSet;
  /** The unfolding of a structure that differs from the given one only in its labels and fairness. */
  like(other: Structure): Structure;
}

/** What the states remember, as one word. */
export interface Memory {
  /** The number of words that are possible at each start and after each step. `way` selects one of them. */
  readonly ways: number;
  atStart(state: number, way: number): number;
  after(word: number, from: number, step: number, way: number): number;
  /** The atoms of the unfolded structure. `where` gives the states that pass a test of their origin and word. */
  atoms(where: (test: (state: number, word: number) => boolean) => StateSet): StateSet[];
}

export function notUnfolded(structure: Structure): Unfolded {
  const same = <T>(value: T): T => value;
  return { structure, original: same, origin: same, lifted: same, like: same };
}

export function unfold(given: Structure, memory: Memory, budget: Budget): Unfolded {
  const states = new Pairs(budget);
  const origin = (at: number): number => states.wordOf(at, 0);
  const [first, targets, steps] = [0, 1, 2].map(() => new Words(budget));
  for (let state = 0; state < given.starts; state++)
    for (let way = 0; way < memory.ways; way++) states.numberOfPair(state, memory.atStart(state, way));
  const starts = states.size;
  for (let at = 0; at < states.size; at++) {
    if ((at & POLL_MASK) === 0) budget.poll(POLL_MASK + 1);
    first.push(targets.length);
    const [state, word] = [origin(at), states.wordOf(at, 1)];
    for (let step = given.first[state]; step < given.first[state + 1]; step++) {
      for (let way = 0; way < memory.ways; way++) {
        targets.push(states.numberOfPair(given.targets[step], memory.after(word, state, step, way)));
        steps.push(step);
      }
    }
  }
  first.push(targets.length);

  const { size } = states;
  const where = (test: (state: number, word: number) => boolean): StateSet => {
    budget.poll();
    return newSet(budget, size).map((_, at) => Number(test(origin(at), states.wordOf(at, 1))));
  };
  const lifted = (set: StateSet): StateSet => where((state) => set[state] === 1);
  const shape = { size, starts, first: first.items, targets: targets.items, atoms: memory.atoms(where) };
  const like = ({ labels, labelCount, fairness, failing }: Structure): Structure => ({
    ...shape,
    labels: newWords(budget, steps.length).map((_, step) => labels[steps.items[step]]),
    labelCount,
    fairness: fairness.map((one) =>
      "labels" in one
        ? one
        : { ...one, states: lifted(one.states), ...("given" in one && { given: lifted(one.given) }) },
    ),
    failing: failing && ((state) => failing(origin(state))),
  });
  const original = (run: GraphRun): GraphRun => ({
    ...run,
    start: origin(run.start),
    steps: run.steps.map((step) => steps.items[step]),
  });
  return { structure: like(given), original, origin, lifted, like };
}
