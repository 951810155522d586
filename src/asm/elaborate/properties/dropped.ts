/**
 * The invariants that a machine drops from its bases. They are no part of it, but a proof may use them as auxiliary
 * invariants. They are lowered only on demand and after the machine, so they cannot change it or add a diagnostic.
 */

import { declared } from "../../core/build.js";
import type { Condition } from "../../core/model.js";
import { ModelError } from "../../core/source.js";
import { BOOL } from "../../core/types.js";
import type { Checker } from "../checker.js";
import { check } from "../expr/expressions.js";
import { type MachineScope, memberScope } from "../names/scope.js";
import { lowerApart } from "../query.js";

/** An invariant is left out if the machine has dropped or changed something that it needs. */
export function lowerDroppedInvariants(checker: Checker, machine: MachineScope): Condition[] {
  // Two bases may drop the same invariant.
  const members = new Map(machine.drops.map(({ member }) => [member.syntax, member]));
  return [...members.values()].flatMap((member): Condition[] => {
    const { syntax } = member;
    if (syntax.kind !== "invariant") return [];
    try {
      const outer = memberScope(checker, machine, member);
      const condition = lowerApart(outer, (scope) => check(scope, syntax.condition, BOOL));
      return [{ ...declared(syntax), kind: "invariant", condition }];
    } catch (thrown) {
      if (!(thrown instanceof ModelError)) throw thrown;
      return [];
    }
  });
}
