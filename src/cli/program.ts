/** The commands. Each loads its code only when it runs, which keeps `--help` and a mistyped call quick. */
import { existsSync, readFileSync } from "node:fs";
import { Command, CommanderError, type Option } from "commander";
import { terminalOf } from "../report/text/terminal.js";
import type { CheckFlags } from "./commands/check.js";
import { defineDiff } from "./define/diff.js";
import { defineProve } from "./define/prove.js";
import { defineMutate, defineSimulate } from "./define/sampling.js";
import { defineWorker, scaleFlags } from "./define/scale.js";
import { defineGraph, defineInit } from "./define/small.js";
import { defineTest, reporterFlags } from "./define/test.js";
import { traceOutFlag } from "./define/trace-out.js";
import { defineReplay, defineStep } from "./define/traces.js";
import { checkFlags, jsonFlag, MODEL, setFlag, type SetFlags } from "./flags.js";
import { formatItem, helpFooter } from "./help.js";
import { type CommandOutcome, UsageError } from "./outcome.js";

const SEE_HELP = "'mcheck --help' shows the commands and flags";

export async function run(args: readonly string[], json: boolean): Promise<CommandOutcome> {
  const { columns } = terminalOf(process.stdout, process.env);
  let outcome: CommandOutcome | undefined;
  let printed = "";

  const program = new Command("mcheck")
    .usage("[command] <model> [flags]")
    .description(
      "Checks a protocol written as an Abstract State Machine. It searches every behaviour within the bounds, " +
        "and shows the shortest trace that breaks a property.",
    )
    .version(version(), "-V, --version", "print the version")
    .addOption(jsonFlag())
    .helpOption("-h, --help", "print this help")
    .helpCommand(false)
    .exitOverride()
    .configureHelp({ helpWidth: Math.min(columns, 100), minWidthToWrap: 10, formatItem })
    .configureOutput({ writeOut: (text) => (printed += text), writeErr: () => {} });
  const define = (name: string, description: string, flags: readonly Option[]): Command =>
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
    .action(async (model: string, options: CheckFlags) => {
      if (program.args[0] !== "check") await refuseMistypedCommand(model, program);
      if (check.args.length > 1) throw oneModel(check.args);
      outcome = await (await import("./commands/check.js")).runCheck(model, options, json);
    });
  const registry = { define, json, finish: (result: CommandOutcome) => void (outcome = result) };
  for (const add of [
    defineTest,
    defineProve,
    defineDiff,
    defineReplay,
    defineStep,
    defineSimulate,
    defineMutate,
    defineGraph,
    defineWorker,
    defineInit,
  ])
    add(registry);
  define("describe", "show a model's parameters, machines and properties", [setFlag()])
    .argument("<model>", MODEL)
    .action(async (model: string, { set }: { set?: SetFlags }) => {
      outcome = await (await import("./commands/describe.js")).runDescribe(model, set, json);
    });
  define("list", "list the bundled models", []).action(async () => {
    outcome = await (await import("./commands/list.js")).runList(json);
  });
  for (const command of program.commands.filter((one) => ["check", "test"].includes(one.name()))) {
    command.option("--watch", "run again whenever a model changes").hook("preAction", async () => {
      if (!command.opts().watch) return;
      const paths = command.args.length > 0 ? command.args : ["."];
      const rest = args.filter((arg) => arg !== "--watch");
      outcome = await (
        await import("./watch.js")
      ).watch({ args: rest, paths, isRecursive: command !== check });
      throw new CommanderError(0, "watched", "");
    });
  }
  program
    .command("help", { hidden: true })
    .argument("[command]")
    .action((name?: string) =>
      (program.commands.find((command) => command.name() === name) ?? program).help(),
    );
  program.addHelpText("after", () => helpFooter(program.createHelp(), check));
  check.addHelpText("after", () => helpFooter(check.createHelp()));

  try {
    await program.parseAsync(args, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode !== 0) throw usageError(error);
  }
  return outcome ?? { code: 0, stdout: printed };
}

function version(): string {
  const manifest = readFileSync(new URL("../../package.json", import.meta.url), "utf8");
  return (JSON.parse(manifest) as { version: string }).version;
}

function usageError({ code, message }: CommanderError): UsageError {
  if (code === "commander.missingArgument") {
    const help = "Usage: mcheck <model> [options], as in 'mcheck mondex --depth 8'";
    return new UsageError(
      "usage",
      "no model was given",
      `${help}\n'mcheck list' shows the bundled models\n${SEE_HELP}`,
    );
  }
  const [, text, guess] = /^(?:error: )?(.*?)\.?(?:\n\(Did you mean (.*)\?\))?$/s.exec(message) ?? [];
  return new UsageError("usage", text, guess === undefined ? SEE_HELP : `did you mean ${guess}?`);
}

function oneModel(words: readonly string[]): UsageError {
  const message = `unexpected argument '${words[1]}' after the model '${words[0]}'`;
  if (words[1].includes("=")) return new UsageError("usage", message, `did you mean --set ${words[1]}?`);
  return new UsageError("usage", message, `a check takes one model; ${SEE_HELP}`);
}

/** Since `check` may be left out, a mistyped command arrives as a model. */
async function refuseMistypedCommand(word: string, program: Command): Promise<void> {
  if (!/^[\w-]+$/.test(word) || existsSync(word) || existsSync(`${word}.mcheck`)) return;
  const [{ nearest }, { bundledModels }, { FILE_SYSTEM }] = await Promise.all([
    import("../asm/syntax/suggest.js"),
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
