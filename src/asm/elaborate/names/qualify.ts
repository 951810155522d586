/** Gives machines and constants the prefixes by which a user can tell them from others of the same name. */

import type { Mutable } from "../../core/build.js";
import type { Constant } from "../../core/model.js";
import type { MachineScope, Names } from "./scope.js";

/**
 * Renames machines that share a name after the aliases of their imports, as in `a.Lock`, and gives constants their
 * `qualifier`. Base machines must come before derived ones.
 */
export function qualifyDuplicateNames(machines: readonly MachineScope[], main: Names): void {
  const prefixes = prefixesFrom(main);
  const counts = new Map<string, number>();
  for (const { core } of machines) counts.set(core.name, (counts.get(core.name) ?? 0) + 1);
  const pending = new Set(machines.filter(({ core }) => counts.get(core.name) !== 1));
  for (const [names, prefix] of prefixes) {
    for (const [text, meanings] of names.machines) {
      const machine = meanings.length === 1 ? meanings[0].cell.force() : undefined;
      if (machine && pending.delete(machine)) machine.core.name = prefix + text;
    }
  }

  const done = new Set<Constant>();
  const qualify = (names: Names, qualifier: string): void => {
    for (const entity of [...names.entities.values()].flat()) {
      const constant: Mutable<Constant> | undefined =
        entity.kind === "constant" ? entity.cell.force() : undefined;
      if (!constant || done.has(constant)) continue;
      done.add(constant);
      if (qualifier) constant.qualifier = qualifier;
    }
  };
  for (const [names, prefix] of prefixes) qualify(names, prefix.slice(0, -1));
  // A constant that several machines share is named after the one that it was made for.
  for (const machine of machines) qualify(machine.names, machine.core.name);
}

/** The shortest path of aliases to each file that has one, as in `a.b.`. */
function prefixesFrom(main: Names): Map<Names, string> {
  const prefixes = new Map([[main, ""]]);
  for (const [names, prefix] of prefixes) {
    for (const [text, [entity]] of names.entities) {
      if (entity.kind === "module" && !prefixes.has(entity.names))
        prefixes.set(entity.names, `${prefix}${text}.`);
    }
  }
  return prefixes;
}
