import type { Registry } from "./registry.js";

export function defineTest(registry: Registry): void {
  void registry;
}
