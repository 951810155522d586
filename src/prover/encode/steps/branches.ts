/** Splits an obligation into cases by the branches that its rule takes. The solver finds each case much easier. */
import type { Rule } from "../../../asm/core/model.js";
import { bool, not, type SmtTerm } from "../../smt/term.js";

/** One case: the outcomes of the first tests that a rule's translation meets. */
export class Branches {
  /** That each of those tests has its outcome. The query must assert these. */
  readonly facts: SmtTerm[] = [];
  /** Whether there was a further test, on which the case can be split again. */
  hasMore = false;

  constructor(
    readonly rule: Rule,
    private readonly outcomes: readonly boolean[],
  ) {}

  /** What stands for a test in this case. One with variables may differ from round to round, and so stays. */
  outcomeOf(test: SmtTerm): SmtTerm {
    if (test.op === "literal" || test.free.length > 0) return test;
    const outcome = this.outcomes.at(this.facts.length);
    this.hasMore ||= outcome === undefined;
    if (outcome === undefined) return test;
    this.facts.push(outcome ? test : not(test));
    return bool(outcome);
  }
}

const MAX_CASES = 32;

/** The results of `translate` for cases that together cover every run of the rule. */
export function forEachCase<T>(rule: Rule, translate: (branches: Branches) => T): T[] {
  const queue: (readonly boolean[])[] = [[]];
  const results: T[] = [];
  for (let outcomes; (outcomes = queue.shift());) {
    const branches = new Branches(rule, outcomes);
    const result = translate(branches);
    if (branches.hasMore && results.length + queue.length + 2 <= MAX_CASES)
      queue.push([...outcomes, true], [...outcomes, false]);
    else results.push(result);
  }
  return results;
}
