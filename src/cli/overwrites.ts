/** Refuses, before a command begins, an output that would harm a file that the run reads or another of its outputs. */
import { readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { ModelFiles } from "../asm/source/load.js";
import { answerOf } from "../commands/calls.js";
import { descriptorOf, destinationOf, identityOf, isSameFile, statsOf } from "../fs/identity.js";
import type { InputsRequest } from "../node/inputs.js";
import { runJob } from "../node/run-job.js";
import type { CheckOptions } from "../result/options.js";
import { isStream } from "./files.js";
import { interruptSignal } from "./interrupt.js";
import { type CommandOutcome, errorOutcome, unchecked, UsageError } from "./outcome.js";
import type { Output } from "./outputs.js";

const MODEL_FILE = /\.(mcheck|asm)$/i;

/** Seconds for listing the inputs, however short the timeout. Without the list, an old report could not be replaced. */
const LEAST_TIMEOUT = 1;

const STANDARD_STREAMS = [
  [1, "standard output"],
  [2, "standard error"],
] as const;

/** Throws a `UsageError` for such an output. Gives the command's outcome if its inputs could not be listed in time. */
export async function refuseOverwrites(
  outputs: readonly Output[],
  request: InputsRequest,
  { timeout, maxMemory }: Pick<CheckOptions, "timeout" | "maxMemory">,
  json: boolean,
): Promise<CommandOutcome | undefined> {
  for (const output of outputs) refuseClashes(output, outputs);
  // What does not exist yet is no input, so most runs need not parse their model twice.
  if (request.models.length === 0 || outputs.every((output) => existingFiles(output).length === 0))
    return undefined;
  const limits = {
    timeout: timeout && Math.max(timeout, LEAST_TIMEOUT),
    maxMemory,
    signal: interruptSignal(),
  };
  const outcome = await runJob("inputs", request, limits);
  if (outcome.kind === "killed") {
    const message = `the model's files could not be listed, so nothing was written: ${outcome.stop.message}`;
    return errorOutcome(await unchecked("inconclusive", { code: "output", message }), json);
  }
  const inputs = answerOf(outcome);
  if ("verdict" in inputs) return errorOutcome(inputs, json);
  for (const output of outputs) refuseToReplace(output, inputs);
  return undefined;
}

export function refuseToReplace(output: Output, { paths, isComplete }: ModelFiles): void {
  const existing = existingFiles(output);
  const identities = new Set(existing.map((path) => identityOf(descriptorOf(path) ?? path)));
  const input = paths.find((path) => identities.has(identityOf(path)) || isInside(path, output));
  if (input !== undefined) throw refusal(output, `would overwrite '${input}', which this run reads`);
  // A syntax error can hide an import, and a version from git has its files in the work tree too.
  const model = existing.find((path) => MODEL_FILE.test(path) || MODEL_FILE.test(destinationOf(path)));
  if (model !== undefined && !isComplete) throw refusal(output, `would overwrite the model '${model}'`);
}

function refuseClashes(output: Output, all: readonly Output[]): void {
  if (output.owns) return;
  const isReplaced = !output.isAppended && !isStream(output.path);
  for (const other of all) {
    const isClash = other.owns
      ? isUsedBy(other, output.path)
      : other !== output && isReplaced && isSameFile(output.path, other.path);
    if (isClash) throw refusal(output, `would overwrite the output of ${other.name} '${other.path}'`);
  }
  if (!isReplaced) return;
  for (const [descriptor, name] of STANDARD_STREAMS) {
    if (identityOf(descriptor) === identityOf(output.path))
      throw refusal(output, `would overwrite the file that ${name} goes to`);
  }
}

/** Whether an output's folder needs this path: as the folder itself, as one above it, or as one of its own files. */
function isUsedBy(folder: Output, path: string): boolean {
  return (
    ancestry(destinationOf(folder.path)).some((above) => isSameFile(above, path)) ||
    isInside(path, folder) ||
    existingFiles(folder).some((file) => isSameFile(file, path))
  );
}

/** Whether the path is, or lies under, an entry that a command owns in its folder. */
function isInside(path: string, { path: folder, owns }: Output): boolean {
  return (
    owns !== undefined &&
    ancestry(destinationOf(path)).some(
      (entry) => owns(basename(entry).toLowerCase()) && isSameFile(dirname(entry), folder),
    )
  );
}

/** An absolute path and the folders above it. */
function ancestry(path: string): string[] {
  return dirname(path) === path ? [path] : [path, ...ancestry(dirname(path))];
}

/** What is there already, and may be changed by writing the output. */
function existingFiles({ path, owns }: Output): string[] {
  if (!owns) return statsOf(descriptorOf(path) ?? path)?.isFile() ? [path] : [];
  try {
    const folder = destinationOf(path);
    return readdirSync(folder).flatMap((entry) => (owns(entry.toLowerCase()) ? join(folder, entry) : []));
  } catch {
    return [];
  }
}

function refusal({ name, path }: Output, problem: string): UsageError {
  return new UsageError("output", `${name} '${path}' ${problem}`, "give another path");
}
