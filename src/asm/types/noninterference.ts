import type { NonInterference } from "../core/noninterference.js";
import type { DeclarationOf } from "../syntax/tree.js";
import { declared } from "./build.js";
import type { MachineScope, Scope } from "./scope.js";

export function lowerNonInterference(
  scope: Scope,
  machine: MachineScope,
  syntax: DeclarationOf<"noninterference">,
): NonInterference {
  return { ...declared(syntax), kind: "noninterference" }; // PLACEHOLDER
}
