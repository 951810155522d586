import type { Inclusion } from "../core/inclusion.js";
import type { DeclarationOf } from "../syntax/tree.js";
import { declared } from "./build.js";
import type { MachineScope, Scope } from "./scope.js";

export function lowerInclusion(
  scope: Scope,
  machine: MachineScope,
  syntax: DeclarationOf<"inclusion">,
): Inclusion {
  return { ...declared(syntax), kind: "inclusion" }; // PLACEHOLDER
}
