import type { DiffFlags } from "../commands/diff.js";
import { sharedFlags } from "../flags.js";
import type { Registry } from "./registry.js";
import { refuseBadReporting, reporterFlags } from "./test.js";

export function defineDiff(registry: Registry): void {
  const flags = [...sharedFlags("depth", "set", "only", "max-memory", "timeout"), ...reporterFlags()];
  registry
    .define("diff", "show how two versions of a model differ in behaviour", flags)
    .argument("<old>", "a model, or REF:path in git")
    .argument("<new>", "the same")
    .action(async (older: string, newer: string, options: DiffFlags) => {
      refuseBadReporting(options, registry.json);
      const { runDiff } = await import("../commands/diff.js");
      registry.finish(await runDiff({ old: older, new: newer }, options, registry.json));
    });
}
