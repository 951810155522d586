/** The arguments and choices of a step on the interpreter, under the names that they have in a trace. */
import type { GroundType } from "../asm/core/types.js";
import type { Value } from "../asm/core/value.js";
import type { Choice, Outcome } from "../asm/interpret/outcome.js";
import { show } from "../asm/interpret/show.js";
import type { Instance } from "../asm/semantics/instance.js";
import { type NamedText, stepLabel } from "../result/step-label.js";

export interface StepValue {
  /** A name that is bound again in the same step becomes `n#2`, `n#3` and so on. */
  readonly name: string;
  readonly value: Value;
  readonly groundType: GroundType;
}

/** Leaves out what the front end has bound, which has no name. */
export function stepValues(
  instance: Instance,
  { rule, args, choices }: Outcome,
): { args: StepValue[]; choices: StepValue[] } {
  const named = (bound: readonly Choice[]): StepValue[] => {
    const uses = new Map<string, number>();
    return bound
      .filter(({ local }) => local.name !== "")
      .map(({ local: { name, type }, value }) => {
        const use = (uses.get(name) ?? 0) + 1;
        uses.set(name, use);
        return { name: use === 1 ? name : `${name}#${use}`, value, groundType: instance.groundType(type) };
      });
  };
  const params = (rule?.params ?? []).map((local, i) => ({ local, value: args[i] }));
  return { args: named(params), choices: named(choices) };
}

export function outcomeLabel(instance: Instance, outcome: Outcome): string {
  const { args, choices } = stepValues(instance, outcome);
  const shown = ({ name, value, groundType }: StepValue): NamedText => ({
    name,
    value: show(value, groundType),
  });
  return stepLabel({
    rule: outcome.rule?.name ?? "init",
    args: args.map(shown),
    choices: choices.map(shown),
  });
}
