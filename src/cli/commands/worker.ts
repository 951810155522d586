import { work, type WorkerOptions } from "../../node/scale/worker.js";
import { validateOptions } from "../../result/validate.js";
import { errorResult } from "../../result/verdicts.js";
import { counted } from "../../report/words.js";
import { interruptSignal } from "../interrupt.js";
import { errorOutcome, jsonOutcome, type CommandOutcome } from "../outcome.js";

export type WorkerFlags = Omit<WorkerOptions, "signal" | "log">;

export async function runWorker(flags: WorkerFlags, json: boolean): Promise<CommandOutcome> {
  const { workers, maxMemory, store } = flags;
  const errors = validateOptions("", { workers, maxMemory, store });
  if (errors.length > 0) return errorOutcome(errorResult(errors), json);
  const ending = await work({
    ...flags,
    signal: interruptSignal(),
    log: (line) => process.stderr.write(`${line}\n`),
  });
  if (!("jobs" in ending)) return errorOutcome(errorResult([ending]), json);
  return json
    ? jsonOutcome({ version: 1, ...ending })
    : { code: 0, stderr: `stopped after ${counted(ending.jobs, "job")}\n` };
}
