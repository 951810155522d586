/**
 * The name, arguments and flags of every command. What a command does is in its file under `commands/`, which is
 * loaded only when it runs. That keeps `--help` and a mistyped call quick.
 */
import { existsSync } from "node:fs";
import { type Command, Option } from "commander";
import {
  checkFlags,
  jsonFlag,
  onlyFlag,
  refuseBadReporting,
  reporterFlags,
  scaleFlags,
  type SetFlags,
  sharedFlags,
  traceOutFlag,
  whole,
} from "./flags.js";
import { type CommandOutcome, SEE_HELP, UsageError } from "./outcome.js";

const MODEL = "a .mcheck, .asm or .spdl file, a folder with a main.mcheck, or a name from 'mcheck list'";
const TRACE = "an .itf.json file, or the output of 'check --json'";
const MAX_INDUCTION = 100;

/** Adds the commands in the order of `--help`. The one that runs hands its outcome to `finish`. Returns `check`. */
export function defineCommands(
  program: Command,
  json: boolean,
  finish: (outcome: CommandOutcome) => void,
): Command {
  const define = (name: string, description: string, flags: readonly Option[] = []): Command =>
    [...flags, jsonFlag()].reduce(
      (command, flag) => command.addOption(flag),
      program.command(name, { isDefault: name === "check" }).description(description),
    );

  const check = define("check", "check a model; the word 'check' may be left out", [
    ...checkFlags(),
    ...scaleFlags(),
    traceOutFlag(),
    ...reporterFlags(),
  ])
    .argument("<model>", MODEL)
    .allowExcessArguments()
    .action(async (model, flags) => {
      if (program.args[0] !== "check") await refuseMistypedCommand(model, program);
      if (check.args.length > 1) throw extraArgument(check.args, flags.set);
      refuseBadReporting(flags, json);
      finish(await (await import("./commands/check.js")).checkCommand(model, flags, json));
    });

  define("test", "check the 'expect' lines and scenarios of models", [
    new Option("--update", "rewrite the numbers of states and steps that are wrong"),
    ...reporterFlags(),
    ...sharedFlags("strict", "symmetry", "reduce", "workers", "max-memory", "timeout"),
  ])
    .argument("[paths...]", "files and folders; by default the current folder")
    .action(async (paths: string[], flags) => {
      refuseBadReporting(flags, json);
      const { testCommand } = await import("./commands/test.js");
      finish(await testCommand(paths.length > 0 ? paths : ["."], flags, json));
    });

  define("prove", "prove invariants by induction, for one size or for all", [
    new Option("--unbounded", "leave open every param that --set does not pin"),
    new Option("--induction <k>", "assume the invariants in k states in a row; 1 by default").argParser(
      whole("--induction", 1, MAX_INDUCTION),
    ),
    new Option("--infer", "look for the invariants that the proof lacks"),
    new Option("--emit-smt <dir>", "write the queries there, as SMT-LIB"),
    ...sharedFlags("strict"),
    ...sharedFlags("set", "only", "property", "timeout"),
    new Option("--workers <n>", "solver processes; by default one for each core").argParser(
      whole("--workers", 1),
    ),
    ...reporterFlags(),
  ])
    .argument("<model>", MODEL)
    .action(async (model, flags) => {
      refuseBadReporting(flags, json);
      finish(await (await import("./commands/prove.js")).proveCommand(model, flags, json));
    });

  define("diff", "show how two versions of a model differ in behaviour", [
    ...sharedFlags("depth", "set", "only", "symmetry", "reduce", "workers", "max-memory", "timeout"),
    ...reporterFlags(),
  ])
    .usage("<old> <new> [options]")
    .argument("[old]", "a model, or REF:path in git")
    .argument("[new]", "the same")
    .action(async (older: string | undefined, newer: string | undefined, flags) => {
      if (older === undefined || newer === undefined)
        throw new UsageError(
          "usage",
          "diff takes two models",
          "as in 'mcheck diff HEAD:lock.mcheck lock.mcheck'",
        );
      refuseBadReporting(flags, json);
      const { diffCommand } = await import("./commands/diff.js");
      finish(await diffCommand({ old: older, new: newer }, flags, json));
    });

  define("replay", "run a saved trace on today's model", [
    onlyFlag("run it on this machine, not on the trace's"),
    ...sharedFlags("set", "timeout"),
  ])
    .usage("[options] <model> <trace>")
    .argument("<model>", MODEL)
    .argument("[trace]", TRACE)
    .action(async (model, trace: string | undefined, flags) => {
      if (trace === undefined)
        throw new UsageError("usage", "no trace was given", "Usage: mcheck replay <model> <trace>");
      finish(await (await import("./commands/replay.js")).replayCommand(model, trace, flags, json));
    });

  define("step", "step through a model by hand, or by commands from a pipe", [
    onlyFlag("the machine; by default the first that the model checks"),
    ...sharedFlags("set", "from", "timeout"),
  ])
    .argument("<model>", MODEL)
    .argument("[trace]", `a trace to begin with: ${TRACE}`)
    .action(async (model, trace, flags) => {
      finish(await (await import("./commands/step.js")).stepCommand(model, trace, flags, json));
    });

  define("eval", "print the value of an expression", [
    new Option("--machine <name>", "whose start states it reads; by default the only one that is checked"),
    new Option("--from <scenario>", "read the states in which this scenario ends"),
    ...sharedFlags("set", "timeout"),
  ])
    .usage("[options] <model> <expression>")
    .argument("<model>", MODEL)
    .argument("[expression]", "in the model's language; quote it for the shell")
    .action(async (model, expression: string | undefined, flags) => {
      if (!expression?.trim())
        throw new UsageError("usage", "no expression was given", "Usage: mcheck eval <model> <expression>");
      finish(await (await import("./commands/eval.js")).evalCommand(model, { ...flags, expression }, json));
    });

  define("simulate", "try random runs of a model that is too large to search", [
    new Option("--seed <n>", "decides the runs; by default a random one").argParser(whole("--seed", 0)),
    new Option("--runs <n>", "runs of each machine").argParser(whole("--runs", 1)).default(10_000),
    new Option("--depth <n>", "steps in a run").argParser(whole("--depth", 0)).default(50),
    ...sharedFlags("from", "set", "only", "property", "timeout"),
    traceOutFlag(),
  ])
    .argument("<model>", MODEL)
    .action(async (model, flags) => {
      finish(await (await import("./commands/simulate.js")).simulateCommand(model, flags, json));
    });

  define("mutate", "make small mistakes in the rules, and see whether the properties notice", [
    ...sharedFlags(
      "depth",
      "set",
      "only",
      "property",
      "symmetry",
      "reduce",
      "workers",
      "max-memory",
      "timeout",
    ),
  ])
    .argument("<model>", MODEL)
    .action(async (model, flags) => {
      finish(await (await import("./commands/mutate.js")).mutateCommand(model, flags, json));
    });

  define("graph", "print a small state space as Graphviz DOT", [
    ...sharedFlags("depth", "set", "only", "timeout"),
    new Option("--max-states <n>", "refuse a larger graph").argParser(whole("--max-states", 1)).default(500),
    new Option("--output <file>", "write the DOT to this file"),
  ])
    .argument("<model>", MODEL)
    .action(async (model, flags) => {
      finish(await (await import("./commands/graph.js")).graphCommand(model, flags, json));
    });

  define("worker", "do the jobs of a cluster's searches", [
    new Option("--redis <url>", "the cluster's Redis server, as in redis://host:6379").makeOptionMandatory(),
    new Option(
      "--store <dir>",
      "this machine's path to the folder that the cluster shares",
    ).makeOptionMandatory(),
    ...sharedFlags("workers", "max-memory"),
  ]).action(async (flags) => finish(await (await import("./commands/worker.js")).workerCommand(flags, json)));

  define("init", "write a small starter model, with a bug to find")
    .argument("[path]", "the new file, or a folder for a main.mcheck", ".")
    .action(async (path) => finish(await (await import("./commands/init.js")).initCommand(path, json)));

  define("describe", "show a model's parameters, machines and properties", sharedFlags("set"))
    .argument("<model>", MODEL)
    .action(async (model, { set }) => {
      finish(await (await import("./commands/describe.js")).describeCommand(model, set, json));
    });

  define("list", "list the bundled models").action(async () => {
    finish(await (await import("./commands/list.js")).listCommand(json));
  });

  return check;
}

