/**
 * Eliminates an existential quantifier over a function. Where a formula looks at one point of `f` at a time, there is an
 * `f` that satisfies it at all points exactly if there is a value for each point.
 */
import { cached } from "../../cached.js";
import { exists, forall, opened, substitute } from "../../smt/quantifiers.js";
import {
  all,
  any,
  BOOL_SORT,
  conjunctTermsOf,
  eq,
  FALSE,
  implies,
  int,
  INT_SORT,
  not,
  rebuild,
  type SmtDeclaration,
  type SmtTerm,
  TRUE,
  variable,
} from "../../smt/term.js";
import { MAX_LISTED } from "../steps/choices.js";

/** The most cases into which one formula is split. */
const MAX_CASES = 1000;

/** A formula without the functions that is true exactly if some such functions satisfy `formula`, if one is found. */
export function existsFunctions(functions: readonly SmtDeclaration[], formula: SmtTerm): SmtTerm | undefined {
  if (functions.length === 0) return formula;
  // A function that was declared later, such as a sum, may be defined in terms of these without showing it.
  const oldest = Math.min(...functions.map(({ id }) => id));
  const terms = new Set([formula]);
  for (const { args, declaration } of terms) {
    if (declaration && declaration.id > oldest && !functions.includes(declaration)) return undefined;
    for (const arg of args) terms.add(arg);
  }
  return functions.reduce<SmtTerm | undefined>((rest, f) => rest && new Elimination(f).from(rest), formula);
}

class Elimination {
  private readonly point: readonly SmtTerm[];
  private readonly value: SmtTerm;
  private readonly applications = new Map<SmtTerm, readonly SmtTerm[]>();
  private cases = 0;

  constructor(private readonly f: SmtDeclaration) {
    this.point = f.params.map((sort) => variable(sort));
    this.value = variable(f.sort, f.interval);
  }

  from(formula: SmtTerm): SmtTerm | undefined {
    if (this.cases++ > MAX_CASES) return undefined;
    const conjuncts = conjunctsIn(formula);
    const bound = conjuncts.filter((one) => this.applicationsIn(one).length > 0);
    const local = bound.map((one) => this.atPoint(one));
    if (local.every((one) => one !== undefined)) {
      const others = conjuncts.filter((one) => !bound.includes(one));
      return all([...others, forall(this.point, this.someValue(all(local)))]);
    }
    // The quantifier passes through a disjunction and through another existential.
    const obstacle = bound[local.indexOf(undefined)];
    const instead = (part: SmtTerm): SmtTerm | undefined =>
      this.from(all(conjuncts.map((one) => (one === obstacle ? part : one))));
    const negated = not(withoutIte(obstacle));
    if (negated.op === "and") {
      const cases = negated.args.map((arg) => instead(not(arg)));
      return cases.every((one) => one !== undefined) ? any(cases) : undefined;
    }
    if (negated.op !== "forall") return undefined;
    const { variables, body } = opened(negated);
    const inner = instead(not(body));
    return inner && exists(variables, inner);
  }

  /** A few values are listed, since the solver has no term to instantiate this quantifier with. */
  private someValue(formula: SmtTerm): SmtTerm {
    const { value } = this;
    const { low, high, sort } = value;
    const isFew = sort === INT_SORT && high - low < MAX_LISTED;
    const values =
      sort === BOOL_SORT
        ? [FALSE, TRUE]
        : isFew && Array.from({ length: high - low + 1 }, (_, i) => int(low + i));
    return values
      ? any(values.map((one) => substitute(formula, new Map([[value, one]]))))
      : exists([value], formula);
  }

  /** What the formula asks of `value`, which stands for `f` at `point`. The formula is true if this is at every point. */
  private atPoint(formula: SmtTerm): SmtTerm | undefined {
    const applications = this.applicationsIn(formula);
    if (applications.length === 0) return formula;
    const [only] = applications;
    if (applications.length === 1 && only.free.every(({ op }) => op !== "bound"))
      return implies(all(only.args.map((arg, i) => eq(arg, this.point[i]))), this.replaced(formula, only));
    if (formula.op === "forall") {
      const { variables, body } = opened(formula);
      const inner = this.atPoint(body);
      return inner && forall(variables, inner);
    }
    const negated = not(formula);
    const parts =
      formula.op === "and" ? formula.args : negated.op === "and" ? negated.args.map(not) : undefined;
    if (parts === undefined) return undefined;
    if (formula.op !== "and" && parts.filter((part) => this.applicationsIn(part).length > 0).length > 1)
      return undefined;
    const local = parts.map((part) => this.atPoint(part));
    return local.every((one) => one !== undefined) ? (formula.op === "and" ? all : any)(local) : undefined;
  }

  private applicationsIn(term: SmtTerm): readonly SmtTerm[] {
    return cached(this.applications, term, () => {
      const inner = new Set(term.args.flatMap((arg) => this.applicationsIn(arg)));
      return term.declaration === this.f ? [term, ...inner] : [...inner];
    });
  }

  private replaced(root: SmtTerm, application: SmtTerm): SmtTerm {
    const done = new Map([[application, this.value]]);
    const visit = (term: SmtTerm): SmtTerm =>
      this.applicationsIn(term).length === 0
        ? term
        : cached(done, term, () => rebuild(term, term.args.map(visit)));
    return visit(root);
  }
}

function withoutIte(formula: SmtTerm): SmtTerm {
  if (formula.op !== "ite") return formula;
  const [condition, then, otherwise] = formula.args;
  return any([all([condition, then]), all([not(condition), otherwise])]);
}

function conjunctsIn(formula: SmtTerm): SmtTerm[] {
  return conjunctTermsOf(formula).flatMap((one) => (one.op === "and" ? conjunctsIn(one) : [one]));
}
