import { exit } from "./exit.js";
import { EXIT_CODES, errorOutcome, type CommandOutcome, unchecked, UsageError } from "./outcome.js";
import { print } from "./print.js";
import { run } from "./program.js";

/** Runs the command line, prints what it gives, and ends the process. */
export async function main(args: readonly string[]): Promise<void> {
  // This is decided before parsing, so that a call that cannot be parsed is still answered in JSON.
  const json = args.slice(0, args.includes("--") ? args.indexOf("--") : undefined).includes("--json");

  // A failed write is handled in its callback. Without a listener it would also be thrown.
  process.stdout.on("error", () => {});
  process.stderr.on("error", () => {});

  const crashed = new Promise<never>((_, reject) => process.on("uncaughtException", reject));
  const outcome = await Promise.race([run(args, json), crashed]).catch((error) => explain(error, json));
  await exit(await print(withoutPasswords(outcome, args)));
}

/** An error may repeat an argument, and that may be an address with a password. */
function withoutPasswords(outcome: CommandOutcome, args: readonly string[]): CommandOutcome {
  if (outcome.code !== EXIT_CODES.error) return outcome;
  const secrets = args
    .flatMap((arg) => /:\/\/([^]+)@/.exec(arg)?.[1] ?? [])
    .flatMap((text) => [text, JSON.stringify(text).slice(1, -1)]);
  const hide = (text?: string): string | undefined =>
    text && secrets.reduce((rest, secret) => rest.replaceAll(`${secret}@`, "***@"), text);
  return { ...outcome, stdout: hide(outcome.stdout), stderr: hide(outcome.stderr) };
}

async function explain(error: unknown, json: boolean): Promise<CommandOutcome> {
  if (error instanceof UsageError) return errorOutcome(await unchecked("error", error), json);
  const cause = (error instanceof Error ? error.message : String(error)).split("\n")[0];
  return errorOutcome(
    await unchecked("inconclusive", { code: "internal", message: `internal error: ${cause}` }),
    json,
  );
}
