/** Decides one obligation at a time, at the size that the user asked for. */
import type { Machine } from "../../asm/core/model.js";
import { LimitError, ModelError, type Span } from "../../asm/core/source.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Instance } from "../../asm/semantics/instance.js";
import {
  type ProofObligation,
  pose,
  type Query,
  type ConstantValue,
  type SolverWitness,
} from "../encode/obligations.js";
import type { SolverAnswer, Constants, Solver } from "../smt/solver.js";
import { Translator, Untranslatable } from "../encode/values/index.js";
import { confirm, type Counterexample } from "./counterexample.js";
import { shrink } from "./shrink.js";
import type { Hint, Sizes } from "./sizes.js";

export type Decision =
  | { readonly kind: "holds"; readonly trivial: boolean }
  | { readonly kind: "violated"; readonly example: Counterexample }
  /** `span` marks what has no translation. */
  | { readonly kind: "unknown"; readonly reason: string; readonly span?: Span };

/** What any one query may take. */
interface Limits {
  readonly seconds: number;
  /** In the solver's own units of work, so that a query ends at the same point on every run. */
  readonly effort?: number;
}

export interface DecideOptions extends Partial<Limits> {
  /** Look only for a proof: whatever does not hold is `unknown`. */
  readonly proofOnly?: boolean;
  /** An obligation that implies this one, and is tried first: one query for many clauses is much the quicker. */
  readonly whole?: ProofObligation;
  /** Is given the obligation's script, unless it needs no solver. */
  readonly onScript?: (script: string) => void;
}

/** Most proofs are quick, while a solver can look for a model of open size for ever. So small sizes come in between. */
const FIRST_TRY = 1;
const WHOLE_TRY = 4;
const SMALL_TRY = 10;
const DEFAULT_SECONDS = 60;

export class Prover {
  private readonly answers = new Map<string, Limits & { readonly answer: SolverAnswer }>();
  private readonly examples: { readonly interpreter: Interpreter; readonly witness: SolverWitness }[] = [];
  private readonly wholes = new WeakMap<ProofObligation, boolean>();
  private readonly interpreters = new Map<Instance, Interpreter>();

  constructor(
    readonly machine: Machine,
    readonly sizes: Sizes,
    private readonly solver: Solver,
    private readonly seconds = DEFAULT_SECONDS,
  ) {}

  /** At the pinned values, and the model's own for the open parameters. */
  get interpreter(): Interpreter {
    return this.interpreterAt(this.sizes.instance);
  }

  /** A prover for another machine, at the same size. */
  withMachine(machine: Machine): Prover {
    return new Prover(machine, this.sizes, this.solver, this.seconds);
  }

  /** `violated` comes with a run that the interpreter has confirmed and shrunk. */
  async decide(obligation: ProofObligation, options: DecideOptions = {}): Promise<Decision> {
    const { seconds = this.seconds, effort, proofOnly = false, whole, onScript } = options;
    if (whole && obligation.kind === "step" && (await this.provesWhole(whole, { seconds, effort }))) {
      // Only the script needs the other assumptions, which are slow to translate.
      const assumed = obligation.assumed.filter((expr) => onScript || obligation.goals.includes(expr));
      const { trivial, script } = pose(this.machine, { ...obligation, assumed }, this.sizes.size);
      if (!trivial) onScript?.(script);
      return { kind: "holds", trivial };
    }
    const query = translated(() => pose(this.machine, obligation, this.sizes.size));
    if (query instanceof Untranslatable) return { kind: "unknown", reason: query.message, span: query.span };
    if (query.trivial) return { kind: "holds", trivial: true };
    onScript?.(query.script);
    const known = proofOnly ? undefined : this.recall(obligation);
    if (known) return { kind: "violated", example: known };
    const isOpen = this.sizes.open.length > 0;
    const limits = { seconds, effort };
    let answer = await this.ask(query, proofOnly ? limits : this.shortened(limits, FIRST_TRY));
    if (!proofOnly && (answer.kind === "sat" || (isOpen && answer.kind === "unknown"))) {
      const hint = answer.kind === "sat" ? query.params(valuationOf(answer.constants)) : undefined;
      const example = await this.refute(obligation, hint, this.shortened(limits, SMALL_TRY));
      if (example) return { kind: "violated", example };
      answer = await this.ask(query, limits);
    }
    if (answer.kind === "unsat") return { kind: "holds", trivial: false };
    if (answer.kind === "unknown") return answer;
    const where = isOpen ? "at no small size could it be confirmed" : "the interpreter does not confirm it";
    return { kind: "unknown", reason: `the solver finds a counterexample, but ${where}` };
  }

  /** Why an obligation cannot be posed, if it cannot. */
  obstacleTo(obligation: ProofObligation): Untranslatable | undefined {
    const query = translated(() => pose(this.machine, obligation, this.sizes.size));
    return query instanceof Untranslatable ? query : undefined;
  }

  /** Without a start state every invariant would hold. */
  async canStart(): Promise<boolean> {
    for (const { kind } of this.interpreter.starts()) if (kind === "step") return true;
    if (this.sizes.open.length === 0) return false;
    const query = translated(() => pose(this.machine, { kind: "noStart" }, this.sizes.size));
    if (query instanceof Untranslatable || query.trivial) return false;
    return (await this.ask(query, { seconds: this.seconds })).kind === "sat";
  }

  /** The limits of an early try at an open size. A query that has a limit on its effort is short already. */
  private shortened(limits: Limits, seconds: number): Limits {
    if (this.sizes.open.length === 0 || limits.effort !== undefined) return limits;
    return { seconds: Math.min(seconds, limits.seconds) };
  }

  private async provesWhole(whole: ProofObligation, limits: Limits): Promise<boolean> {
    const options = { proofOnly: true, ...this.shortened(limits, WHOLE_TRY) };
    const isProved = this.wholes.get(whole) ?? (await this.decide(whole, options)).kind === "holds";
    this.wholes.set(whole, isProved);
    return isProved;
  }

  /** One step often breaks several clauses, and the interpreter is quicker to see that than the solver. */
  private recall(obligation: ProofObligation): Counterexample | undefined {
    if (obligation.kind !== "step") return undefined;
    for (const { interpreter, witness } of this.examples) {
      const { steps } = witness;
      const fits = steps.length === (obligation.depth ?? 1) && steps.at(-1)?.rule === obligation.rule;
      const found = fits && confirm(interpreter, obligation, witness);
      if (found) return shrink(found, obligation, witness).example;
    }
    return undefined;
  }

  private async refute(
    obligation: ProofObligation,
    hint: Hint | undefined,
    limits: Limits,
  ): Promise<Counterexample | undefined> {
    for (const instance of this.sizes.samples(hint)) {
      try {
        const interpreter = this.interpreterAt(instance);
        const query = pose(this.machine, obligation, new Translator(instance), true);
        const answer = query.trivial ? undefined : await this.ask(query, limits);
        if (answer?.kind !== "sat") continue;
        const witness = query.read(valuationOf(answer.constants));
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
    const interpreter = this.interpreters.get(instance) ?? new Interpreter(instance, this.machine);
    this.interpreters.set(instance, interpreter);
    return interpreter;
  }
}

function valuationOf(constants: Constants): ConstantValue {
  return (name) => constants.get(name) ?? 0;
}

export function translated<T>(translate: () => T): T | Untranslatable {
  try {
    return translate();
  } catch (error) {
    if (error instanceof Untranslatable) return error;
    throw error;
  }
}
