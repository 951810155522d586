import type { Rule } from "../../asm/core/model.js";
import type { NonInterference } from "../../asm/core/properties.js";
import type { Value } from "../../asm/core/value.js";

/** The arguments that the observer sees of a rule's step, or `undefined` if the step is hidden. */
export function publicArguments(
  { variables, rules, params }: NonInterference,
  { name, disturbs }: Rule,
  args: readonly Value[],
): Value[] | undefined {
  if (disturbs ? variables.includes(disturbs.channel) : rules.includes(name)) return undefined;
  return args.filter((_, i) => !params.some(({ rule, index }) => rule === name && index === i));
}