function extraArgument(words: readonly string[], set: SetFlags = {}): UsageError {
  const message = `unexpected argument '${words[1]}' after the model '${words[0]}'`;
  const [name] = words[1].split("=");
  if (words[1].includes("=") && Object.hasOwn(set, name))
    return new UsageError(
      "usage",
      message,
      `a shell expands braces, so quote the value: --set ${name}='{a, b}'`,
    );
  if (words[1].includes("=")) return new UsageError("usage", message, `did you mean --set ${words[1]}?`);
  return new UsageError("usage", message, `a check takes one model; ${SEE_HELP}`);
}

/** Since `check` may be left out, a mistyped command arrives as a model. */
async function refuseMistypedCommand(word: string, program: Command): Promise<void> {
  if (!/^[\w-]+$/.test(word) || existsSync(word) || existsSync(`${word}.mcheck`)) return;
  const [{ nearest }, { bundledModels }, { FILE_SYSTEM }] = await Promise.all([
    import("../asm/core/suggest.js"),
    import("../asm/source/bundled.js"),
    import("../node/file-system.js"),
  ]);
  const commands = program.commands.map((command) => command.name());
  const guess = nearest(word, commands);
  if (guess === undefined || bundledModels(FILE_SYSTEM).some(({ name }) => name === word)) return;
  throw new UsageError(
    "unknown-command",
    `'${word}' is not a command or a model`,
    `did you mean '${guess}'?`,
  );
}
