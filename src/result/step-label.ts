/** How every command writes a step: `go(a=0) with n=1`. */

export interface NamedText {
  readonly name: string;
  readonly value: string;
}

export interface StepText {
  readonly rule: string;
  readonly args: readonly NamedText[];
  /** What `choose` and `receive` bound. */
  readonly choices: readonly NamedText[];
}

export function stepLabel(step: StepText): string {
  const { args, choices } = labelParts(step);
  return step.rule + args + (choices && ` with ${choices}`);
}

/** What follows the rule's name, and what follows `with`, for a report that styles or wraps them. Either can be empty. */
export function labelParts({ args, choices }: StepText): { args: string; choices: string } {
  const list = (values: readonly NamedText[]): string =>
    values.map(({ name, value }) => `${name}=${value}`).join(", ");
  return { args: args.length > 0 ? `(${list(args)})` : "", choices: list(choices) };
}
