/**
 * A pair's relations on inputs and outputs, and the obligations on them. It mirrors the interpreter's
 * `OperationPairing`. Each `breaks` method is also true where a relation that it reads has an error.
 */
import type { DataRefinement, Pair } from "../../../asm/core/data-refinement.js";
import type { Expr, Local } from "../../../asm/core/expr.js";
import { all, and, FALSE, not, or, type SmtTerm, TRUE } from "../../smt/term.js";
import { SymFrame } from "../expr/frame.js";
import type { Translator } from "../expr/translator.js";
import { equal } from "../values/compare.js";
import { fits } from "../values/types.js";
import type { SymOutcome, SymValue } from "../values/value.js";
import { type Picked, pickValues, someValues } from "./locals.js";

type Values = readonly SymValue[];

/** The abstract inputs, or outputs, that are related to a concrete one. */
export interface Partners {
  /** One that the solver picks. `error` is true if the relation has an error on it, related or not. */
  one(): Picked & { readonly error: SmtTerm };
  /** Some partner passes the test. The result may be negated. */
  some(test: (values: Values) => SmtTerm): SmtTerm;
}

export class SymPairing {
  constructor(
    private readonly translator: Translator,
    readonly pair: Pair,
    private readonly direction: DataRefinement["direction"],
  ) {}

  inputPartners(input: Values): Partners {
    const { inputs, concrete, abstract } = this.pair;
    if (inputs) return this.solutions(inputs, concrete.inputs, input, abstract.inputs);
    const within = abstract.inputs.map((local, i) => this.fits(input[i], local));
    return only(input.slice(0, abstract.inputs.length), all(within));
  }

  outputPartners(output: SymValue): Partners {
    const { outputs } = this.pair;
    if (outputs === undefined) return only([output], TRUE);
    return this.solutions(outputs, [this.outputLocal("concrete")], [output], [this.outputLocal("abstract")]);
  }

  areRelatedOutputs(ours: SymValue, theirs: SymValue): SmtTerm {
    const { outputs } = this.pair;
    if (outputs === undefined) return equal(ours, theirs);
    const locals = [this.outputLocal("concrete"), this.outputLocal("abstract")];
    return and(this.fits(theirs, locals[1]), this.condition(outputs, locals, [ours, theirs]).value);
  }

  breaksInputTotality(): SmtTerm {
    const input = pickValues(this.translator, this.pair.concrete.inputs);
    return and(input.guard, isPartial(this.inputPartners(input.values)));
  }

  breaksGlobalInputTotality(): SmtTerm {
    const { globalInput: global, concrete } = this.pair;
    if (global === undefined) return FALSE;
    const { values, guard } = pickValues(this.translator, [global.local]);
    return and(guard, isPartial(this.solutions(global.concrete, [global.local], values, concrete.inputs)));
  }

  breaksInputInitialisation(): SmtTerm {
    const { globalInput: global, concrete, abstract } = this.pair;
    if (global === undefined) return FALSE;
    const { values, guard } = pickValues(this.translator, [global.local]);
    const input = this.solutions(global.concrete, [global.local], values, concrete.inputs).one();
    const gives = (partner: Values): SymOutcome<SmtTerm> =>
      this.condition(global.abstract, [global.local, ...abstract.inputs], [...values, ...partner]);
    const partners = this.inputPartners(input.values);
    return and(guard, input.guard, fallsShort(partners, gives, this.direction === "backward"));
  }

  breaksOutputTotality(output: SymValue): SmtTerm {
    const globals = this.globalOutputs(output);
    return globals ? isPartial(globals) : FALSE;
  }

  breaksOutputFinalisation(output: SymValue): SmtTerm {
    const { globalOutput: global } = this.pair;
    const partners = this.outputPartners(output);
    const given = this.globalOutputs(output)?.one();
    if (global === undefined || given === undefined) return isPartial(partners);
    const locals = [global.local, this.outputLocal("abstract")];
    const gives = (partner: Values): SymOutcome<SmtTerm> =>
      this.condition(global.abstract, locals, [...given.values, ...partner]);
    return or(
      isPartial(partners),
      and(given.guard, fallsShort(partners, gives, this.direction === "forward")),
    );
  }

  private globalOutputs(output: SymValue): Partners | undefined {
    const { globalOutput: global } = this.pair;
    return (
      global && this.solutions(global.concrete, [this.outputLocal("concrete")], [output], [global.local])
    );
  }

  /** The values of `sought` that satisfy a relation, beside these values of `given`. */
  private solutions(
    relation: Expr,
    given: readonly Local[],
    values: Values,
    sought: readonly Local[],
  ): Partners {
    const relates = (others: Values): SymOutcome<SmtTerm> =>
      this.condition(relation, [...given, ...sought], [...values, ...others]);
    return satisfying(this.translator, sought, relates);
  }

  private condition(relation: Expr, locals: readonly Local[], values: Values): SymOutcome<SmtTerm> {
    return this.translator.condition(relation, new SymFrame({}).bindAll(locals, values));
  }

  private fits(value: SymValue, { type }: Local): SmtTerm {
    return fits(value, this.translator.symType(type));
  }

  private outputLocal(side: "concrete" | "abstract"): Local {
    return this.pair[side].output?.local as Local;
  }
}

/** The values of the locals that satisfy a condition. */
export function satisfying(
  translator: Translator,
  locals: readonly Local[],
  condition: (values: Values) => SymOutcome<SmtTerm>,
): Partners {
  return {
    one() {
      const { values, guard } = pickValues(translator, locals);
      const { value, error } = condition(values);
      return { values, guard: and(guard, value), error: and(guard, error) };
    },
    some: (test) => someValues(translator, locals, (values) => and(condition(values).value, test(values))),
  };
}

/** There is no partner, or the relation has an error. */
export function isPartial(partners: Partners): SmtTerm {
  return or(partners.one().error, not(partners.some(() => TRUE)));
}

function only(values: Values, guard: SmtTerm): Partners {
  return { one: () => ({ values, guard, error: FALSE }), some: (test) => and(guard, test(values)) };
}

/**
 * The test has an error on some partner, or too few pass it. With `needsAll` that is if one fails, and without it if
 * there are partners and all of them fail.
 */
function fallsShort(
  partners: Partners,
  test: (values: Values) => SymOutcome<SmtTerm>,
  needsAll: boolean,
): SmtTerm {
  const one = partners.one();
  const { value, error } = test(one.values);
  return and(one.guard, or(error, not(needsAll ? value : partners.some((values) => test(values).value))));
}
