import { missingPackages } from "../../node/optional.js";
import type { WorkerOptions } from "../../node/scale/cluster-worker.js";
import { problemOf } from "../../result/problems.js";
import { validateOptions } from "../../result/validate.js";
import { errorResult } from "../../result/verdicts.js";
import { counted } from "../../report/words.js";
import { interruptSignal } from "../interrupt.js";
import { errorOutcome, jsonOutcome, type CommandOutcome } from "../outcome.js";

type WorkerFlags = Omit<WorkerOptions, "signal" | "log">;

export async function workerCommand(flags: WorkerFlags, json: boolean): Promise<CommandOutcome> {
  const { workers, maxMemory, store } = flags;
  const errors = validateOptions("", { workers, maxMemory, store });
  if (errors.length > 0) return errorOutcome(errorResult(errors), json);
  const missing = missingPackages("worker");
  if (missing) return errorOutcome(errorResult([problemOf(missing)]), json);
  const { work } = await import("../../node/scale/cluster-worker.js");
  const outcome = await work({
    ...flags,
    signal: interruptSignal(),
    log: (line) => process.stderr.write(`${line}\n`),
  });
  if (!("jobs" in outcome)) return errorOutcome(errorResult([outcome]), json);
  const farewell = json
    ? await jsonOutcome({ version: 1, ...outcome })
    : { code: 0, stderr: `stopped after ${counted(outcome.jobs, "job")}\n` };
  return { ...farewell, endsAtSignal: true };
}
