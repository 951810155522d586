/** Checks what a machine claims of its behaviour, and what it assumes of its runs. */
import { declared } from "../../core/build.js";
import type { Property, Refinement } from "../../core/model.js";
import type { DataRefinement } from "../../core/data-refinement.js";
import type { Fairness } from "../../core/temporal.js";
import { BOOL } from "../../core/types.js";
import type { Declaration } from "../../syntax/tree.js";
import type { TypedMembers } from "../behaviour.js";
import type { Checker } from "../checker.js";
import { clauseProperties } from "../contracts/specifications.js";
import { lowerSubtype } from "../contracts/subtypes.js";
import { restrict } from "../effects.js";
import { check } from "../expr/expressions.js";
import type { Text } from "../layout.js";
import { isProperty } from "../names/members.js";
import {
  Lazy,
  type MachineScope,
  machineScope,
  type Member,
  memberScope,
  type Scope,
} from "../names/scope.js";
import { lowerAgreement, lowerSecret } from "../security/claims.js";
import { missing } from "../unfinished.js";
import { checkContract, type CheckedContract } from "./data-refinement.js";
import { lowerInclusion } from "./inclusion.js";
import { lowerNonInterference } from "./noninterference.js";
import { type CheckedRefinement, checkRefinement } from "./refinements.js";
import { lowerFairness, lowerTemporal } from "./temporal.js";

export type CheckedProperty =
  Exclude<Property, Refinement | DataRefinement> | CheckedRefinement | CheckedContract;

export interface Claims {
  /** Those that members declare, then those of the clauses of contracts. */
  readonly properties: readonly CheckedProperty[];
  readonly fairness: readonly Fairness[];
  /** The mentions of each member that is a property, and those of the clauses of contracts. */
  readonly texts: ReadonlyMap<Member, Text>;
  readonly clauses: Text;
}

export function checkProperties(checker: Checker, machine: MachineScope, behaviour: TypedMembers): Claims {
  const texts = new Map<Member, Text>();
  const properties: CheckedProperty[] = [];
  const fairness: Fairness[] = [];
  for (const member of machine.members) {
    const { syntax } = member;
    const scope = memberScope(checker, machine, member);
    if (syntax.kind === "fair") {
      const cell = new Lazy(scope, () => [lowerFairness(scope, behaviour, syntax)]);
      fairness.push(...(cell.force() ?? []));
      texts.set(member, cell);
    } else if (isProperty(syntax)) {
      const cell = new Lazy(scope, () => [checkProperty(scope, machine, behaviour, syntax)].flat());
      properties.push(...(cell.force() ?? []));
      texts.set(member, cell);
    }
  }
  const clauses = new Lazy(machineScope(checker, machine), () =>
    clauseProperties(checker, machine, properties),
  );
  return { properties: [...properties, ...(clauses.force() ?? [])], fairness, texts, clauses };
}

function checkProperty(
  scope: Scope,
  machine: MachineScope,
  behaviour: TypedMembers,
  syntax: Declaration,
): CheckedProperty | CheckedProperty[] {
  switch (syntax.kind) {
    case "invariant":
    case "step":
    case "reachable": {
      const condition = check(scope, syntax.condition, BOOL);
      if (syntax.kind !== "step") restrict(scope, "this property", condition);
      return { ...declared(syntax), kind: syntax.kind, condition };
    }
    case "temporal":
      return lowerTemporal(scope, syntax);
    case "inclusion":
      return lowerInclusion(scope, machine, syntax);
    case "noninterference":
      return lowerNonInterference(scope, machine, behaviour, syntax);
    case "contract":
      return checkContract(scope, machine, syntax);
    case "implements":
      return lowerSubtype(scope, machine, syntax);
    case "secret":
      return lowerSecret(scope, syntax);
    case "agreement":
      return lowerAgreement(scope, syntax);
    case "refinement":
      return checkRefinement(scope, machine, syntax);
    default:
      return missing(`a check for a property of kind '${syntax.kind}'`);
  }
}
