/**
 * A group of `least def`s in one state, as uninterpreted predicates. A *fact* says that a call is true, or that its set
 * has some member. The predicates are closed under the bodies, and each true fact has a rank, such that its body derives
 * it from facts of lower rank. Only the least fixed point satisfies both.
 */
import type { Def } from "../../../asm/core/model.js";
import { forall, substitute } from "../../smt/quantifiers.js";
import {
  all,
  and,
  apply,
  BOOL_SORT,
  eq,
  implies,
  int,
  INT_SORT,
  le,
  lt,
  not,
  or,
  type SmtDeclaration,
  type SmtSort,
  type SmtTerm,
  TRUE,
  variable,
} from "../../smt/term.js";
import { cached } from "../../cached.js";
import { SymFrame, type SymViews } from "../expr/frame.js";
import type { Translator } from "../expr/translator.js";
import { approximation, MAX_MEMBERS, requireAtMost } from "../untranslatable.js";
import { contains, setWhere } from "../values/collections.js";
import { domainOf, membersOfType } from "../values/domains.js";
import { declareFunction, flatten, freshFunction, sortsOf } from "../values/fresh.js";
import { merge } from "../values/merge.js";
import { defaultTermOf, fits, widened } from "../values/types.js";
import {
  boolOf,
  construct,
  errorFree,
  fieldOf,
  forEvery,
  isExplicit,
  type SymMember,
  type SymOutcome,
  type SymType,
  type SymValue,
} from "../values/value.js";
import { allowInduction } from "./induction.js";

/** A def of the group, with its declared types. */
export interface Signature {
  readonly def: Def;
  /** The tuple of the params' types. */
  readonly args: SymType;
  readonly result: SymType;
}

/** Whether each fact of a def is true. A fact is given as the flattened arguments, and then the flattened member. */
type Interpretation = (signature: Signature, fact: readonly SmtTerm[]) => SmtTerm;

/** An entry that stands for facts of one def. `value` is the call's arguments, and `isDerived` what its body gives. */
interface Fact extends SymMember {
  readonly terms: readonly SmtTerm[];
  readonly isDerived: SmtTerm;
}

export type Solution = (def: Def, args: readonly SymValue[]) => SymOutcome;

/** The true facts of a state. They are known only where `isSafe` is true. */
interface FixedPoint {
  readonly holds: Interpretation;
  readonly isSafe: SmtTerm;
}

/** A cache whose keys are the ids of `bodies`. Holding on to those terms keeps their ids. */
type ByBodies<T> = Map<string, { readonly bodies: readonly SmtTerm[]; readonly shared: T }>;

export class LeastGroup {
  /** Functions that only stand in for the facts, the bodies and their errors while two states are compared. */
  private readonly placeholders: Interpretation[];
  private readonly fixedPoints: ByBodies<FixedPoint> = new Map();
  private readonly unknownSolutions: ByBodies<Solution> = new Map();
  private wide?: LeastGroup;

  constructor(
    private readonly translator: Translator,
    private readonly signatures: readonly Signature[],
  ) {
    this.placeholders = [0, 1, 2].map(() => this.unknown(BOOL_SORT, []));
  }

  /** The outcomes of the group's calls in a state. */
  solutionIn(views: SymViews): Solution {
    const { holds, isSafe } = this.sharedAmongStates(this.fixedPoints, views, (scope) =>
      this.solve(views, scope),
    );
    let unknown: Solution | undefined;
    return (def, args) => {
      const [signature, call] = [this.signatureOf(def), construct(0, args)];
      const isKnown = and(isSafe, fits(call, signature.args));
      const value = valueOf(signature, call, holds);
      if (isKnown === TRUE) return errorFree(value);
      const other = (unknown ??= this.withoutBounds().unknownSolutionIn(views))(def, args);
      return { value: merge(isKnown, value, other.value), error: and(not(isKnown), other.error) };
    };
  }

  /** The same defs, on all arguments and members. Two states may agree within the declared types and differ outside. */
  private withoutBounds(): LeastGroup {
    return (this.wide ??= new LeastGroup(
      this.translator,
      this.signatures.map(({ def, args, result }) => ({ def, args: widened(args), result: widened(result) })),
    ));
  }

  /** Any value or error, for the calls of which the axioms say nothing. */
  private unknownSolutionIn(views: SymViews): Solution {
    return this.sharedAmongStates(this.unknownSolutions, views, (scope) => {
      const outcomes = this.signatures.map((signature) => unknownOutcome(signature, scope));
      return (def, args) => outcomes[this.signatures.indexOf(this.signatureOf(def))](construct(0, args));
    });
  }

  /**
   * States in which the bodies have the same translation share what `make` gives. It is told the variables on which
   * that translation depends.
   */
  private sharedAmongStates<T>(
    known: ByBodies<T>,
    views: SymViews,
    make: (scope: readonly SmtTerm[]) => T,
  ): T {
    const [facts, results, errors] = this.placeholders;
    const inner = this.viewsWith(views, facts);
    const bodies = this.signatures.flatMap((signature) => [
      forEvery(this.factsOf(signature, inner), (fact) => eq(results(signature, fact.terms), fact.isDerived)),
      forEvery(membersOfType(signature.args), ({ value }) => {
        const call = flatten(value, signature.args);
        const padding = sortsOfFact(signature).slice(call.length).map(defaultTermOf);
        return eq(errors(signature, [...call, ...padding]), this.strays(signature, value, inner));
      }),
    ]);
    const key = bodies.map(({ id }) => id).join();
    const scope = [...new Set(bodies.flatMap(({ free }) => free))];
    return cached(known, key, () => ({ bodies, shared: make(scope) })).shared;
  }

