/** Parses the command line and runs the command that it names. */
import { Command, CommanderError } from "commander";
import type { InputsRequest } from "../node/inputs.js";
import { packageVersion } from "../node/version.js";
import { terminalOf } from "./terminal.js";
import { defineCommands } from "./definitions.js";
import { jsonFlag } from "./flags.js";
import { limitFormatting } from "./format.js";
import { formatItem, helpFooter } from "./help.js";
import { startClock } from "./interrupt.js";
import { type CommandOutcome, SEE_HELP, UsageError } from "./outcome.js";
import { outputsOf } from "./outputs.js";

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
    .version(packageVersion(), "-V, --version", "print the version")
    .addOption(jsonFlag())
    .helpOption("-h, --help", "print this help")
    .helpCommand(false)
    .exitOverride()
    .configureHelp({ helpWidth: Math.min(columns, 100), minWidthToWrap: 10, formatItem })
    .configureOutput({ writeOut: (text) => (printed += text), writeErr: () => {} });
  program.hook("preAction", (_, command) => startClock(wholeTimeoutOf(command)));
  program.hook("preAction", async (_, command) =>
    (await import("../node/memory-guard.js")).claimProcess(command.opts().maxMemory),
  );
  program.hook("preAction", (_, command) => limitFormatting(command.opts().maxMemory));
  program.hook("preAction", async (_, command) => {
    const outputs = outputsOf(command.opts(), process.env);
    if (outputs.length === 0) return;
    const { refuseOverwrites } = await import("./overwrites.js");
    const began = process.uptime();
    outcome = await refuseOverwrites(outputs, modelsOf(command), command.opts(), json);
    if (outcome) throw skipAction();
    const timeout = wholeTimeoutOf(command);
    if (timeout !== undefined)
      command.setOptionValue("timeout", Math.max(timeout - (process.uptime() - began), Number.MIN_VALUE));
  });
  const check = defineCommands(program, json, (result) => (outcome = result));
  for (const command of program.commands.filter((one) => ["check", "test"].includes(one.name()))) {
    command.option("--watch", "run again whenever a model changes").hook("preAction", async () => {
      if (!command.opts().watch) return;
      const rest = args.filter((arg) => arg !== "--watch");
      const { watch } = await import("./watch.js");
      outcome = await watch(rest, modelsOf(command), outputsOf(command.opts(), process.env));
      throw skipAction();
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

/** A hook throws this to keep commander from running the command's own action. */
function skipAction(): CommanderError {
  return new CommanderError(0, "skipped", "");
}

/** The timeout of `test` is for each of its searches, and not for the command. */
function wholeTimeoutOf(command: Command): number | undefined {
  return command.name() === "test" ? undefined : command.opts().timeout;
}

function modelsOf(command: Command): InputsRequest {
  const isTest = command.name() === "test";
  return { models: isTest && command.args.length === 0 ? ["."] : command.args, isRecursive: isTest };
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
