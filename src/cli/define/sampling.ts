import type { Registry } from "./registry.js";

export function defineSimulate(registry: Registry): void {
  void registry;
}

export function defineMutate(registry: Registry): void {
  void registry;
}
