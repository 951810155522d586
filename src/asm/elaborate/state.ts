import type { Variable } from "../core/model.js";
import type { TypedMembers } from "./behaviour.js";
import type { Hidden } from "./hidden.js";
import { type HiddenLayout, layOut, type Text } from "./layout.js";
import type { CheckedMachine } from "./lower.js";
import type { MachineScope } from "./names/scope.js";
import type { KnowledgeVariables } from "./security/attacker.js";
import { missing } from "./unfinished.js";

/** All the variables of a machine. */
export interface MachineVariables {
  readonly name: string;
  /** Those that it declares, then the hidden ones, then the attacker's knowledge. */
  readonly variables: readonly Variable[];
  readonly hidden: readonly Hidden[];
  readonly attacker?: KnowledgeVariables;
}

/** Lays out the machines, which come bases first, and gives the way to each one's state. */
export function statesOf(machines: readonly CheckedMachine[]): (machine: MachineScope) => MachineVariables {
  const layouts = layOut(new Map(machines.map((checked) => [checked.machine, textsOf(checked)])));
  const states = new Map(
    machines.map(({ machine, behaviour }) => [
      machine,
      stateOf(machine, behaviour, layouts.get(machine) as HiddenLayout),
    ]),
  );
  return (machine) => states.get(machine) ?? missing(`the state of ${machine.core.name}`);
}

function textsOf({ machine, behaviour, claims }: CheckedMachine): Text[] {
  const members = machine.members.map(
    (member) =>
      claims.texts.get(member) ??
      behaviour.texts.get(member) ??
      missing(`the text of '${member.syntax.name.text}'`),
  );
  return [...behaviour.queued, ...members, claims.clauses];
}

function stateOf(machine: MachineScope, behaviour: TypedMembers, layout: HiddenLayout): MachineVariables {
  const hidden = [...layout.hidden];
  const knowledge = machine.attacker.finish(layout.learnt);
  const attacker = machine.attacker.present ? knowledge : undefined;
  const added = [...hidden, ...(attacker ? [attacker] : [])].map(({ variable }) => variable);
  return { name: machine.core.name, variables: [...behaviour.variables, ...added], hidden, attacker };
}
