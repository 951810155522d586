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

/** A script longer than this, in characters, gets more effort in proportion, up to `MAX_SCALE` times as much. */
const ORDINARY_LENGTH = 50_000;
const MAX_SCALE = 4;

export class ProofSearch {
  /** The open params in the solver's latest model, if it has found one. */
  solverParams?: SolverParams;
  /** The form that was tried last. */
  latest: Readonly<Form>;
  /** The forms that have been made so far, the weakest first. */
  private readonly forms: Form[];
  private readonly scale: number;

  constructor(
    query: Query,
    private readonly queries: Queries,
  ) {
    this.latest = { query };
    this.forms = [{ query }];
    this.scale = Math.min(Math.max(1, query.script.length / ORDINARY_LENGTH), MAX_SCALE);
  }

  /** Whether the solver has found a model that no stronger form could rule out. */
  get isRefuted(): boolean {
    return this.latest.answer?.kind === "sat" && this.latest.query.approximations.length === 0;
  }

  /**
   * Tries the forms that may yet be proved, the weakest first, since lemmas that are not needed slow a proof. A stronger
   * form can be many times as long. So unless `maxLength` is 0, the search goes on to it from a form that has a model,
   * but from an undecided one only if that is no longer than `maxLength`.
   */
  async succeeds({ effort, ...rest }: Attempt, maxLength: number): Promise<boolean> {
    const attempt = { ...rest, effort: effort && Math.round(effort * this.scale) };
    // A model of one form is a model of the weaker ones too.
    let strength = this.forms.findLastIndex(({ answer }) => answer?.kind === "sat") + 1;
    if (maxLength === 0 && strength === this.forms.length) return false;
    for (let form; (form = this.formAt(strength)); strength++) {
      const { query, answer: before } = form;
      const isHopeless = before?.kind === "unknown" && before.reason !== GAVE_UP;
      const answer = isHopeless ? before : await this.queries.ask(query.script, attempt);
      form.answer = answer;
      this.latest = form;
      if (answer.kind === "unsat") return true;
      if (answer.kind === "sat") this.solverParams = query.params(lookupIn(answer.constants));
      if (maxLength === 0 || (answer.kind === "unknown" && query.script.length > maxLength)) break;
    }
    return false;
  }

  private formAt(strength: number): Form | undefined {
    const query = strength === this.forms.length && this.forms[strength - 1].query.stronger();
    if (query) this.forms.push({ query });
    return this.forms.at(strength);
  }
}
