import type { Machine, Variable } from "./model.js";
import { variablesRead } from "./walk.js";

export function staticsOf({ variables }: Machine): Variable[] {
  return variables.filter((variable) => variable.static);
}

const dependents = new WeakMap<Machine, ReadonlySet<Variable>>();

/** The statics, and the variables whose initial values depend on one. The others have one value before `init`. */
export function dependentOnStatics(machine: Machine): ReadonlySet<Variable> {
  const known = dependents.get(machine);
  if (known) return known;
  const dependent = new Set(staticsOf(machine));
  dependents.set(machine, dependent);
  if (dependent.size === 0) return dependent;
  const readers = new Map<Variable, Variable[]>(machine.variables.map((variable) => [variable, []]));
  for (const variable of machine.variables) {
    const roots = variable === machine.attacker ? machine.knows : [initialOf(machine, variable)];
    for (const source of variablesRead(roots) ?? []) readers.get(source)?.push(variable);
  }
  for (const source of dependent) for (const reader of readers.get(source) ?? []) dependent.add(reader);
  return dependent;
}

export function initialOf({ initials }: Machine, variable: Variable): Variable["initial"] {
  return initials?.get(variable) ?? variable.initial;
}
