/**
 * Stores one state of each class under the permutations of the symmetric types, and of the used values of supplies.
 * Each type is judged on its own, since permutations that each keep the steps and the properties also do so together.
 */
import type { Machine } from "../../asm/core/model.js";
import { MAX_ELEMENTS } from "../../asm/symmetry/canonical/elements.js";
import { dependencesOn, storedTypes } from "../../asm/symmetry/order.js";
import type { SymmetricType, Symmetry } from "../../asm/symmetry/symmetry.js";
import type { Reduction, Subject } from "../reduction.js";

/** Every step costs time in the size of a permuted supply, however few of its values are used. */
const MAX_SUPPLY = 64;

export const symmetry: Reduction = {
  name: "symmetry",
  apply(subject) {
    const { instance, machine } = subject.interpreter;
    const stored = storedTypes(instance, machine);
    if (stored.length === 0)
      return { reason: "no variable has a symmetric type or fresh values", isIrrelevant: true };
    const obstacles = obstaclesTo(stored, subject);
    const permuted = stored.filter((type) => !obstacles.has(type));
    const [obstacle] = obstacles.values();
    if (permuted.length === 0) return { reason: obstacle };
    const ids = idsOf(permuted);
    const names = permuted
      .toSorted((a, b) => a.id - b.id)
      .map(({ name }) => name)
      .join(", ");
    return {
      subject: {
        ...subject,
        symmetry: { permutes: ({ id }) => ids.has(id), counters: countersOf(machine, ids) },
      },
      scope: permuted.map((type) => stored.indexOf(type)),
      detail: obstacles.size === 0 ? names : `${names}; but ${obstacle}`,
    };
  },
};

/** For each type that cannot be permuted, the reason. */
function obstaclesTo(types: readonly SymmetricType[], subject: Subject): Map<SymmetricType, string> {
  const { interpreter, properties, probes } = subject;
  const conditions = probes.flatMap((probe) => ("condition" in probe ? [probe.condition] : []));
  const dependenceOn = (some: readonly SymmetricType[]): string | undefined =>
    dependencesOn(idsOf(some), interpreter, properties, conditions).at(0)?.reason;
  const isAnyRefused = dependenceOn(types) !== undefined;
  const counters = countersOf(interpreter.machine, idsOf(types));
  const obstacles = new Map<SymmetricType, string>();
  let room = MAX_ELEMENTS;
  for (const type of types) {
    const isTooLarge = type.size > (type.supply ? Math.min(room, MAX_SUPPLY) : room);
    // Without a counter all the values would be permuted, and so the attacker's own one too.
    const movesSpare = type.spare && !counters.has(type.id);
    const obstacle = isTooLarge
      ? `'${type.name}' has too many values`
      : movesSpare
        ? `no rule draws a value of '${type.name}'`
        : isAnyRefused && dependenceOn([type]);
    if (obstacle) obstacles.set(type, obstacle);
    else room -= type.size;
  }
  return obstacles;
}

function idsOf(types: readonly SymmetricType[]): Set<number> {
  return new Set(types.map(({ id }) => id));
}

function countersOf({ variables }: Machine, ids: ReadonlySet<number>): Symmetry["counters"] {
  return new Map(
    variables.flatMap((counter) =>
      counter.counts && ids.has(counter.counts.id) ? [[counter.counts.id, counter]] : [],
    ),
  );
}
