/** Finds the names in inherited text whose meaning a `drop` has changed. */

import type { Rebinding } from "../../core/model.js";
import type { Name } from "../../syntax/tree.js";
import { type Entity, type MachineScope, membersCalled, type Scope } from "./scope.js";

/** Records the new meaning of a name in inherited text, if it meant a member that this machine has dropped. */
export function noteRebinding(
  scope: Scope,
  { text, span }: Name,
  meaning: Entity | Rebinding["meaning"],
): void {
  const { machine, declaringMachine } = scope;
  if (!machine || !declaringMachine || machine.dropped.size === 0) return;
  // Dropping a union drops its variants too.
  const owners = declaringMachine.names.entities.get(text) ?? declaringMachine.names.variants.get(text) ?? [];
  for (const { name } of owners) {
    const drop = machine.dropped.get(name.text);
    if (!drop || drop === declaringMachine.dropped.get(name.text)) continue;
    // A machine that drops a member and declares another of that name replaces it on purpose.
    const successor = membersCalled(machine, name.text).at(0);
    const isMember = machine.names.entities.has(text) || machine.names.variants.has(text);
    const meant = membersCalled(declaringMachine, name.text).find(({ syntax }) => syntax.name === name);
    const isKept = membersCalled(machine, name.text).some(
      ({ syntax, origins }) =>
        syntax.name === name || (isMember && origins.some((origin) => meant?.origins.includes(origin))),
    );
    if (isKept || (isMember && successor?.declaringMachine === drop.by)) continue;
    const now = "name" in meaning ? { kind: kindOf(meaning), span: meaning.name.span } : meaning;
    const isShared = scope.within === "static";
    machine.rebound.set(span, { name: text, use: span, dropped: drop.span, meaning: now, isShared });
  }
}

function kindOf(entity: Entity): string {
  return entity.kind === "constant" ? entity.syntax.kind : entity.kind;
}

/** The machine's rebindings, with those in the params, consts and types that it shares with its bases. */
export function rebindingsOf(machine: MachineScope): Rebinding[] {
  if (machine.dropped.size === 0) return [];
  const found = new Map(machine.rebound);
  const sharing = new Set([machine]);
  for (const heir of sharing) for (const base of heir.bases) if (sharesStatics(heir, base)) sharing.add(base);
  for (const { rebound } of sharing)
    for (const [span, rebinding] of rebound) if (rebinding.isShared) found.set(span, rebinding);
  return [...found.values()]
    .map(({ name, use, dropped, meaning }) => ({ name, use, dropped, meaning }))
    .sort((a, b) => a.use.start - b.use.start);
}

function sharesStatics(derivedMachine: MachineScope, base: MachineScope): boolean {
  return [...base.names.entities].some(
    ([text, [entity]]) => derivedMachine.names.entities.get(text)?.[0] === entity,
  );
}
