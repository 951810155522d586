import { Option } from "commander";
import type { GraphOptions } from "../commands/graph.js";
import { MODEL, sharedFlags, whole } from "../flags.js";
import type { Registry } from "./registry.js";

export function defineGraph({ define, finish, json }: Registry): void {
  define("graph", "print a small state space as Graphviz DOT", [
    ...sharedFlags("depth", "set", "only", "timeout"),
    new Option("--max-states <n>", "refuse a larger graph").argParser(whole("--max-states", 1)).default(500),
    new Option("--output <file>", "write the DOT to this file"),
  ])
    .argument("<model>", MODEL)
    .action(async (model: string, options: GraphOptions) =>
      finish(await (await import("../commands/graph.js")).runGraph(model, options, json)),
    );
}

export function defineInit({ define, finish, json }: Registry): void {
  define("init", "write a small starter model, with a bug to find", [])
    .argument("[path]", "the new file, or a folder for a main.mcheck", ".")
    .action(async (path: string) => finish(await (await import("../commands/init.js")).runInit(path, json)));
}
