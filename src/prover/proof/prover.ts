/** Decides obligations, at the size that the user asked for. Several may be under way at once. */
import type { Machine } from "../../asm/core/model.js";
import type { Span } from "../../asm/core/source.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { cached } from "../cached.js";
import {
  encodeObligation,
  type GoalObligation,
  type ProofObligation,
  type Query,
} from "../encode/obligations.js";
import { tryTranslate, Untranslatable } from "../encode/untranslatable.js";
import { refuseFailingStatics } from "./assumptions.js";
import { GAVE_UP, OUT_OF_TIME, type Solver } from "../smt/solver.js";
import type { Batches } from "./batches.js";
import type { Counterexample } from "./counterexample.js";
import { CounterexampleSearch } from "./counterexample-search.js";
import { ProofSearch } from "./proof-search.js";
import { Queries } from "./queries.js";
import type { Sizes } from "./sizes.js";

export type Decision =
  | { readonly kind: "holds"; readonly trivial: boolean }
  | { readonly kind: "violated"; readonly example: Counterexample }
  | Undecided;

export interface Undecided {
  readonly kind: "unknown";
  readonly reason: string;
  /** The construct that has no translation or only an approximate one, if that is the reason. */
  readonly span?: Span;
}

export interface DecideOptions {
  /** The most effort for one query. Without it, the last queries are limited only in time. */
  readonly effort?: number;
  /** Look only for a proof: whatever does not hold is `unknown`. */
  readonly proofOnly?: boolean;
  /** The obligations that contain this one are tried first. */
  readonly batches?: Batches;
  /** Once this gives false, the decision may end as `unknown`. */
  readonly isNeeded?: () => boolean;
  /** Called with the obligation's script, unless it needs no solver. */
  readonly onScript?: (script: string) => void;
}

/** A try for a proof, and then one for a counterexample. */
interface Round {
  /** Limits are on effort, so that what a round finds does not depend on the computer's load. */
  readonly effort?: number;
  /** A query that is hard under one seed is often easy under another. */
  readonly seed?: number;
  /** How many sizes are searched for a counterexample, and the effort at each. */
  readonly sizes: number;
  readonly sizeEffort?: number;
}

/**
 * Most proofs are quick, and so are most counterexamples at a small size. But at an open size the solver may search for
 * a counterexample for ever, and where there is none, each small size costs a proof of its own. So the two take turns.
 */
const ROUNDS: readonly Round[] = [
  { effort: 1_500_000, sizes: 2, sizeEffort: 1_500_000 },
  { effort: 6_000_000, seed: 1, sizes: Infinity, sizeEffort: 20_000_000 },
  { sizes: 0 },
];
const BATCH_EFFORT = 6_000_000;
const DEFAULT_SECONDS = 60;

export class Prover {
  readonly queries: Queries;
  private readonly counterexamples: CounterexampleSearch;
  private readonly batchProofs = new WeakMap<GoalObligation, Promise<ProofSearch | undefined>>();

  /** Provers that are given the same `Queries` share their answers. */
  constructor(
    readonly machine: Machine,
    readonly sizes: Sizes,
    solver: Solver | Queries,
    private readonly seconds = DEFAULT_SECONDS,
  ) {
    this.queries = solver instanceof Queries ? solver : new Queries(solver);
    this.counterexamples = new CounterexampleSearch(machine, this.queries);
  }

  /** The interpreter at the pinned values, with the defaults for the open params. */
  get interpreter(): Interpreter {
    return this.counterexamples.interpreterAt(this.sizes.instance);
  }

  /** A prover for another machine, at the same size. */
  withMachine(machine: Machine): Prover {
    return new Prover(machine, this.sizes, this.queries, this.seconds);
  }

  /** `violated` comes with a run that the interpreter has confirmed and shrunk. */
  async decide(obligation: ProofObligation, options: DecideOptions = {}): Promise<Decision> {
    const { proofOnly, batches, onScript, isNeeded = (): boolean => true } = options;
    for (const batch of batches?.containing(obligation) ?? []) {
      const proof = await cached(this.batchProofs, batch, () => this.proveBatch(batch, options.effort));
      if (proof && "goals" in obligation) return this.corollary(obligation, batch, proof, onScript);
    }
    if (!isNeeded()) return { kind: "unknown", reason: "the answer was no longer needed" };
    const query = this.encode(obligation);
    if (query instanceof Untranslatable) return { kind: "unknown", reason: query.message, span: query.span };
    if (query.trivial) return { kind: "holds", trivial: true };
    const known = proofOnly ? undefined : this.counterexamples.reuse(obligation);
    if (known === undefined) return this.solve(obligation, new ProofSearch(query, this.queries), options);
    onScript?.(query.script);
    return { kind: "violated", example: known };
  }

