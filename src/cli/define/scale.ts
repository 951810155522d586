import { Option } from "commander";
import type { WorkerFlags } from "../commands/worker.js";
import { sharedFlags, whole } from "../flags.js";
import type { Registry } from "./registry.js";

export function scaleFlags(): Option[] {
  return [
    new Option("--spill <dir>", "at --max-memory, go on in this folder"),
    new Option("--checkpoint <dir>", "save the search in this folder as it goes"),
    new Option("--resume", "go on with the saved search"),
    new Option("--cluster <url>", "have the workers at this Redis server search"),
    new Option("--store <dir>", "the folder that the cluster shares"),
    new Option("--partitions <n>", "divide each level on disk into n jobs").argParser(
      whole("--partitions", 1),
    ),
  ];
}

export function defineWorker({ define, finish, json }: Registry): void {
  define("worker", "do the jobs of a cluster's searches", [
    new Option("--redis <url>", "the cluster's Redis server, as in redis://host:6379").makeOptionMandatory(),
    new Option(
      "--store <dir>",
      "this machine's path to the folder that the cluster shares",
    ).makeOptionMandatory(),
    ...sharedFlags("workers", "max-memory"),
  ]).action(async (flags: WorkerFlags) =>
    finish(await (await import("../commands/worker.js")).runWorker(flags, json)),
  );
}
