/** Decides obligations, at the size that the user asked for. Several may be under way at once. */
import type { Machine } from "../../asm/core/model.js";
import type { Span } from "../../asm/core/source.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { cached } from "../cached.js";
import {
  encodeCases,
  encodeObligation,
  type GoalObligation,
  type ProofObligation,
  type Query,
} from "../encode/obligations.js";
import { tryTranslate, Untranslatable } from "../encode/untranslatable.js";
import { GAVE_UP, OUT_OF_TIME, type Solver } from "../smt/solver.js";
import type { Batches } from "./batches.js";
import type { Counterexample } from "./counterexample.js";
import { CounterexampleSearch } from "./counterexample-search.js";
import { withSmallDomains } from "./domain-sizes.js";
import { ProofSearch } from "./proof-search.js";
import { Queries } from "./queries.js";
import { probesFor, type Round, roundsWithin } from "./rounds.js";
import type { Sizes } from "./sizes.js";
import { examineStatics } from "./statics.js";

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
  /** The most effort for one query of ordinary length. Without it, the last queries are limited only in time. */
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

/** A batch that is not quick to prove is not worth more, since its parts are easier. */
const BATCH_ROUNDS = roundsWithin(2_000_000).map((round) => ({ ...round, maxLength: 0 }));
const STATICS_EFFORT = 6_000_000;
/** The solver is asked for a start state once this many values of the statics have given none. */
const STATICS_TRIED = 100;
const DEFAULT_SECONDS = 60;

export class Prover {
  readonly queries: Queries;
  private readonly counterexamples: CounterexampleSearch;
  private readonly batchProofs = new WeakMap<GoalObligation, Promise<Query | undefined>>();

