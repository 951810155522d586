/** Stores the locations whose values do not matter as their initial values. */
import { iterateClauses } from "../../asm/compile/clauses.js";
import { fieldIn, load, locate, store } from "../../asm/compile/state.js";
import { compileExpr } from "../../asm/compile/unit.js";
import { numberOf, testOf } from "../../asm/compile/val.js";
import { eachLocation } from "../../asm/core/build.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Machine, Variable } from "../../asm/core/model.js";
import { dependentOnStatics } from "../../asm/core/statics.js";
import type { Normaliser, Subject } from "../reduction.js";

/** The loop over a variable's locations is unrolled if it has at most this many. */
const MAX_COPIES = 16;

const MAX_NAMES = 12;

export interface Reset {
  readonly variable: Variable;
  /** The condition on which the location with these arguments is reset. It meets no error, and reads none that is. */
  readonly when: (args: readonly Expr[]) => Expr;
}

/**
 * Whether only updates change the variable, a state keeps its value, symmetry does not read it as a supply's counter,
 * and it has just one initial value.
 */
export function isPlain(variable: Variable, machine: Machine): boolean {
  if (variable.channel || variable.transient || variable.counts || variable === machine.attacker)
    return false;
  return !dependentOnStatics(machine).has(variable);
}

/** The initial values are a fixed point of every permutation, so resetting a state commutes with symmetry. */
export function withResets(subject: Subject, resets: readonly Reset[]): Subject {
  const normaliser: Normaliser = (unit, view, initial) => {
    const name = unit.name("reset");
    unit.define(name, [], { view }, "return;", (start) => {
      for (const { variable, when } of resets) {
        const field = fieldIn(view, variable);
        const { clauses, args } = eachLocation(variable, variable.span);
        iterateClauses(start, clauses, MAX_COPIES, (scope) =>
          scope.code.when(testOf(compileExpr(scope, when(args))), () => {
            const index = locate(scope, field, args);
            store(
              scope,
              view.array,
              field,
              index,
              numberOf(scope, load(scope, unit.constant(initial), field, index)),
            );
          }),
        );
      }
    });
    return `${name}();`;
  };
  return { ...subject, normalisers: [...(subject.normalisers ?? []), normaliser] };
}

/** The names of some variables, for a note in a report. */
export function namesOf(variables: readonly Variable[], quote = ""): string {
  const names = [...new Set(variables)].map(({ name }) => quote + name + quote);
  const shown = names.slice(0, MAX_NAMES).join(", ");
  return names.length > MAX_NAMES ? `${shown} and ${names.length - MAX_NAMES} more` : shown;
}