  /** `scope` has the variables on which the state depends. */
  private solve(views: SymViews, scope: readonly SmtTerm[]): FixedPoint {
    const declarations = new Map<Signature, SmtDeclaration>();
    const holds = this.unknown(BOOL_SORT, scope, declarations);
    const rank = this.unknown(INT_SORT, scope);
    const isSafe = this.safetyIn(views, scope);
    const limit = variable(INT_SORT);
    const whole = this.viewsWith(views, holds);
    const earlier = this.viewsWith(views, (of, fact) => and(holds(of, fact), lt(rank(of, fact), limit)));
    const isLeast = this.signatures.flatMap((signature) => [
      forEvery(this.factsOf(signature, whole), ({ terms, isDerived }) =>
        implies(isDerived, holds(signature, terms)),
      ),
      forEvery(this.factsOf(signature, earlier), ({ terms, isDerived }) => {
        const own = rank(signature, terms);
        return implies(
          holds(signature, terms),
          and(le(int(0), own), substitute(isDerived, new Map([[limit, own]]))),
        );
      }),
    ]);
    const axiom = implies(isSafe, all(isLeast));
    for (const [signature, declaration] of declarations) {
      declaration.axioms.push(forall(axiom.free, axiom));
      const facts = this.factsOf(signature, whole);
      if (isExplicit(facts) && isSafe === TRUE) continue;
      declaration.approximates = approximation(`the least def '${signature.def.name}'`);
      if (scope.length === 0)
        allowInduction(declaration, { facts, rankOf: (terms) => rank(signature, terms) });
    }
    return { holds, isSafe };
  }

  /**
   * No body strays, whatever the facts that it reads. Those are left to the solver, which can make this false if any
   * facts do.
   */
  private safetyIn(views: SymViews, scope: readonly SmtTerm[]): SmtTerm {
    const inner = this.viewsWith(views, this.unknown(BOOL_SORT, scope));
    return all(
      this.signatures.map((signature) =>
        forEvery(membersOfType(signature.args), ({ value }) => not(this.strays(signature, value, inner))),
      ),
    );
  }

  /** The body has an error, or leaves the declared types, outside which the fixed point may never be reached. */
  private strays(signature: Signature, call: SymValue, views: SymViews): SmtTerm {
    const { value, error } = this.body(signature, call, views);
    return or(error, not(fits(value, signature.result)));
  }

  private factsOf(signature: Signature, views: SymViews): Fact[] {
    const { args, result } = signature;
    return membersOfType(args).flatMap((call) => {
      const terms = flatten(call.value, args);
      const { value } = this.body(signature, call.value, views);
      if (result.kind !== "set") return { ...call, terms, isDerived: boolOf(value) };
      const members = membersOfType(result.element);
      requireAtMost(MAX_MEMBERS, members.length * membersOfType(args).length);
      return members.map((m) => ({
        variables: [...call.variables, ...m.variables],
        guard: and(call.guard, m.guard),
        value: call.value,
        terms: [...terms, ...flatten(m.value, result.element)],
        isDerived: contains(value, m.value),
      }));
    });
  }

  private body({ def }: Signature, call: SymValue, views: SymViews): SymOutcome {
    const args = def.params.map((_, i) => fieldOf(call, 0, i));
    return this.translator.evaluate(def.body, new SymFrame(views).bindAll(def.params, args));
  }

  /** The views in which the group's calls read `facts`. A call outside the declared types counts as an error. */
  private viewsWith(views: SymViews, facts: Interpretation): SymViews {
    const read = (def: Def, args: readonly SymValue[]): SymOutcome => {
      const [signature, call] = [this.signatureOf(def), construct(0, args)];
      return { value: valueOf(signature, call, facts), error: not(fits(call, signature.args)) };
    };
    return { ...views, solving: { group: this.signatures[0].def.least as number, read } };
  }

  /** A new function of each def's facts. */
  private unknown(
    sort: SmtSort,
    scope: readonly SmtTerm[],
    made = new Map<Signature, SmtDeclaration>(),
  ): Interpretation {
    for (const signature of this.signatures)
      made.set(signature, declareFunction([...scope.map((x) => x.sort), ...sortsOfFact(signature)], sort));
    return (signature, fact) => apply(made.get(signature) as SmtDeclaration, [...scope, ...fact]);
  }

  private signatureOf(def: Def): Signature {
    return this.signatures.find((signature) => signature.def === def) as Signature;
  }
}

function sortsOfFact({ args, result }: Signature): SmtSort[] {
  return [...sortsOf(args), ...(result.kind === "set" ? sortsOf(result.element) : [])];
}

function valueOf(signature: Signature, call: SymValue, facts: Interpretation): SymValue {
  const { args, result } = signature;
  const terms = flatten(call, args);
  if (result.kind !== "set") return facts(signature, terms);
  return setWhere(domainOf(result.element), (x) =>
    facts(signature, [...terms, ...flatten(x, result.element)]),
  );
}

function unknownOutcome(
  { def, args, result }: Signature,
  scope: readonly SmtTerm[],
): (call: SymValue) => SymOutcome {
  const params = [...scope.map(({ sort }) => sort), ...sortsOf(args)];
  const value = freshFunction(result, params);
  const error = declareFunction(params, BOOL_SORT);
  error.approximates = approximation(`the errors of the least def '${def.name}'`);
  return (call) => {
    const terms = [...scope, ...flatten(call, args)];
    return { value: value(terms), error: apply(error, terms) };
  };
}
