import type { Contract } from "../core/contract.js";
import type { DeclarationOf } from "../syntax/tree.js";
import { declared } from "./build.js";
import type { MachineScope, Scope } from "./scope.js";

export function lowerContract(
  scope: Scope,
  machine: MachineScope,
  syntax: DeclarationOf<"contract">,
): Contract {
  return { ...declared(syntax), kind: "contract" }; // PLACEHOLDER
}
