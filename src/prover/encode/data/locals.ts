/** Quantifies over the values of some locals, such as an operation's inputs. */
import type { Local } from "../../../asm/core/expr.js";
import { tupleOf } from "../../../asm/core/types.js";
import { all, type SmtTerm } from "../../smt/term.js";
import type { Translator } from "../expr/translator.js";
import { membersOfType } from "../values/domains.js";
import { freshValue } from "../values/fresh.js";
import { fieldOf, forSome, type SymValue } from "../values/value.js";
import { withSolutions } from "./equations.js";

/** Values that the solver picks. They lie within their types where `guard` is true. */
export interface Picked {
  readonly values: readonly SymValue[];
  readonly guard: SmtTerm;
}

export function pickValues(translator: Translator, locals: readonly Local[]): Picked {
  const picked = locals.map(({ type }) => freshValue(translator.symType(type)));
  return { values: picked.map(({ value }) => value), guard: all(picked.map(({ guard }) => guard)) };
}

/** Some values of the locals pass the test. The result may be negated. */
export function someValues(
  translator: Translator,
  locals: readonly Local[],
  test: (values: readonly SymValue[]) => SmtTerm,
): SmtTerm {
  const tuples = membersOfType(tupleOf(locals.map(({ type }) => translator.symType(type))));
  return forSome(tuples, ({ variables, value }) =>
    withSolutions(variables, test(locals.map((_, i) => fieldOf(value, 0, i)))),
  );
}
