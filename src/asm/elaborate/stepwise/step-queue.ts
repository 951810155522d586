/** The steps that remain of `stepwise` blocks, which are a sequence of actions in the state. */

import { binary, conditional, construct, literal, read, size, test } from "../../core/build.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import { NONE, optionOf, SOME } from "../../core/types.js";
import { type ReferenceSite, requireArity } from "../names/resolve.js";
import type { StepQueue, StepwiseAction } from "../names/routine-types.js";
import type { Scope } from "../names/scope.js";

/** The machine's queue, or undefined if it has no `stepwise`. */
export function stepQueueOf({ machine }: Pick<Scope, "machine">, span: Span): StepQueue | undefined {
  return machine?.queue.get(span).queue;
}

export function tagOf({ type }: StepQueue, { name }: StepwiseAction): number {
  return type.variants.findIndex((variant) => variant.name === name);
}

export function upcoming(scope: Scope, call: ReferenceSite): Expr {
  requireArity(call, 0);
  const { span } = call;
  const queue = stepQueueOf(scope, span);
  if (!queue) fail("not-allowed-here", span, "'upcoming' needs a machine with a 'stepwise' block");
  return nextOf(queue, span);
}

export function nextOf(queue: StepQueue, span: Span): Expr {
  const type = optionOf(queue.type);
  const first = binary("index", read(queue.remaining, [], span), literal(0, span), queue.type, span);
  return conditional(
    isIdle(queue, span),
    construct(type, NONE, [], span),
    construct(type, SOME, [first], span),
    span,
  );
}

export function isIdle({ remaining }: StepQueue, span: Span): Expr {
  return test("==", size(read(remaining, [], span), span), literal(0, span), span);
}