  /** Why an obligation cannot be encoded, or undefined if it can. */
  whyUntranslatable(obligation: ProofObligation): Untranslatable | undefined {
    const query = this.encode(obligation);
    return query instanceof Untranslatable ? query : undefined;
  }

  /** Whether the machine has a start state. Without one, every invariant would hold vacuously. */
  async canStart(): Promise<boolean> {
    await refuseFailingStatics(this.interpreter, this.queries, {
      seconds: this.seconds,
      effort: BATCH_EFFORT,
    });
    for (const { kind } of this.interpreter.starts()) if (kind === "step") return true;
    if (this.sizes.open.length === 0) return false;
    const query = this.encode({ kind: "noStart" });
    if (query instanceof Untranslatable || query.trivial || query.approximations.length > 0) return false;
    return (await this.queries.ask(query.script, { seconds: this.seconds })).kind === "sat";
  }

  private async solve(
    obligation: ProofObligation,
    proof: ProofSearch,
    { effort: most, proofOnly, onScript, isNeeded = (): boolean => true }: DecideOptions,
  ): Promise<Decision> {
    const { seconds, sizes } = this;
    const isOpen = sizes.open.length > 0;
    for (const round of ROUNDS) {
      const isProved = await proof.succeeds({ seconds, effort: least(round.effort, most), seed: round.seed });
      if (round === ROUNDS[0]) onScript?.(proof.latest.query.script);
      if (isProved) return { kind: "holds", trivial: false };
      const isLast = most !== undefined && (round.effort ?? Infinity) >= most;
      // At a pinned size, a search for a counterexample would only repeat the query that has just gone unanswered.
      if (!proofOnly && (isOpen || proof.solverParams)) {
        const count = !isOpen || isLast ? Infinity : round.sizes;
        const instances = first(count, sizes.samples(proof.solverParams));
        const attempt = { seconds, effort: least(round.sizeEffort, most) };
        const example = await this.counterexamples.find(obligation, instances, attempt);
        if (example) return { kind: "violated", example };
      }
      if (isLast || !isNeeded()) break;
    }
    return this.undecided(obligation, proof);
  }

  /** Why there is neither a proof nor a counterexample. */
  private undecided(obligation: ProofObligation, { latest: { query, answer } }: ProofSearch): Undecided {
    const stop = answer?.kind === "unknown" ? answer : undefined;
    if (query.approximations.length > 0 && (!stop || [GAVE_UP, OUT_OF_TIME].includes(stop.reason))) {
      // An approximation in the step or the goal is more likely to blame than one in an assumption.
      const bare = "assumed" in obligation ? this.encode({ ...obligation, assumed: [] }) : query;
      const [{ what, span }] = [
        ...(bare instanceof Untranslatable ? [] : bare.approximations),
        ...query.approximations,
      ];
      const outcome = stop?.reason === OUT_OF_TIME ? OUT_OF_TIME : "no proof was found";
      return { kind: "unknown", reason: `${outcome} with an approximation of ${what}`, span };
    }
    const where =
      this.sizes.open.length > 0
        ? "at no small size could it be confirmed"
        : "the interpreter does not confirm it";
    return stop ?? { kind: "unknown", reason: `the solver finds a counterexample, but ${where}` };
  }

  private async proveBatch(
    batch: GoalObligation,
    effort: number | undefined,
  ): Promise<ProofSearch | undefined> {
    const query = this.encode(batch);
    if (query instanceof Untranslatable) return undefined;
    const proof = new ProofSearch(query, this.queries);
    const options = { proofOnly: true, effort: least(effort, BATCH_EFFORT) };
    return query.trivial || (await this.solve(batch, proof, options)).kind === "holds" ? proof : undefined;
  }

  /** The decision for an obligation whose batch is proved. */
  private corollary(
    obligation: GoalObligation,
    batch: GoalObligation,
    proof: ProofSearch,
    onScript: DecideOptions["onScript"],
  ): Decision {
    const trivial = obligation.goals.every((goal) =>
      proof.latest.query.isTrivialAt(batch.goals.indexOf(goal)),
    );
    let query = onScript && !trivial ? this.encode(obligation) : undefined;
    if (query && !(query instanceof Untranslatable)) {
      for (let i = 0; i < proof.strength; i++) query = query.stronger() ?? query;
      onScript?.(query.script);
    }
    return { kind: "holds", trivial };
  }

  private encode(obligation: ProofObligation): Query | Untranslatable {
    return tryTranslate(() => encodeObligation(this.machine, obligation, this.sizes.translator));
  }
}

/** The lower of two limits, of which either may be absent. */
function least(a: number | undefined, b: number | undefined): number | undefined {
  return a === undefined || b === undefined ? (a ?? b) : Math.min(a, b);
}

function* first<T>(count: number, items: Iterable<T>): Iterable<T> {
  let left = count;
  if (left === 0) return;
  for (const item of items) {
    yield item;
    if (--left === 0) return;
  }
}
