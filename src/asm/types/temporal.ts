import type { Temporal, Fairness } from "../core/temporal.js";
import type { DeclarationOf } from "../syntax/tree.js";
import { declared } from "./build.js";
import type { MachineScope, Scope } from "./scope.js";

export function lowerTemporal(
  scope: Scope,
  machine: MachineScope,
  syntax: DeclarationOf<"temporal">,
): Temporal {
  return { ...declared(syntax), kind: "temporal" }; // PLACEHOLDER
}

export function lowerFairness(scope: Scope, machine: MachineScope, syntax: DeclarationOf<"fair">): Fairness {
  return { ...declared(syntax) }; // PLACEHOLDER
}
