import type { JobLimits } from "../commands/job.js";
import { ProgressDisplay } from "./progress/display.js";
import { terminalOf } from "./terminal.js";
import { interruptSignal } from "./interrupt.js";

/** Runs `work` with its progress shown on standard error, and with a signal that Ctrl-C aborts. */
export function withProgress<T>(
  work: (hooks: Pick<JobLimits, "signal" | "onProgress">) => Promise<T>,
): Promise<T> {
  const signal = interruptSignal();
  const display = new ProgressDisplay(process.stderr, terminalOf(process.stderr, process.env));
  return work({ signal, onProgress: (progress) => display.update(progress, process.uptime()) }).finally(() =>
    display.close(signal.aborted),
  );
}
