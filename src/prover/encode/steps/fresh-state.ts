import type { Machine, Variable } from "../../../asm/core/model.js";
import { tupleOf } from "../../../asm/core/types.js";
import { cached } from "../../cached.js";
import { all, type SmtTerm, TRUE } from "../../smt/term.js";
import { storesTerms, type TermShapes } from "../attacker/reachable-shapes.js";
import { freshKnowledge } from "../attacker/states.js";
import type { SymState } from "../expr/frame.js";
import type { Translator } from "../expr/translator.js";
import { Untranslatable } from "../untranslatable.js";
import { membersOfType } from "../values/domains.js";
import { flatten, freshFunction, sortsOf } from "../values/fresh.js";
import { isValueOf } from "../values/types.js";
import { construct, forEvery, keyOf, type SymType, type SymValue } from "../values/value.js";

interface FreshState extends SymState {
  /** Every location holds a value of its type. */
  readonly wellTyped: SmtTerm;
}

/**
 * A state that the solver picks. Its terms have the shapes that `shapes` gives. A variable that has no translation is
 * refused only when it is read.
 */
export function freshState(translator: Translator, machine: Machine, shapes?: () => TermShapes): FreshState {
  const variables = new Map(
    machine.variables.map((variable) => [
      variable,
      freshVariableOrRefusal(translator, machine, variable, shapes),
    ]),
  );
  return {
    wellTyped: all([...variables.values()].map(({ wellTyped }) => wellTyped)),
    read(variable, args) {
      const fresh = variables.get(variable);
      if (fresh === undefined) throw new Error(`internal error: ${machine.name} has no '${variable.name}'`);
      return fresh.at(construct(0, args));
    },
  };
}

interface FreshVariable {
  readonly wellTyped: SmtTerm;
  /** The value for a tuple of arguments. */
  at(args: SymValue): SymValue;
}

function freshVariableOrRefusal(
  translator: Translator,
  machine: Machine,
  variable: Variable,
  shapes?: () => TermShapes,
): FreshVariable {
  try {
    if (shapes && variable === machine.attacker) {
      const { knowledge, isValid } = freshKnowledge(translator, machine, shapes().held);
      return { wellTyped: isValid, at: () => knowledge.value };
    }
    const shape = storesTerms(variable) ? shapes?.().stored.get(variable) : undefined;
    return freshVariable(translator, variable, shape ?? translator.symType(variable.type));
  } catch (error) {
    if (!(error instanceof Untranslatable)) throw error;
    const at = (): never => {
      throw new Untranslatable(error.span, error.what);
    };
    return { wellTyped: TRUE, at };
  }
}

function freshVariable(translator: Translator, variable: Variable, type: SymType): FreshVariable {
  const params = tupleOf(variable.params.map((param) => translator.symType(param.type)));
  const valueAt = freshFunction(type, sortsOf(params));
  const known = new Map<string, SymValue>();
  const at = (args: SymValue): SymValue => cached(known, keyOf(args), () => valueAt(flatten(args, params)));
  return { at, wellTyped: forEvery(membersOfType(params), ({ value }) => isValueOf(at(value), type)) };
}
