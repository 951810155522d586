import type { Machine, Variable } from "../../../asm/core/model.js";
import { tupleOf } from "../../../asm/core/types.js";
import { all, type SmtTerm, TRUE } from "../../smt/term.js";
import { valuesOf } from "./domains.js";
import type { SymState } from "./frame.js";
import { familyOf, flatten, sortsOf } from "./fresh.js";
import { isValueOf } from "./shapes.js";
import { construct, forEvery, keyOf, type Sym } from "./sym.js";
import type { Translator } from "./translator.js";
import { refuse, Untranslatable } from "./untranslatable.js";

export interface FreshState extends SymState {
  /** Every location holds a value of its type. */
  readonly wellTyped: SmtTerm;
}

/** Any state of a machine. A variable that has no translation is refused only when it is read. */
export function freshState(translator: Translator, machine: Machine): FreshState {
  const stored = new Map(
    machine.variables.map((variable) => [variable, storeOrRefusal(translator, machine, variable)]),
  );
  return {
    wellTyped: all([...stored.values()].map(({ wellTyped }) => wellTyped)),
    read(variable, args) {
      const store = stored.get(variable);
      if (store === undefined) throw new Error(`internal error: ${machine.name} has no '${variable.name}'`);
      return store.at(construct(0, args));
    },
  };
}

interface Store {
  readonly wellTyped: SmtTerm;
  /** The value for a tuple of arguments. */
  at(args: Sym): Sym;
}

function storeOrRefusal(translator: Translator, machine: Machine, variable: Variable): Store {
  try {
    if (variable === machine.attacker) refuse("the attacker's knowledge");
    return storeOf(translator, variable);
  } catch (error) {
    if (!(error instanceof Untranslatable)) throw error;
    return { wellTyped: TRUE, at: () => refuse(error.what) };
  }
}

function storeOf(translator: Translator, variable: Variable): Store {
  const shape = translator.shape(variable.type);
  const params = tupleOf(variable.params.map((param) => translator.shape(param.type)));
  const family = familyOf(shape, sortsOf(params));
  const known = new Map<string, Sym>();
  const at = (args: Sym): Sym => {
    const value = known.get(keyOf(args)) ?? family(flatten(args, params));
    known.set(keyOf(args), value);
    return value;
  };
  return { at, wellTyped: forEvery(valuesOf(params), ({ value }) => isValueOf(at(value), shape)) };
}
