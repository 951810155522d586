/** The steps that remain of `stepwise` blocks, which are a sequence of actions in the state. */

/** What remains of `stepwise` blocks: a sequence of actions in the state. */
import type { Expr, Type } from "../../core/expr.js";
import { MAX_REMAINING } from "../../core/limits.js";
import type { Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import { NONE, optionOf, SOME } from "../../core/types.js";
import { fail } from "../../core/diagnostics.js";
import { type StepwiseAction, actionOf, queuedIn } from "./actions.js";
import { binary, collection, conditional, construct, literal, read, size, test } from "../../core/build.js";
import type { Data } from "../typing/unify.js";
import { type ReferenceSite, requireArity } from "../expr/references.js";
import { attempt, type MachineScope, type Scope } from "../names/scope.js";
import type { Checker } from "../checker.js";
import { hiddenVariable } from "../hidden.js";

export interface StepQueue {
  /** A union with a variant for each action. */
  readonly type: Data;
  /** The actions that this machine can queue. */
  readonly actions: readonly StepwiseAction[];
  readonly remaining: Variable;
  /** Collects what one step queues. */
  readonly queued: Variable;
}

/** The machine's queue, or undefined if it has no `stepwise`. */
export function stepQueueOf({ machine }: Pick<Scope, "machine">, span: Span): StepQueue | undefined {
  return machine?.queue.get(span).queue;
}

export function makeStepQueue(checker: Checker, machine: MachineScope): StepQueue | undefined {
  const actionsIn = (declaringMachine: MachineScope): StepwiseAction[] =>
    queuedIn(checker, machine, declaringMachine).flatMap(({ scope, statement }) =>
      declaringMachine === machine || statement.kind === "call"
        ? (attempt(scope, () => actionOf(scope, statement)) ?? [])
        : [],
    );
  const actions = distinct(actionsIn(machine));
  // The type also has the calls that only a base machine queues, since inherited text may test for them.
  const authors = new Set([machine]);
  for (const { members } of authors)
    for (const { declaringMachine } of members) authors.add(declaringMachine);
  authors.delete(machine);
  const known = distinct([...actions, ...[...authors].flatMap(actionsIn)]);
  if (known.length === 0) return undefined;

  const variants = known
    .toSorted((a, b) => (a.name < b.name ? -1 : 1))
    .map(({ name, params }) => ({ name, fields: params.map(({ type }) => ({ name: "", type })) }));
  const id = checker.typeIds.structural("stepwise", variants);
  const type: Data = { kind: "data", form: "union", name: "Step", id, private: false, variants };

  const { span } = known[0].statement;
  const sequence: Type = { kind: "seq", element: type, capacity: literal(MAX_REMAINING, span) };
  const common = {
    span,
    params: [],
    type: sequence,
    initial: collection(sequence, [], span),
    stepwise: true,
  };
  const owner = { checker, machine };
  const remaining = hiddenVariable(owner, { role: "remaining" }, () => ({
    ...common,
    name: "to do",
    hidden: false,
  }));
  const queued = hiddenVariable(owner, { role: "queued" }, () => ({
    ...common,
    name: "what this step queues",
    transient: true,
  }));
  return { type, actions, remaining, queued };
}

function distinct(actions: readonly StepwiseAction[]): StepwiseAction[] {
  const first = new Map<string, StepwiseAction>();
  for (const action of actions) if (!first.has(action.name)) first.set(action.name, action);
  return [...first.values()];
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
