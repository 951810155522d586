import type { Constant } from "../../asm/core/model.js";
import { instantiate } from "../../asm/interpret/instantiate.js";
import type { Instance } from "../../asm/semantics/instance.js";
import type { Setting } from "../../asm/semantics/settings.js";

/** New values for params. `undefined` stands for the default. */
export type Changes = readonly (readonly [Constant, Setting | undefined])[];

/** The instance with these changes, in which every other param keeps its value. */
export function withSettings(instance: Instance, settings: Changes): Instance {
  const all = new Map<Constant, Setting>(
    instance.params.map(({ constant, value }) => [
      constant,
      { text: String(value), read: () => value, isRecorded: true },
    ]),
  );
  for (const [param, setting] of settings) {
    if (setting === undefined) all.delete(param);
    else all.set(param, setting);
  }
  return instantiate(instance.model, all);
}
