import { Option } from "commander";
import type { TestFlags } from "../commands/test.js";
import { requireWritable } from "../files.js";
import { invalid, sharedFlags } from "../flags.js";
import { UsageError } from "../outcome.js";
import type { Registry } from "./registry.js";

const REPORTERS = ["junit", "sarif", "github", "markdown"] as const;

export interface ReporterOptions {
  readonly reporter?: (typeof REPORTERS)[number];
  readonly output?: string;
}

export function defineTest(registry: Registry): void {
  const flags = [
    new Option("--update", "rewrite the numbers of states and steps that are wrong"),
    ...reporterFlags(),
    ...sharedFlags("strict", "workers", "max-memory", "timeout"),
  ];
  registry
    .define("test", "check the 'expect' lines of models", flags)
    .argument("[paths...]", "files and folders; by default the current folder")
    .action(async (paths: string[], options: TestFlags) => {
      refuseBadReporting(options, registry.json);
      const { runTest } = await import("../commands/test.js");
      registry.finish(await runTest(paths.length > 0 ? paths : ["."], options, registry.json));
    });
}

export function reporterFlags(): Option[] {
  return [
    new Option("--reporter <format>", `write a report for CI: ${REPORTERS.join(", ")}`).argParser((text) => {
      if (REPORTERS.some((name) => name === text)) return text;
      throw invalid("--reporter", `one of ${REPORTERS.join(", ")}`, text);
    }),
    new Option("--output <file>", "write the report to this file, and the usual output too").argParser(
      (path) => {
        if (path === "" || /\.mcheck$/i.test(path)) throw invalid("--output", "a file for the report", path);
        requireWritable(path);
        return path;
      },
    ),
  ];
}

/** Call it before a search, so that none is run in vain. */
export function refuseBadReporting({ reporter, output }: ReporterOptions, json: boolean): void {
  if (output !== undefined && reporter === undefined)
    throw new UsageError("usage", "--output needs --reporter", `the reporters are ${REPORTERS.join(", ")}`);
  if (json && reporter !== undefined && output === undefined)
    throw new UsageError(
      "usage",
      "--json and --reporter both want standard output",
      "add --output FILE for the report",
    );
}
