/** Which mutants there are, and the machines in which each is tried. */
import { abstractOf } from "../../asm/core/properties.js";
import { type Node, nodesIn } from "../../asm/core/walk.js";
import type { Selection } from "../../check/select.js";
import { ByPlace, nodesOf, type Mutation, isSameMutation } from "./edits.js";
import { mutationsOf } from "./mutations.js";
import type { Trial } from "./result.js";

/** Picks the mutations to try among those of a machine. */
export type MutationSampler = (mutations: readonly Mutation[]) => readonly Mutation[];

/** A mutation, with its trial in each machine that it applies to. */
interface PlannedMutant {
  readonly mutation: Mutation;
  readonly trials: Trial[];
}

/** The trial `trials[slot]` of a mutant, with the mutation as it applies to the machine of that trial. */
interface PlannedTrial extends PlannedMutant {
  readonly slot: number;
}

/**
 * The mutants are the edits of the selected machines' own rules. Each is tried in every machine that runs the edited
 * text, or that refines or implements one that does. `cases` has a list for each selection.
 */
export function planTrials(
  selections: readonly Selection[],
  sample: MutationSampler = (all) => all,
): { entries: PlannedMutant[]; cases: PlannedTrial[][] } {
  const entries: PlannedMutant[] = [];
  const byPlace = new ByPlace<PlannedMutant>();
  const entryOf = (mutation: Mutation): PlannedMutant | undefined =>
    byPlace.at(mutation.span).find((entry) => isSameMutation(entry.mutation, mutation));
  for (const mutation of selections.flatMap(({ machine }) => sample(mutationsOf(machine)))) {
    if (entryOf(mutation)) continue;
    const entry = { mutation, trials: [] };
    entries.push(entry);
    byPlace.at(mutation.span).push(entry);
  }
  const cases = selections.map((selection) => {
    const { machine, properties } = selection;
    const abstracts = properties.flatMap((property) => abstractOf(property) ?? []);
    const applicable = new Map<PlannedMutant | undefined, Mutation>(
      mutationsOf(machine, ...abstracts).map((mutation) => [entryOf(mutation), mutation]),
    );
    for (const { span } of preconditionsIn(selection))
      for (const entry of byPlace.at(span)) if (!applicable.has(entry)) applicable.set(entry, entry.mutation);
    return [...applicable].flatMap(([entry, mutation]) => {
      if (entry === undefined) return [];
      const { trials } = entry;
      return { mutation, trials, slot: trials.push({ machine: machine.name, status: "undecided" }) - 1 };
    });
  });
  return { entries: entries.filter(({ trials }) => trials.length > 0), cases };
}

/** The expressions in which a machine's checks repeat a `requires`, which may be that of an interface. */
function preconditionsIn({ machine, properties }: Selection): Set<Node> {
  const ghosts = [...nodesOf([machine])].flatMap((node) => ("ghost" in node && node.ghost ? node.value : []));
  const invariants = properties.flatMap((property) =>
    property.kind === "invariant" && property.claim === "contract" ? property.condition : [],
  );
  return nodesIn([...ghosts, ...invariants]);
}
