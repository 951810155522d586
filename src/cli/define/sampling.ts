import { Option } from "commander";
import type { CheckOptions } from "../../result/options.js";
import type { SimulateFlags } from "../commands/simulate.js";
import { MODEL, sharedFlags, whole } from "../flags.js";
import type { Registry } from "./registry.js";
import { traceOutFlag } from "./trace-out.js";

export function defineSimulate({ define, json, finish }: Registry): void {
  define("simulate", "try random runs of a model that is too large to search", [
    new Option("--seed <n>", "decides the runs; by default a random one").argParser(whole("--seed", 0)),
    new Option("--runs <n>", "runs of each machine").argParser(whole("--runs", 1)).default(10_000),
    new Option("--depth <n>", "steps in a run").argParser(whole("--depth", 0)).default(50),
    ...sharedFlags("set", "only", "property", "timeout"),
    traceOutFlag(),
  ])
    .argument("<model>", MODEL)
    .action(async (model: string, flags: SimulateFlags) => {
      finish(await (await import("../commands/simulate.js")).runSimulate(model, flags, json));
    });
}

export function defineMutate({ define, json, finish }: Registry): void {
  const flags = sharedFlags("depth", "set", "only", "property", "workers", "max-memory", "timeout");
  define("mutate", "make small mistakes in the rules, and see whether the properties notice", flags)
    .argument("<model>", MODEL)
    .action(async (model: string, options: CheckOptions) => {
      finish(await (await import("../commands/mutate.js")).runMutate(model, options, json));
    });
}
