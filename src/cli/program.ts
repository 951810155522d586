/** Parses the command line and runs the command that it names. */
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { terminalOf } from "./terminal.js";
import { defineCommands } from "./definitions.js";
import { jsonFlag } from "./flags.js";
import { formatItem, helpFooter } from "./help.js";
import { type CommandOutcome, SEE_HELP, UsageError } from "./outcome.js";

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
  const check = defineCommands(program, json, (result) => (outcome = result));
  for (const command of program.commands.filter((one) => ["check", "test"].includes(one.name()))) {
    command.option("--watch", "run again whenever a model changes").hook("preAction", async () => {
      if (!command.opts().watch) return;
      const paths = command.args.length > 0 ? command.args : ["."];
      const rest = args.filter((arg) => arg !== "--watch");
      const { watch } = await import("./watch.js");
      outcome = await watch({ args: rest, paths, isRecursive: command !== check });
      // This keeps commander from running the command's own action.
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
