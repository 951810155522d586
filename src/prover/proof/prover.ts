/** Decides one obligation at a time, at the size that the user asked for. */
import type { Machine } from "../../asm/core/model.js";
import { LimitError, ModelError, type Span } from "../../asm/core/source.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Instance } from "../../asm/semantics/instance.js";
import { cached } from "../cached.js";
import { Translator } from "../encode/expr/translator.js";
import {
  encodeObligation,
  type ProofObligation,
  type Query,
  type SolverWitness,
} from "../encode/obligations.js";
import { tryTranslate, Untranslatable } from "../encode/untranslatable.js";
import type { ConstantLookup } from "../smt/script.js";
import type { Constants, Solver, SolverAnswer } from "../smt/solver.js";
import { confirm, type Counterexample } from "./counterexample.js";
import { shrink } from "./shrink.js";
import type { Sizes, SolverParams } from "./sizes.js";

export type Decision =
  | { readonly kind: "holds"; readonly trivial: boolean }
  | { readonly kind: "violated"; readonly example: Counterexample }
  /** `span` marks the construct that has no translation, if that is the reason. */
  | { readonly kind: "unknown"; readonly reason: string; readonly span?: Span };

/** The limits on one query. */
interface Limits {
  readonly seconds: number;
  /** A limit in the solver's own units of work, so that a query ends at the same point on every run. */
  readonly effort?: number;
}

export interface DecideOptions extends Partial<Limits> {
  /** Look only for a proof: whatever does not hold is `unknown`. */
  readonly proofOnly?: boolean;
  /** An obligation that implies this one. It is tried first, since one query for many conjuncts is much quicker. */
  readonly combined?: ProofObligation;
  /** Called with the obligation's script, unless it needs no solver. */
  readonly onScript?: (script: string) => void;
}

/**
 * At an open size most proofs are quick, but the solver may search for a counterexample for ever. So a query first gets
 * a short try, then small sizes are searched for a counterexample, and only then does it get its full time.
 * The early tries are limited in effort, so that what they find does not depend on the computer's load.
 */
const FIRST_TRY_EFFORT = 1_500_000;
const COMBINED_TRY_EFFORT = 6_000_000;
const SMALL_SIZE_EFFORT = 20_000_000;
const DEFAULT_SECONDS = 60;

export class Prover {
  private readonly answers = new Map<string, Limits & { readonly answer: SolverAnswer }>();
  private readonly examples: { readonly interpreter: Interpreter; readonly witness: SolverWitness }[] = [];
  private readonly combinedProofs = new WeakMap<ProofObligation, boolean>();
  private readonly interpreters = new Map<Instance, Interpreter>();

  constructor(
    readonly machine: Machine,
    readonly sizes: Sizes,
    private readonly solver: Solver,
    private readonly seconds = DEFAULT_SECONDS,
  ) {}

  /** The interpreter at the pinned values, with the defaults for the open params. */
  get interpreter(): Interpreter {
    return this.interpreterAt(this.sizes.instance);
  }

  /** A prover for another machine, at the same size. */
  withMachine(machine: Machine): Prover {
    return new Prover(machine, this.sizes, this.solver, this.seconds);
  }

  /** `violated` comes with a run that the interpreter has confirmed and shrunk. */
  async decide(obligation: ProofObligation, options: DecideOptions = {}): Promise<Decision> {
    const { seconds = this.seconds, effort, proofOnly = false, combined, onScript } = options;
    if (
      combined &&
      obligation.kind === "step" &&
      (await this.provesCombined(combined, { seconds, effort }))
    ) {
      // Assumptions are slow to translate. Those that are not goals are needed only if the script is written out.
      const assumed = obligation.assumed.filter((expr) => onScript || obligation.goals.includes(expr));
      const { trivial, script } = encodeObligation(
        this.machine,
        { ...obligation, assumed },
        this.sizes.translator,
      );
      if (!trivial) onScript?.(script);
      return { kind: "holds", trivial };
    }
    const query = this.encode(obligation);
    if (query instanceof Untranslatable) return { kind: "unknown", reason: query.message, span: query.span };
    if (query.trivial) return { kind: "holds", trivial: true };
    onScript?.(query.script);
    const known = proofOnly ? undefined : this.reuseCounterexample(obligation);
    if (known) return { kind: "violated", example: known };
    const isOpen = this.sizes.open.length > 0;
    const limits = { seconds, effort };
    let answer = await this.ask(query, proofOnly ? limits : this.shortened(limits, FIRST_TRY_EFFORT));
    if (!proofOnly && (answer.kind === "sat" || (isOpen && answer.kind === "unknown"))) {
      const solverParams = answer.kind === "sat" ? query.params(lookupIn(answer.constants)) : undefined;
      const example = await this.findCounterexample(
        obligation,
        solverParams,
        this.shortened(limits, SMALL_SIZE_EFFORT),
      );
      if (example) return { kind: "violated", example };
      answer = await this.ask(query, limits);
    }
    if (answer.kind === "unsat") return { kind: "holds", trivial: false };
    if (answer.kind === "unknown") return answer;
    const where = isOpen ? "at no small size could it be confirmed" : "the interpreter does not confirm it";
    return { kind: "unknown", reason: `the solver finds a counterexample, but ${where}` };
  }

