/** Turns the atoms about the last step into atoms about states. */
import type { Budget } from "../explorer/graph/budget.js";
import { Pairs } from "../explorer/graph/tuples.js";
import { type Formula, partsOf } from "./formula.js";
import { newWords, type StateSet, type Structure } from "./structure.js";
import { notUnfolded, unfold, type Unfolded } from "./unfolding.js";

/** What a state remembers at the start of a run, and after a step that makes no atom of the formula true. */
const NO_LABEL = -1;

/**
 * The structure in which each state remembers the label of the step into it. Labels that the formula cannot tell
 * apart are remembered as one, so a formula with one such atom at most doubles the states.
 */
export function withoutStepAtoms(given: Structure, formula: Formula, budget: Budget): Unfolded {
  const { stepAtoms, labels, labelCount } = given;
  const used = new Set(partsOf(formula).flatMap((part) => (part.op === "atom" ? part.atom : [])));
  const labelSets = [...used].map((atom) => stepAtoms?.get(atom)).filter((set) => set !== undefined);
  if (labelSets.length === 0) return notUnfolded(given);
  const remembered = representatives(labelSets, labelCount, budget);
  return unfold(
    given,
    {
      ways: 1,
      atStart: () => NO_LABEL,
      after: (_word, _from, step) => remembered[labels[step]],
      atoms(where) {
        const atoms = new Array<StateSet>(given.atoms.length);
        for (const atom of used) {
          const set = stepAtoms?.get(atom);
          atoms[atom] = where((state, label) =>
            set ? label !== NO_LABEL && set[label] === 1 : given.atoms[atom][state] === 1,
          );
        }
        return atoms;
      },
    },
    budget,
  );
}

/** For each label, the first that is in the same sets, or `NO_LABEL` if it is in none. */
function representatives(sets: readonly Uint8Array[], labelCount: number, budget: Budget): Int32Array {
  const lists = new Pairs(budget);
  const firstWith = new Map<number, number>([[-1, NO_LABEL]]);
  return newWords(budget, labelCount).map((_, label) => {
    budget.poll();
    const list = sets.reduce((before, set, i) => (set[label] ? lists.numberOfPair(before, i) : before), -1);
    if (!firstWith.has(list)) firstWith.set(list, label);
    return firstWith.get(list) as number;
  });
}
