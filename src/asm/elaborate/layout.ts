/**
 * Lays out each machine's state. The hidden variables, and the sets of the attacker's knowledge, are ordered by their
 * first mention in the text. That is read member by member, and each declaration is read where it is first used.
 *
 * The order decides how states are packed, so it is part of the format of checkpoints. It decides no verdict.
 */

import type { Type } from "../core/expr.js";
import { assertNever } from "../core/source.js";
import type { MachineVariables } from "./hidden-variables.js";
import { missing } from "./late-fields.js";
import type { CheckedMembers } from "./members.js";
import type { CheckedText, Hidden } from "./mentions.js";
import type { MachineScope } from "./names/scope.js";
import type { CheckedProperties } from "./properties/properties.js";

export interface CheckedMachine {
  readonly machine: MachineScope;
  readonly members: CheckedMembers;
  readonly properties: CheckedProperties;
}

/** Lays out the machines, which come bases first, and gives the way to each one's state. */
export function statesOf(machines: readonly CheckedMachine[]): (machine: MachineScope) => MachineVariables {
  const layouts = layOut(new Map(machines.map((checked) => [checked.machine, textsOf(checked)])));
  const states = new Map(
    machines.map(({ machine, members }) => [
      machine,
      stateOf(machine, members, layouts.get(machine) as HiddenLayout),
    ]),
  );
  return (machine) => states.get(machine) ?? missing(`the state of ${machine.core.name}`);
}

function textsOf({ machine, members, properties }: CheckedMachine): CheckedText[] {
  const texts = machine.members.map(
    (member) =>
      properties.texts.get(member) ??
      members.texts.get(member) ??
      missing(`the text of '${member.syntax.name.text}'`),
  );
  return [...members.queued, ...texts, properties.clauses];
}

function stateOf(machine: MachineScope, members: CheckedMembers, layout: HiddenLayout): MachineVariables {
  const hidden = [...layout.hidden];
  const knowledge = machine.attacker.finish(layout.learnt);
  const attacker = machine.attacker.present ? knowledge : undefined;
  const added = [...hidden, ...(attacker ? [attacker] : [])].map(({ variable }) => variable);
  return {
    name: machine.core.name,
    variables: [...members.variables, ...added],
    assumptions: members.assumptions,
    hidden,
    attacker,
  };
}

interface HiddenLayout {
  readonly hidden: ReadonlySet<Hidden>;
  readonly learnt: readonly Type[];
}

/**
 * Orders the hidden variables of each machine, given its pieces of text. Base machines must come before derived ones.
 */
function layOut(texts: ReadonlyMap<MachineScope, readonly CheckedText[]>): Map<MachineScope, HiddenLayout> {
  const layouts = new Map(
    [...texts.keys()].map((machine) => [machine, { hidden: new Set<Hidden>(), learnt: new Array<Type>() }]),
  );
  const layoutOf = (machine: MachineScope): { hidden: Set<Hidden>; learnt: Type[] } =>
    layouts.get(machine.self) ?? missing(`a layout for ${machine.core.name}`);
  const seen = new Set<CheckedText>();
  const values: CheckedText[] = [];
  const throwing = new Set<MachineScope>();

  const readValues = (): void => {
    while (values.length > 0) values.splice(0).forEach(read);
  };
  const read = (text: CheckedText): void => {
    if (seen.has(text)) return;
    seen.add(text);
    for (const mention of text.mentions) {
      switch (mention.kind) {
        case "hidden":
          layoutOf(mention.machine).hidden.add(mention.hidden);
          break;
        case "learns":
          layoutOf(mention.machine).learnt.push(mention.type);
          break;
        case "use":
          read(mention.of);
          break;
        case "value":
          values.push(mention.of);
          break;
        case "postcondition":
          readValues();
          break;
        case "exception":
          throwing.add(mention.machine.self);
          break;
        case "thrown":
          for (const { step } of mention.machine.rules.values())
            if (!throwing.has(mention.machine.self)) read(step);
          break;
        default:
          assertNever(mention);
      }
    }
  };
  for (const own of texts.values()) {
    own.forEach(read);
    readValues();
  }
  return layouts;
}
