/** The tries to prove one obligation, and what they have shown so far. */
import type { Query } from "../encode/obligations.js";
import { GAVE_UP, lookupIn, type SolverAnswer } from "../smt/solver.js";
import type { Attempt, Queries } from "./queries.js";
import type { SolverParams } from "./sizes.js";

/** One form of the query, and the solver's latest answer to it. */
interface Form {
  readonly query: Query;
  answer?: SolverAnswer;
}

export class ProofSearch {
  /** The open params in the solver's latest model, if it has found one. */
  solverParams?: SolverParams;
  /** The form that was tried last: 0 for the query itself, and one more for each `stronger`. */
  strength = 0;
  private readonly forms: Form[];

  constructor(
    query: Query,
    private readonly queries: Queries,
  ) {
    this.forms = [{ query }];
  }

  /** The form that was tried last, and its answer. */
  get latest(): Readonly<Form> {
    return this.forms[this.strength];
  }

  /** Tries each form that may yet be proved. The weakest comes first, since lemmas that are not needed slow a proof. */
  async succeeds(attempt: Attempt): Promise<boolean> {
    // A model of one form is a model of the weaker ones too.
    const weakest = this.forms.findLastIndex(({ answer }) => answer?.kind === "sat") + 1;
    for (let strength = weakest, form; (form = this.formAt(strength)); strength++) {
      const { query, answer: before } = form;
      if (before?.kind === "unknown" && before.reason !== GAVE_UP) continue;
      const answer = (form.answer = await this.queries.ask(query.script, attempt));
      this.strength = strength;
      if (answer.kind === "unsat") return true;
      if (answer.kind === "sat") this.solverParams = query.params(lookupIn(answer.constants));
    }
    return false;
  }

  private formAt(strength: number): Form | undefined {
    const query = strength === this.forms.length && this.forms[strength - 1].query.stronger();
    if (query) this.forms.push({ query });
    return this.forms.at(strength);
  }
}
