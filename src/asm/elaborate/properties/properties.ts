/** Checks a machine's properties and its `fair` declarations, by dispatch on their kinds. */

import { declared } from "../../core/build.js";
import type { DataRefinement } from "../../core/data-refinement.js";
import type { Property, Refinement } from "../../core/model.js";
import type { Fairness } from "../../core/properties.js";
import { BOOL } from "../../core/types.js";
import type { Declaration } from "../../syntax/tree.js";
import type { Checker } from "../checker.js";
import { clauseProperties } from "../contracts/clauses.js";
import { lowerImplements } from "../contracts/implements.js";
import { check } from "../expr/expressions.js";
import { missing } from "../late-fields.js";
import type { CheckedMembers } from "../members.js";
import type { CheckedText } from "../mentions.js";
import { isProperty } from "../names/bases.js";
import {
  Lazy,
  type MachineScope,
  machineScope,
  type Member,
  memberScope,
  type Scope,
} from "../names/scope.js";
import { claimFieldsOf } from "../protocol/lower/link.js";
import { restrict } from "../restrictions.js";
import { lowerAgreement } from "../security/agreement.js";
import { lowerSecret } from "../security/secret.js";
import { checkDataRefinement, type CheckedDataRefinement } from "./data-refinement.js";
import { lowerInclusion } from "./inclusion.js";
import { lowerNonInterference } from "./noninterference.js";
import { type CheckedRefinement, checkRefinement } from "./refinements.js";
import { lowerFairness, lowerTemporal } from "./temporal.js";

export type CheckedProperty =
  Exclude<Property, Refinement | DataRefinement> | CheckedRefinement | CheckedDataRefinement;

export interface CheckedProperties {
  /** The properties that members declare, then those of the clauses of contracts. */
  readonly all: readonly CheckedProperty[];
  readonly fairness: readonly Fairness[];
  /** The mentions of each member that is a property, and those of the clauses of contracts. */
  readonly texts: ReadonlyMap<Member, CheckedText>;
  readonly clauses: CheckedText;
}

export function checkProperties(
  checker: Checker,
  machine: MachineScope,
  members: CheckedMembers,
): CheckedProperties {
  const texts = new Map<Member, CheckedText>();
  const properties: CheckedProperty[] = [];
  const fairness: Fairness[] = [];
  for (const member of machine.members) {
    const { syntax } = member;
    const scope = memberScope(checker, machine, member);
    if (syntax.kind === "fair") {
      const cell = new Lazy(scope, () => [lowerFairness(scope, members, syntax)]);
      fairness.push(...(cell.force() ?? []));
      texts.set(member, cell);
    } else if (isProperty(syntax)) {
      const cell = new Lazy(scope, () => [checkProperty(scope, machine, members, syntax)].flat());
      properties.push(...(cell.force() ?? []));
      texts.set(member, cell);
    }
  }
  const clauses = new Lazy(machineScope(checker, machine), () =>
    clauseProperties(checker, machine, properties),
  );
  return { all: [...properties, ...(clauses.force() ?? [])], fairness, texts, clauses };
}

function checkProperty(
  scope: Scope,
  machine: MachineScope,
  members: CheckedMembers,
  syntax: Declaration,
): CheckedProperty | CheckedProperty[] {
  switch (syntax.kind) {
    case "invariant":
    case "step":
    case "reachable": {
      const condition = check(scope, syntax.condition, BOOL);
      if (syntax.kind !== "step") restrict(scope, "this property", condition);
      return {
        ...declared(syntax),
        kind: syntax.kind,
        ...(syntax.claim && { claim: syntax.claim }),
        ...claimFieldsOf(scope, syntax),
        condition,
      };
    }
    case "temporal":
      return lowerTemporal(scope, members, syntax);
    case "inclusion":
      return lowerInclusion(scope, machine, syntax);
    case "noninterference":
      return lowerNonInterference(scope, machine, members, syntax);
    case "contract":
      return checkDataRefinement(scope, machine, syntax);
    case "implements":
      return lowerImplements(scope, machine, syntax);
    case "secret":
      return { ...lowerSecret(scope, syntax), ...claimFieldsOf(scope, syntax) };
    case "agreement":
      return lowerAgreement(scope, syntax);
    case "refinement":
      return checkRefinement(scope, machine, syntax);
    default:
      return missing(`a check for a property of kind '${syntax.kind}'`);
  }
}