  /** Why an obligation cannot be encoded, or undefined if it can. */
  whyUntranslatable(obligation: ProofObligation): Untranslatable | undefined {
    const query = this.encode(obligation);
    return query instanceof Untranslatable ? query : undefined;
  }

  /** Whether the machine has a start state. Without one, every invariant would hold vacuously. */
  async canStart(): Promise<boolean> {
    for (const { kind } of this.interpreter.starts()) if (kind === "step") return true;
    if (this.sizes.open.length === 0) return false;
    const query = this.encode({ kind: "noStart" });
    if (query instanceof Untranslatable || query.trivial) return false;
    return (await this.ask(query, { seconds: this.seconds })).kind === "sat";
  }

  private encode(obligation: ProofObligation): Query | Untranslatable {
    return tryTranslate(() => encodeObligation(this.machine, obligation, this.sizes.translator));
  }

  /** The limits of an early try at an open size. */
  private shortened(limits: Limits, effort: number): Limits {
    if (this.sizes.open.length === 0) return limits;
    return { seconds: limits.seconds, effort: Math.min(effort, limits.effort ?? Infinity) };
  }

  private async provesCombined(combined: ProofObligation, limits: Limits): Promise<boolean> {
    const options = { proofOnly: true, ...this.shortened(limits, COMBINED_TRY_EFFORT) };
    const isProved =
      this.combinedProofs.get(combined) ?? (await this.decide(combined, options)).kind === "holds";
    this.combinedProofs.set(combined, isProved);
    return isProved;
  }

  /**
   * Tries the earlier counterexamples on this obligation. One step often breaks several conjuncts, and the interpreter
   * sees that sooner than the solver.
   */
  private reuseCounterexample(obligation: ProofObligation): Counterexample | undefined {
    if (obligation.kind !== "step") return undefined;
    for (const { interpreter, witness } of this.examples) {
      const { steps } = witness;
      const fits = steps.length === (obligation.depth ?? 1) && steps.at(-1)?.rule === obligation.rule;
      const found = fits && confirm(interpreter, obligation, witness);
      if (found) return shrink(found, obligation, witness).example;
    }
    return undefined;
  }

  private async findCounterexample(
    obligation: ProofObligation,
    solverParams: SolverParams | undefined,
    limits: Limits,
  ): Promise<Counterexample | undefined> {
    for (const instance of this.sizes.samples(solverParams)) {
      try {
        const interpreter = this.interpreterAt(instance);
        const query = encodeObligation(this.machine, obligation, new Translator(instance), true);
        const answer = query.trivial ? undefined : await this.ask(query, limits);
        if (answer?.kind !== "sat") continue;
        const witness = query.read(lookupIn(answer.constants));
        const found = confirm(interpreter, obligation, witness);
        if (found === undefined) continue;
        const small = shrink(found, obligation, witness);
        if (obligation.kind === "step") this.examples.push({ interpreter, witness: small.witness });
        return small.example;
      } catch (error) {
        // This size is too large, or the model has no meaning at it.
        if (![Untranslatable, ModelError, LimitError].some((kind) => error instanceof kind)) throw error;
      }
    }
    return undefined;
  }

  private async ask({ script }: Query, { seconds, effort }: Limits): Promise<SolverAnswer> {
    const known = this.answers.get(script);
    const hadAsMuch = known && known.seconds >= seconds && (known.effort ?? Infinity) >= (effort ?? Infinity);
    if (known && (known.answer.kind !== "unknown" || hadAsMuch)) return known.answer;
    const answer = await this.solver.check(script, seconds, effort);
    this.answers.set(script, { answer, seconds, effort });
    return answer;
  }

  private interpreterAt(instance: Instance): Interpreter {
    return cached(this.interpreters, instance, () => new Interpreter(instance, this.machine));
  }
}

function lookupIn(constants: Constants): ConstantLookup {
  return (name) => constants.get(name) ?? 0;
}
