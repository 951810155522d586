import type { Registry } from "./registry.js";

export function defineReplay(registry: Registry): void {
  void registry;
}

export function defineStep(registry: Registry): void {
  void registry;
}
