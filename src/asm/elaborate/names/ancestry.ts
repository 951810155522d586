/** Which machines inherit from which, and what follows from it for the parts that they declare. */

import type { MachineScope } from "./scope.js";

/** Whether `machine` is `ancestor`, or extends it directly or through others. */
export function inheritsFrom(machine: MachineScope, ancestor: MachineScope): boolean {
  const reaches = (): boolean => {
    const met = new Set([machine]);
    for (const one of met) {
      const known = one === ancestor || ancestor.isAncestorOf.get(one);
      if (known) return true;
      if (known === undefined && one.depth > ancestor.depth) for (const base of one.bases) met.add(base);
    }
    return false;
  };
  const answer = reaches();
  ancestor.isAncestorOf.set(machine, answer);
  return answer;
}

/** A member, a column or the clause of a contract. */
interface Part {
  readonly syntax: object;
  readonly declaringMachine: MachineScope;
}

/**
 * The parts of these machines, each once, without those that one of them has replaced or dropped. A machine has done so
 * if it lacks a part although it inherits from the machine that declares it.
 */
export function surviving<T extends Part>(
  holders: readonly { readonly machine: MachineScope; readonly parts: readonly T[] }[],
): T[] {
  const held = holders.map(({ parts }) => new Set(parts.map(({ syntax }) => syntax)));
  const distinct = new Map(holders.flatMap(({ parts }) => parts).map((part) => [part.syntax, part]));
  return [...distinct.values()].filter(({ syntax, declaringMachine }) =>
    holders.every(({ machine }, i) => held[i].has(syntax) || !inheritsFrom(machine, declaringMachine)),
  );
}
