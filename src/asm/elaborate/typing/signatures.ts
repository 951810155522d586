/** Gives every declaration its type, and then every def and var its value. */

import { declared } from "../../core/build.js";
import type { Signature } from "../../core/model.js";
import { textOf } from "../../core/source.js";
import type { FileSyntax } from "../../syntax/tree.js";
import type { Checker } from "../checker.js";
import type { Declarations } from "../names/files.js";
import type { Entity, MachineScope } from "../names/scope.js";

/**
 * Types every declaration, and returns them all. A type may need another, so each is found on demand, and once.
 * Only a declaration without a written type has its value checked here.
 */
export function typeDeclarations({ files, basesFirst }: Declarations): Entity[] {
  const entities = new Set<Entity>();
  const add = (entity: Entity): void => {
    entities.add(entity);
    if (entity.kind !== "proc" && "cell" in entity) entity.cell.force();
  };
  for (const file of files) file.entities.forEach(add);
  for (const machine of basesFirst) {
    machine.queue.force();
    entitiesOf(machine).forEach(add);
    for (const { signature } of machine.rules.values()) signature.force();
    for (const cell of machine.interfaces.values()) {
      const view = cell.force()?.view;
      if (view) entitiesOf(view).forEach(add);
    }
    machine.exceptions.force();
  }
  return [...entities];
}

/**
 * Checks the bodies of the defs, with the instances of generic ones, and the initial values of the vars. They need only
 * each other's types.
 */
export function defineValues({ instances }: Checker, entities: readonly Entity[]): void {
  for (const entity of entities) if ("definition" in entity) entity.definition?.force();
  instances.checkPendingBodies();
}

function entitiesOf({ names }: MachineScope): Entity[] {
  return [...names.entities.values()].flat();
}

export function signaturesIn({ declarations }: FileSyntax): Signature[] {
  return declarations
    .filter((syntax) => syntax.kind === "def")
    .map((def) => ({
      ...declared(def),
      typeParams: (def.typeParams ?? []).map(({ text }) => text),
      args: def.params.map(({ name, type }) => ({ name: name?.text ?? "", type: textOf(type.span) })),
      result: def.type && textOf(def.type.span),
    }));
}
