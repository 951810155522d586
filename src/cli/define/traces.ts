import { Option } from "commander";
import type { CheckOptions } from "../../result/options.js";
import { MODEL, sharedFlags } from "../flags.js";
import { UsageError } from "../outcome.js";
import type { Registry } from "./registry.js";

const TRACE = "an .itf.json file, or the output of 'check --json'";

function onlyFlag(description: string): Option {
  return new Option("--only <machine>", description).argParser((name, earlier: string[] = []) => [
    ...earlier,
    name,
  ]);
}

export function defineReplay(registry: Registry): void {
  const flags = [onlyFlag("run it on this machine, not on the trace's"), ...sharedFlags("set", "timeout")];
  registry
    .define("replay", "run a saved trace on today's model", flags)
    .usage("[options] <model> <trace>")
    .argument("<model>", MODEL)
    .argument("[trace]", TRACE)
    .action(async (model: string, trace: string | undefined, options: CheckOptions) => {
      if (trace === undefined)
        throw new UsageError("usage", "no trace was given", "Usage: mcheck replay <model> <trace>");
      registry.finish(
        await (await import("../commands/replay.js")).runReplay(model, trace, options, registry.json),
      );
    });
}

export function defineStep(registry: Registry): void {
  const flags = [onlyFlag("the machine; by default the first that the model checks"), ...sharedFlags("set")];
  registry
    .define("step", "step through a model by hand", flags)
    .argument("<model>", MODEL)
    .argument("[trace]", `a trace to begin with: ${TRACE}`)
    .action(async (model: string, trace: string | undefined, options: CheckOptions) => {
      registry.finish(
        await (await import("../commands/step.js")).runStep(model, trace, options, registry.json),
      );
    });
}
