/** Checks the members of a machine other than its properties: its state, rules, procs and so on. */

import { declared, temporary } from "../core/build.js";
import type { Expr } from "../core/expr.js";
import type { Assumption, Bound, Def, Rule, Variable } from "../core/model.js";
import { assertNever } from "../core/source.js";
import { BOOL } from "../core/types.js";
import type { Declaration, DeclarationOf, TermSyntax } from "../syntax/tree.js";
import type { Checker } from "./checker.js";
import { check } from "./expr/expressions.js";
import { missing } from "./late-fields.js";
import type { CheckedText } from "./mentions.js";
import type { StepQueue, StepwiseAction } from "./names/routine-types.js";
import {
  attempt,
  type Entity,
  type EntityOf,
  Lazy,
  type MachineScope,
  type Member,
  memberScope,
  type Scope,
} from "./names/scope.js";
import { restrict } from "./restrictions.js";
import { mayLearn } from "./security/attacker.js";
import { storeOf } from "./security/channel-rights.js";
import { eachForm } from "./security/constructors.js";
import { repeatsOf } from "./security/events.js";
import { wireTerm } from "./security/hostile-channels.js";
import { addCounters } from "./security/supplies.js";
import { checkAction } from "./stepwise/schedule.js";
import { disturbances, injection } from "./stmt/channel-rules.js";
import { refuseEscapes } from "./stmt/escapes.js";
import { lowerBlock } from "./stmt/statements.js";

/** What members add to their machine, each list in the order of the text. */
interface Parts {
  readonly variables: readonly Variable[];
  /** A rule that a channel adds has no syntax. */
  readonly rules: readonly { readonly rule: Rule; readonly syntax?: DeclarationOf<"rule"> }[];
  readonly defs: readonly Def[];
  readonly assumptions: readonly Assumption[];
  readonly bounds: readonly Bound[];
  readonly knows: readonly Expr[];
  readonly init?: Rule;
}

/** A machine's members, other than its properties, as they are written. A member with an error adds nothing. */
export interface CheckedMembers extends Parts {
  readonly queue?: StepQueue;
  /** The steps that `stepwise` can queue. */
  readonly actions: readonly { readonly action: StepwiseAction; readonly rule: Rule }[];
  /** The mentions of the queued steps, and those of each member, from which the hidden variables are ordered. */
  readonly queued: readonly CheckedText[];
  readonly texts: ReadonlyMap<Member, CheckedText>;
}

export function checkMembers(checker: Checker, machine: MachineScope): CheckedMembers {
  const queue = machine.queue.force()?.queue;
  const queued = (queue?.actions ?? []).map(
    (action) => new Lazy(action.scope, () => ({ action, rule: checkAction(action) })),
  );
  const actions = queued.flatMap((cell) => cell.force() ?? []);
  const texts = new Map(
    machine.members.map((member) => {
      const scope = memberScope(checker, machine, member);
      return [member, new Lazy(scope, () => checkMember(scope, machine, member.syntax))];
    }),
  );
  const parts = [...texts.values()].flatMap((cell) => cell.force() ?? []);
  return {
    variables: parts.flatMap(({ variables = [] }) => variables),
    rules: parts.flatMap(({ rules = [] }) => rules),
    defs: parts.flatMap(({ defs = [] }) => defs),
    assumptions: parts.flatMap(({ assumptions = [] }) => assumptions),
    bounds: parts.flatMap(({ bounds = [] }) => bounds),
    knows: parts.flatMap(({ knows = [] }) => knows),
    init: parts.find(({ init }) => init)?.init,
    queue,
    actions,
    queued: [machine.queue, ...queued],
    texts,
  };
}

/** Every rule that can be a step. */
export function rulesIn({ rules, actions }: CheckedMembers): Rule[] {
  return [...rules, ...actions].map(({ rule }) => rule);
}

function checkMember(scope: Scope, machine: MachineScope, syntax: Declaration): Partial<Parts> {
  const { text, span } = syntax.name;
  const entity = <K extends Entity["kind"]>(kind: K): EntityOf<K> =>
    machine.names.entities.get(text)?.find((other): other is EntityOf<K> => other.kind === kind) ??
    missing(`the ${kind} '${text}'`);
  switch (syntax.kind) {
    case "proc":
      entity("proc").cell.force();
      return {};
    case "def":
      return syntax.typeParams ? {} : { defs: [entity("def").cell.get(span).def] };
    case "var":
    case "static":
      return { variables: [entity("var").cell.get(span)] };
    case "event": {
      const event = entity("var").cell.get(span);
      return { variables: [event], bounds: repeatsOf(scope, syntax, event) };
    }
    case "channel":
      return checkChannel(entity("channel"));
    case "rule": {
      const { step } = machine.rules.get(text) ?? missing(`the rule '${text}'`);
      return { rules: [{ rule: step.get(span), syntax }] };
    }
    case "init": {
      const body = restrict(scope, "'init'", lowerBlock(scope, syntax.body));
      refuseEscapes(scope, body, "'init'", "catch it with 'try', or rule this start out with 'require'");
      addCounters(scope, body);
      return { init: { ...declared(syntax), params: [], body } };
    }
    case "knows":
      return { knows: lowerKnown(scope, machine, syntax.terms) };
    case "assume": {
      const condition = restrict(scope, "an assumption", check(scope, syntax.condition, BOOL));
      return { assumptions: [{ ...declared(syntax), condition }] };
    }
    case "bound": {
      const condition = restrict(scope, "a bound", check(scope, syntax.condition, BOOL));
      return { bounds: [{ ...declared(syntax), condition }] };
    }
    // These belong to the phases before and after this one.
    case "param":
    case "const":
    case "type":
    case "invariant":
    case "step":
    case "reachable":
    case "temporal":
    case "inclusion":
    case "noninterference":
    case "contract":
    case "implements":
    case "function":
    case "fair":
    case "secret":
    case "agreement":
    case "refinement":
      return {};
    default:
      return assertNever(syntax);
  }
}

function checkChannel(entity: EntityOf<"channel">): Partial<Parts> {
  const channel = entity.cell.get(entity.name.span);
  const rules = disturbances(entity.syntax, channel);
  if (channel.channel?.kind === "hostile") {
    const { message } = channel.channel;
    attempt(entity.scope, () => {
      storeOf(entity);
      const wire = wireTerm(entity, channel.params, temporary(message), channel.span);
      mayLearn(entity.scope, restrict(entity.scope, "'via'", wire).type);
    });
  } else {
    const inject = entity.syntax.rights?.inject;
    const rule = inject && attempt(entity.scope, () => injection(entity, channel, inject));
    if (rule) rules.push(rule);
    // It may inject its own values without ever reading one.
    if (rule && channel.channel && entity.scope.machine?.ownValues)
      mayLearn(entity.scope, channel.channel.message);
  }
  return { variables: [channel], rules: rules.map((rule) => ({ rule })) };
}

/** The terms of a `knows`. The members of a set literal are lowered one by one, so they need not have one type. */
function lowerKnown(scope: Scope, { attacker }: MachineScope, term: TermSyntax): Expr[] {
  const entries = term.kind === "braces" && !term.type ? term.entries : undefined;
  const terms = entries?.every((entry) => entry.kind === "item")
    ? entries.map((entry) => entry.value)
    : [term];
  attacker.present = true;
  const forms = terms.flatMap((item) => eachForm(scope, item));
  return forms.map((form) => {
    const known = restrict(scope, "'knows'", form);
    mayLearn(scope, known.type);
    return known;
  });
}