  /** Provers that are given the same `Queries` share their answers. */
  constructor(
    readonly machine: Machine,
    readonly sizes: Sizes,
    solver: Solver | Queries,
    private readonly seconds = DEFAULT_SECONDS,
  ) {
    this.queries = solver instanceof Queries ? solver : new Queries(solver);
    this.counterexamples = new CounterexampleSearch(machine, sizes, this.queries);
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
      const proof = await cached(this.batchProofs, batch, () => this.proveBatch(batch));
      if (proof && "goals" in obligation) return this.corollary(obligation, batch, proof, onScript);
    }
    if (!isNeeded()) return { kind: "unknown", reason: "the answer was no longer needed" };
    const query = this.encode(obligation);
    if (query instanceof Untranslatable) return { kind: "unknown", reason: query.message, span: query.span };
    if (query.trivial) return { kind: "holds", trivial: true };
    const known = proofOnly ? undefined : this.counterexamples.reuse(obligation);
    if (known) {
      onScript?.(query.script);
      return { kind: "violated", example: known };
    }
    const mayNotEnd = this.sizes.open.length > 0 || query.approximations.length > 0;
    const rounds = [...(mayNotEnd ? probesFor(query.script.length) : []), ...roundsWithin(options.effort)];
    return this.solve(obligation, new ProofSearch(query, this.queries), rounds, {
      ...options,
      maySplit: this.sizes.open.length > 0,
    });
  }

  /** Why an obligation cannot be encoded, or undefined if it can. */
  whyUntranslatable(obligation: ProofObligation): Untranslatable | undefined {
    const query = this.encode(obligation);
    return query instanceof Untranslatable ? query : undefined;
  }

  /** Throws a `ModelError` if the machine has no meaning at the interpreter's size. Call it before any proof. */
  async prepare(): Promise<void> {
    await examineStatics(this.interpreter, this.queries, { seconds: this.seconds, effort: STATICS_EFFORT });
    this.interpreter.initial();
  }

  /** Whether the machine has a start state. Without one, every invariant would hold vacuously. */
  async canStart(): Promise<boolean> {
    const { interpreter } = this;
    let tried = 0;
    for (const initial of interpreter.initials()) {
      for (const { kind } of interpreter.starts([initial])) if (kind === "step") return true;
      // The statics may have more values than can be tried.
      const answer = ++tried === STATICS_TRIED ? await this.solverFindsStart() : undefined;
      if (answer !== undefined) return answer;
    }
    return this.sizes.open.length > 0 && (await this.solverFindsStart()) === true;
  }

  /** Undefined if the solver cannot tell. */
  private async solverFindsStart(): Promise<boolean | undefined> {
    const query = this.encode({ kind: "noStart" });
    if (query instanceof Untranslatable || query.approximations.length > 0) return undefined;
    if (query.trivial) return false;
    const { kind } = await this.queries.ask(query.script, { seconds: this.seconds });
    return kind === "sat" || kind === "unsat" ? kind === "sat" : undefined;
  }

  private async solve(
    obligation: ProofObligation,
    proof: ProofSearch,
    rounds: readonly Round[],
    { maySplit, onScript, ...options }: DecideOptions & { readonly maySplit?: boolean },
  ): Promise<Decision> {
    const { proofOnly, isNeeded = (): boolean => true } = options;
    let write = onScript;
    const writeOnce = (): void => {
      write?.(proof.latest.query.script);
      write = undefined;
    };
    for (const [i, round] of rounds.entries()) {
      const { effort, heuristics, maxLength } = round;
      // The script is written in the form that decides it, but before a query that may never end.
      if (effort === undefined) writeOnce();
      if (await proof.succeeds({ seconds: this.seconds, effort, heuristics }, maxLength)) {
        writeOnce();
        return { kind: "holds", trivial: false };
      }
      if (!isNeeded() || (proofOnly && (proof.isRefuted || i === rounds.length - 1))) break;
      // Even where only a proof is wanted, a quick counterexample saves the later rounds.
      const example =
        (!proofOnly || round.sizes < Infinity) && (await this.findCounterexample(obligation, proof, round));
      if (example) {
        writeOnce();
        return proofOnly ? { kind: "unknown", reason: "it is not inductive" } : { kind: "violated", example };
      }
      const isHard =
        maySplit && !round.isProbe && proof.latest.answer?.kind === "unknown" && i < rounds.length - 1;
      const cases = isHard ? this.casesOf(obligation) : [];
      if (cases.length < 2) continue;
      writeOnce();
      return this.solveEach(obligation, cases, rounds, options);
    }
    writeOnce();
    return this.undecided(obligation, proof);
  }

  private casesOf(obligation: ProofObligation): Query[] {
    const cases = tryTranslate(() => encodeCases(this.machine, obligation, this.sizes.translator));
    return cases instanceof Untranslatable ? [] : cases;
  }

  private async solveEach(
    obligation: ProofObligation,
    cases: readonly Query[],
    rounds: readonly Round[],
    options: DecideOptions,
  ): Promise<Decision> {
    for (const query of cases.filter(({ trivial }) => !trivial)) {
      const decision = await this.solve(obligation, new ProofSearch(query, this.queries), rounds, options);
      if (decision.kind !== "holds") return decision;
    }
    return { kind: "holds", trivial: false };
  }

  private async findCounterexample(
    obligation: ProofObligation,
    { solverParams, latest }: ProofSearch,
    { sizes: count, sizeEffort: effort }: Round,
  ): Promise<Counterexample | undefined> {
    const { seconds, sizes } = this;
    const isPinned = sizes.open.length === 0;
    // At a pinned size, the search would only repeat the query that has just gone unanswered.
    if (isPinned && solverParams === undefined) return undefined;
    const isApproximate = solverParams && latest.query.approximations.length > 0;
    const suggested = isApproximate ? withSmallDomains(this.machine, solverParams) : solverParams;
    const instances = isPinned ? [sizes.instance] : first(count, sizes.samples(suggested));
    return this.counterexamples.find(obligation, instances, { seconds, effort });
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

  /** The batch's query, if it is proved. */
  private async proveBatch(batch: GoalObligation): Promise<Query | undefined> {
    const query = this.encode(batch);
    if (query instanceof Untranslatable) return undefined;
    if (query.trivial) return query;
    const proof = new ProofSearch(query, this.queries);
    const { kind } = await this.solve(batch, proof, BATCH_ROUNDS, { proofOnly: true });
    return kind === "holds" ? query : undefined;
  }

  /** The decision for an obligation whose batch is proved. */
  private corollary(
    obligation: GoalObligation,
    batch: GoalObligation,
    proved: Query,
    onScript: DecideOptions["onScript"],
  ): Decision {
    const trivial = obligation.goals.every((goal) => proved.isTrivialAt(batch.goals.indexOf(goal)));
    const query = onScript && !trivial && this.encode(obligation);
    if (query && !(query instanceof Untranslatable)) onScript(query.script);
    return { kind: "holds", trivial };
  }

  private encode(obligation: ProofObligation): Query | Untranslatable {
    return tryTranslate(() => encodeObligation(this.machine, obligation, this.sizes.translator));
  }
}

function* first<T>(count: number, items: Iterable<T>): Iterable<T> {
  let left = count;
  if (left === 0) return;
  for (const item of items) {
    yield item;
    if (--left === 0) return;
  }
}
