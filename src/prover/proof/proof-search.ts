/** The tries to prove one obligation, and what they have shown so far. */
import type { Query } from "../encode/obligations.js";
import { GAVE_UP, lookupIn, type SolverAnswer } from "../smt/solver.js";
import type { Undecided } from "./prover.js";
import type { Attempt, Queries } from "./queries.js";
import type { SolverParams } from "./sizes.js";

export class ProofSearch {
  /** The open params in the solver's latest model, if it has found one. */
  solverParams?: SolverParams;
  private answer?: SolverAnswer;

  constructor(
    private readonly query: Query,
    private readonly queries: Queries,
  ) {}

  async succeeds(attempt: Attempt): Promise<boolean> {
    if (this.answer && (this.answer.kind !== "unknown" || this.answer.reason !== GAVE_UP)) return false;
    const answer = (this.answer = await this.queries.ask(this.query.script, attempt));
    if (answer.kind === "sat") this.solverParams = this.query.params(lookupIn(answer.constants));
    return answer.kind === "unsat";
  }

  /** Why there is no verdict, once no counterexample has been confirmed either. */
  failure(isOpen: boolean): Undecided {
    if (this.answer?.kind === "unknown") return this.answer;
    const where = isOpen ? "at no small size could it be confirmed" : "the interpreter does not confirm it";
    return { kind: "unknown", reason: `the solver finds a counterexample, but ${where}` };
  }
}
