import type { Machine, Rule, Variable } from "../../asm/core/model.js";
import type { NonInterference } from "../../asm/core/properties.js";
import { staticsOf } from "../../asm/core/statics.js";
import type { Value } from "../../asm/core/value.js";

/** The statics that the observer knows. The property must hold for each of their values, so runs that differ in one are not compared. */
export function publicStatics({ variables }: NonInterference, machine: Machine): Variable[] {
  return staticsOf(machine).filter((variable) => !variables.includes(variable));
}

/** The arguments that the observer sees of a rule's step, or `undefined` if the step is hidden. */
export function publicArguments(
  { variables, rules, params }: NonInterference,
  { name, disturbs }: Rule,
  args: readonly Value[],
): Value[] | undefined {
  if (disturbs ? variables.includes(disturbs.channel) : rules.includes(name)) return undefined;
  return args.filter((_, i) => !params.some(({ rule, index }) => rule === name && index === i));
}
