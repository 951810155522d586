/** Orders the steps of a machine with `stepwise`: what remains goes first, unless a rule interrupts it. */
import type { Expr } from "../../core/expr.js";
import type { Rule } from "../../core/model.js";
import type { Block, Stmt } from "../../core/stmt.js";
import { BOOL, SOME } from "../../core/types.js";
import { nodesIn } from "../../core/walk.js";
import type { Action } from "./actions.js";
import { type Agenda, agendaOf, isIdle, nextOf, tagOf } from "./agenda.js";
import {
  binary,
  collection,
  conditional,
  lastIndex,
  literal,
  read,
  slice,
  temporary,
  test,
  use,
} from "../../core/build.js";
import { change } from "../hidden.js";
import { lowerRule } from "../stmt/routines.js";
import { attempt, type Checker, fileScope, type MachineScope, type Mutable } from "../names/scope.js";

/** Adds a rule for each action, and makes the others wait. The actions go first, as they may settle what `thrown` is. */
export function lowerScheduled(checker: Checker, machine: MachineScope, lowerMembers: () => void): void {
  const { core } = machine;
  const scope = { ...fileScope(checker, machine.file), machine, author: machine };
  const agenda = attempt(scope, () => agendaOf(scope, core.span));
  if (!agenda) return lowerMembers();
  const performers = agenda.actions.flatMap(
    (action) => attempt(action.scope, () => performer(machine, agenda, action)) ?? [],
  );
  lowerMembers();

  const interrupting = new Set(
    machine.members.flatMap(({ syntax }) =>
      syntax.kind === "rule" && syntax.interrupts ? syntax.name.text : [],
    ),
  );
  for (const rule of core.rules as Mutable<Rule>[]) {
    const { name, span, disturbs } = rule;
    if (interrupting.has(name)) rule.body = leaving(agenda, rule, agenda.remaining.initial);
    else if (!disturbs)
      rule.body = [{ kind: "require", condition: isIdle(agenda, span), span }, ...starting(agenda, rule)];
  }
  core.rules = [...core.rules, ...performers];
  core.init &&= { ...core.init, body: starting(agenda, core.init) };
}

/** The rule that takes an action off the front of what remains, and does it. */
function performer(machine: MachineScope, agenda: Agenda, action: Action): Rule {
  const { scope, statement, params } = action;
  const { span } = statement;
  const name = { text: action.name, span };
  const rule = lowerRule(scope, machine, {
    kind: "rule",
    name,
    override: false,
    params: [],
    body: [statement],
  });

  const fields = params.map(({ type }) => ({ kind: "bind", local: temporary(type) }) as const);
  const call = { kind: "construct", tag: tagOf(agenda, action), fields } as const;
  const pattern = { kind: "construct", tag: SOME, fields: [call] } as const;
  const condition: Expr = { kind: "is", subject: nextOf(agenda, span), pattern, type: BOOL, span };
  // As choices, each among one value, the operands show in traces.
  const operands = params.map((local, i): Stmt => {
    const domain = collection({ kind: "seq", element: local.type }, [use(fields[i].local, span)], span);
    return { kind: "choose", pattern: { kind: "bind", local }, domain, span };
  });

  const { remaining } = agenda;
  const { thrown } = rule;
  const all = read(remaining, [], span);
  const tail = slice(all, literal(1, span), lastIndex(all, span), span);
  const completed = thrown && test("==", read(thrown, [], span), thrown.initial, span);
  const work = completed
    ? thenStoring(agenda, rule, conditional(completed, tail, remaining.initial, span))
    : leaving(agenda, rule, tail);
  return { ...rule, body: [{ kind: "require", condition, span }, ...operands, ...work] };
}

function queues({ queued }: Agenda, { body }: Rule): boolean {
  return [...nodesIn(body, true)].some((node) => node.kind === "update" && node.variable === queued);
}

/** The body of a rule that starts when nothing remains. */
function starting(agenda: Agenda, rule: Rule): Block {
  return queues(agenda, rule) ? thenStoring(agenda, rule, agenda.remaining.initial) : rule.body;
}

/** The body of a rule after which there remain what it queues, and then `rest`. */
function leaving(agenda: Agenda, rule: Rule, rest: Expr): Block {
  if (queues(agenda, rule)) return thenStoring(agenda, rule, rest);
  return [...rule.body, change(agenda.remaining, "set", rest, rule.span)];
}

/** The same, where `rest` reads what the rule has stored. No escape leaves a rule's body, so this is always reached. */
function thenStoring({ remaining, queued }: Agenda, { body, span }: Rule, rest: Expr): Block {
  const start = body.findIndex(({ kind }) => !["let", "require", "choose"].includes(kind));
  const all = binary("concat", read(queued, [], span), rest, remaining.type, span);
  const stages = [body.slice(start), [change(remaining, "set", all, span)]];
  return [...body.slice(0, start), { kind: "seq", stages, locals: [queued], span }];
}
