/**
 * How the solver's work on one obligation is divided. Most proofs are quick, and so are most counterexamples at a small
 * size. But at an open size the solver may search for a counterexample for ever, and where there is none, each small
 * size costs a proof of its own. So the two take turns, with growing limits.
 *
 * The limits are on effort, so that what a round finds does not depend on the computer's load. A million is one or
 * two seconds' work.
 */
import type { Heuristics } from "../smt/solver.js";

/** A try for a proof, and then one for a counterexample. */
export interface Round {
  readonly effort?: number;
  readonly heuristics?: Heuristics;
  /** The longest script whose stronger form is tried too; see `ProofSearch.succeeds`. */
  readonly maxLength: number;
  /** How many sizes are searched for a counterexample, and the effort at each. */
  readonly sizes: number;
  readonly sizeEffort?: number;
  /** A probe that fails does not show that the query is hard. */
  readonly isProbe?: boolean;
}

const ROUNDS: readonly Round[] = [
  { effort: 1_500_000, maxLength: 0, sizes: 2, sizeEffort: 1_500_000 },
  { effort: 2_000_000, heuristics: { seed: 1 }, maxLength: 50_000, sizes: 0, sizeEffort: 1_500_000 },
  {
    effort: 2_000_000,
    heuristics: { seed: 0, withoutMatching: true },
    maxLength: 0,
    sizes: 0,
    sizeEffort: 1_500_000,
  },
  { effort: 8_000_000, heuristics: { seed: 2 }, maxLength: 400_000, sizes: Infinity, sizeEffort: 20_000_000 },
  { heuristics: { seed: 3 }, maxLength: 0, sizes: 0 },
];

/**
 * Comes first for a short query that is approximate or has an open size. Such a query is mostly proved at once in the form
 * that has the lemmas it needs, whereas one that lacks them, or is false, spends all the effort that it is given.
 */
const PROBE: Round = { effort: 400_000, maxLength: 50_000, sizes: 2, sizeEffort: 1_500_000, isProbe: true };

/** With a script this short, further sizes cost less than the later rounds would on a fault that needs three values. */
const TINY_LENGTH = 15_000;
const TINY_SIZES = 8;

/** The probe for a script of this length, if it gets one. */
export function probesFor(length: number): Round[] {
  if (length > PROBE.maxLength) return [];
  return [length <= TINY_LENGTH ? { ...PROBE, sizes: TINY_SIZES } : PROBE];
}

/** The rounds up to the first that spends `most`, which is then the last chance for a counterexample. */
export function roundsWithin(most: number | undefined): readonly Round[] {
  if (most === undefined) return ROUNDS;
  const last = ROUNDS.findIndex(({ effort = Infinity }) => effort >= most);
  const { maxLength } = ROUNDS[Math.min(last, ROUNDS.length - 2)];
  return [
    ...ROUNDS.slice(0, last).map((round) => ({
      ...round,
      sizeEffort: Math.min(round.sizeEffort ?? most, most),
    })),
    { ...ROUNDS[last], effort: most, maxLength, sizes: Infinity, sizeEffort: most },
  ];
}
