import type { Command, Option } from "commander";
import type { CommandOutcome } from "../outcome.js";

/** What it takes to add a command. Its action imports the command's code, and hands the outcome to `finish`. */
export interface Registry {
  /** Adds `--json` to the flags. */
  define(name: string, description: string, flags: readonly Option[]): Command;
  readonly json: boolean;
  finish(outcome: CommandOutcome): void;
}
