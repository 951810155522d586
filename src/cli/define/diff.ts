import type { DiffFlags } from "../commands/diff.js";
import { sharedFlags } from "../flags.js";
import { UsageError } from "../outcome.js";
import type { Registry } from "./registry.js";
import { refuseBadReporting, reporterFlags } from "./test.js";

export function defineDiff(registry: Registry): void {
  const flags = [...sharedFlags("depth", "set", "only", "max-memory", "timeout"), ...reporterFlags()];
  registry
    .define("diff", "show how two versions of a model differ in behaviour", flags)
    .usage("<old> <new> [options]")
    .argument("[old]", "a model, or REF:path in git")
    .argument("[new]", "the same")
    .action(async (older: string | undefined, newer: string | undefined, options: DiffFlags) => {
      if (older === undefined || newer === undefined)
        throw new UsageError(
          "usage",
          "diff takes two models",
          "as in 'mcheck diff HEAD:lock.mcheck lock.mcheck'",
        );
      refuseBadReporting(options, registry.json);
      const { runDiff } = await import("../commands/diff.js");
      registry.finish(await runDiff({ old: older, new: newer }, options, registry.json));
    });
}
