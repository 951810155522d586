/** Orders the steps of a machine with `stepwise`: the queued steps go first, unless a rule `interrupts` them. */

import {
  binary,
  change,
  choose,
  collection,
  conditional,
  lastIndex,
  literal,
  matches,
  read,
  required,
  slice,
  somePattern,
  temporary,
  test,
  use,
} from "../../core/build.js";
import type { Expr } from "../../core/expr.js";
import type { Rule } from "../../core/model.js";
import type { Block, Stmt } from "../../core/stmt.js";
import { variablesUpdated } from "../../core/walk.js";
import type { DeclarationOf } from "../../syntax/tree.js";
import type { StepQueue, StepwiseAction } from "../names/routine-types.js";
import { routineOf } from "../stmt/calls.js";
import { checkRule } from "../stmt/routines.js";
import { isIdle, nextOf, tagOf } from "./step-queue.js";

/** Checks an action as a rule. The rule has no parameters: its body uses the action's, which `actionRule` binds. */
export function checkAction({ scope, statement, name: text }: StepwiseAction): Rule {
  const syntax: DeclarationOf<"rule"> = {
    kind: "rule",
    name: { text, span: statement.span },
    override: false,
    params: [],
    body: [statement],
  };
  return checkRule(routineOf(scope, syntax, "step"), syntax);
}

/** The body of a rule that the machine declares. Unless it `interrupts`, it waits until nothing remains. */
export function scheduled(queue: StepQueue, rule: Rule, interrupts: boolean): Block {
  const { span } = rule;
  if (interrupts) return leaving(queue, rule, queue.remaining.initial);
  return [required(isIdle(queue, span), span), ...starting(queue, rule)];
}

/** The rule that takes an action off the front of what remains, and does it. `rule` comes from `checkAction`. */
export function actionRule(queue: StepQueue, action: StepwiseAction, rule: Rule): Rule {
  const { statement, params } = action;
  const { span } = statement;
  const fields = params.map(({ type }) => ({ kind: "bind", local: temporary(type) }) as const);
  const call = { kind: "construct", tag: tagOf(queue, action), fields } as const;
  const pattern = somePattern(call);
  const condition = matches(nextOf(queue, span), pattern, span);
  // Each operand is bound by a choice among one value, so that traces show it.
  const operands = params.map((local, i): Stmt => {
    const domain = collection({ kind: "seq", element: local.type }, [use(fields[i].local, span)], span);
    return choose(local, domain, span);
  });

  const { remaining } = queue;
  const { thrown } = rule;
  const all = read(remaining, [], span);
  const tail = slice(all, literal(1, span), lastIndex(all, span), span);
  const completed = thrown && test("==", read(thrown, [], span), thrown.initial, span);
  const work = completed
    ? thenStoring(queue, rule, conditional(completed, tail, remaining.initial, span))
    : leaving(queue, rule, tail);
  return { ...rule, body: [required(condition, span), ...operands, ...work] };
}

function queues({ queued }: StepQueue, { body }: Rule): boolean {
  return variablesUpdated(body, true).has(queued);
}

/** The body of a rule that starts when nothing remains. */
export function starting(queue: StepQueue, rule: Rule): Block {
  return queues(queue, rule) ? thenStoring(queue, rule, queue.remaining.initial) : rule.body;
}

/** The rule's body, followed by setting the queue to what the rule has queued, and then `rest`. */
function leaving(queue: StepQueue, rule: Rule, rest: Expr): Block {
  if (queues(queue, rule)) return thenStoring(queue, rule, rest);
  return [...rule.body, change(queue.remaining, "set", rest, rule.span)];
}

/**
 * Like `leaving`, but as a `seq`, so that `rest` reads what the rule has stored. No escape leaves a rule's body, so
 * the second stage always runs.
 */
function thenStoring({ remaining, queued }: StepQueue, { body, span }: Rule, rest: Expr): Block {
  const start = body.findIndex(({ kind }) => !["let", "require", "choose"].includes(kind));
  const all = binary("concat", read(queued, [], span), rest, remaining.type, span);
  const stages = [body.slice(start), [change(remaining, "set", all, span)]];
  return [...body.slice(0, start), { kind: "seq", stages, locals: [queued], span }];
}
