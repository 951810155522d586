/** Turns a checked machine into the core, in which `fresh`, `stepwise`, `fired` and relations are spelt out. */

/** Turns a checked machine into the core, in which supplies, `stepwise`, `fired` and relations are spelt out. */
import { withChecksAsserted } from "../core/clause.js";
import type { Machine, Property, Rule } from "../core/model.js";
import type { TypedMembers } from "./behaviour.js";
import type { Checker } from "./checker.js";
import { rebindingsOf } from "./names/rebinding.js";
import { attempt, type MachineScope, machineScope, memberScope } from "./names/scope.js";
import type { CheckedProperty, Claims } from "./properties/properties.js";
import { lowerRefinement } from "./properties/refinements.js";
import { firingOf } from "./properties/step-facts.js";
import { allocate, supplyBounds } from "./security/supplies.js";
import type { MachineVariables } from "./state.js";
import { performer, scheduled, starting } from "./stepwise/schedule.js";

export interface CheckedMachine {
  readonly machine: MachineScope;
  readonly behaviour: TypedMembers;
  readonly claims: Claims;
}

export function lowerMachine(
  checker: Checker,
  { machine, behaviour, claims }: CheckedMachine,
  stateOf: (machine: MachineScope) => MachineVariables,
): void {
  const state = stateOf(machine);
  const property = (checked: CheckedProperty): Property => {
    if (checked.kind === "refinement") return lowerRefinement(checked, state, stateOf);
    if (checked.kind !== "contract") return checked;
    return { ...checked, relation: lowerRefinement(checked.relation, state, stateOf) };
  };
  // The machine is filled in place, since refinements to it already hold this object.
  Object.assign(machine.core, {
    variables: state.variables,
    ...(state.attacker && { attacker: state.attacker.variable }),
    knows: behaviour.knows,
    ...lowerRules(checker, machine, behaviour, state),
    defs: behaviour.defs,
    // The bounds of supplies go first. A step that runs out of fresh values is left half done, and the model's own
    // bounds must not see its state.
    bounds: [...supplyBounds(state.hidden), ...behaviour.bounds],
    properties: claims.properties.flatMap((checked) => checker.report.attempt(() => property(checked)) ?? []),
    fairness: claims.fairness,
    rebound: rebindingsOf(machine),
  });
}

function lowerRules(
  checker: Checker,
  machine: MachineScope,
  behaviour: TypedMembers,
  { hidden }: MachineVariables,
): Pick<Machine, "rules" | "init"> {
  const { queue } = behaviour;
  const authors = new Map(machine.members.map((member) => [member.syntax.name.span, member]));
  /** The rule with a value given to each `fresh`, or nothing if that is an error. */
  const allocated = (rule: Rule): Rule[] => {
    const member = authors.get(rule.span);
    const scope = member ? memberScope(checker, machine, member) : machineScope(checker, machine);
    return attempt(scope, () => [{ ...rule, body: allocate(machine, rule.body) }]) ?? [];
  };

  const declared = behaviour.rules.flatMap(({ rule: written, syntax }) => {
    if (!syntax) return written;
    return allocated(written).map((rule) => {
      const body = queue ? scheduled(queue, rule, syntax.interrupts === true) : rule.body;
      return { ...rule, body: [...body, ...firingOf(syntax, rule, hidden)] };
    });
  });
  const queued = queue
    ? behaviour.actions.flatMap(({ action, rule }) =>
        allocated(rule).map((own) => performer(queue, action, own)),
      )
    : [];
  const inits = (behaviour.init ? allocated(behaviour.init) : []).map((rule) => {
    const init = { ...rule, body: withChecksAsserted(rule.body) };
    return queue ? { ...init, body: starting(queue, init) } : init;
  });
  return { rules: [...declared, ...queued], init: inits.at(0) };
}
