/** Looks for a counterexample to an obligation at pinned sizes, where a run can be read from the solver's model. */
import type { Machine } from "../../asm/core/model.js";
import { LimitError, ModelError } from "../../asm/core/source.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Instance } from "../../asm/semantics/instance.js";
import { cached } from "../cached.js";
import { Translator } from "../encode/expr/translator.js";
import { encodeObligation, type ProofObligation, type SolverWitness } from "../encode/obligations.js";
import { Untranslatable } from "../encode/untranslatable.js";
import { lookupIn } from "../smt/solver.js";
import { confirm, type Counterexample } from "./counterexample.js";
import type { Attempt, Queries } from "./queries.js";
import { shrink } from "./shrink.js";
import type { Sizes } from "./sizes.js";

export class CounterexampleSearch {
  private readonly examples: { readonly interpreter: Interpreter; readonly witness: SolverWitness }[] = [];
  private readonly interpreters = new Map<Instance, Interpreter>();
  /** The sizes at which an obligation has been asked about for the last time. */
  private readonly settled = new WeakMap<ProofObligation, Set<Instance>>();

  constructor(
    private readonly machine: Machine,
    private readonly sizes: Sizes,
    private readonly queries: Queries,
  ) {}

  interpreterAt(instance: Instance): Interpreter {
    return cached(this.interpreters, instance, () => new Interpreter(instance, this.machine));
  }

  /**
   * Tries the earlier counterexamples on this obligation. One step often breaks several conjuncts, and the interpreter
   * sees that sooner than the solver.
   */
  reuse(obligation: ProofObligation): Counterexample | undefined {
    if (obligation.kind !== "step") return undefined;
    for (const { interpreter, witness } of this.examples) {
      const { steps } = witness;
      const fits = steps.length === (obligation.depth ?? 1) && steps.at(-1)?.rule === obligation.rule;
      const found = fits && confirm(interpreter, obligation, witness);
      if (found) return shrink(found, obligation, witness).example;
    }
    return undefined;
  }

  /** A confirmed and shrunk counterexample, at the first of the sizes that yields one. */
  async find(
    obligation: ProofObligation,
    instances: Iterable<Instance>,
    attempt: Attempt,
  ): Promise<Counterexample | undefined> {
    const settled = cached(this.settled, obligation, () => new Set<Instance>());
    for (const instance of instances) {
      if (settled.has(instance)) continue;
      try {
        const found = this.reuse(obligation) ?? (await this.findAt(instance, obligation, attempt));
        if (typeof found === "object") return found;
        if (found === "none") settled.add(instance);
      } catch (error) {
        // This size is too large, or the model has no meaning at it.
        if (![Untranslatable, ModelError, LimitError].some((kind) => error instanceof kind)) throw error;
        settled.add(instance);
      }
    }
    return undefined;
  }

  private async findAt(
    instance: Instance,
    obligation: ProofObligation,
    attempt: Attempt,
  ): Promise<Counterexample | "none" | "unknown"> {
    const interpreter = this.interpreterAt(instance);
    const query = encodeObligation(this.machine, obligation, new Translator(instance), true);
    if (query.trivial) return "none";
    // A size that the solver chose can be so large that a sum is not written out, and the interpreter would not finish it.
    if (query.approximations.length > 0 && ![...this.sizes.samples()].includes(instance)) return "none";
    const answer = await this.queries.ask(query.script, attempt);
    if (answer.kind !== "sat") return answer.kind === "unsat" ? "none" : "unknown";
    const witness = query.read(lookupIn(answer.constants));
    const found = confirm(interpreter, obligation, witness);
    if (found === undefined) return "none";
    const small = shrink(found, obligation, witness);
    if (obligation.kind === "step") this.examples.push({ interpreter, witness: small.witness });
    return small.example;
  }
}
