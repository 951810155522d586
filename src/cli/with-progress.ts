import type { JobLimits } from "../commands/job.js";
import type { Progress } from "../result/result.js";
import { ProgressDisplay } from "./progress/display.js";
import type { Work } from "./progress/figures.js";
import { terminalOf } from "./terminal.js";
import { interruptSignal, rememberViolation } from "./interrupt.js";

/** Runs `work` with its progress shown on standard error, and with a signal that Ctrl-C aborts. Long work also shows `advice`. */
export function withProgress<T>(
  work: (
    hooks: Pick<JobLimits, "signal" | "onProgress">,
    display: Pick<ProgressDisplay, "print">,
  ) => Promise<T>,
  advice?: string,
  kind?: Work,
): Promise<T> {
  const signal = interruptSignal();
  const display = new ProgressDisplay(process.stderr, terminalOf(process.stderr, process.env), advice, kind);
  const onProgress = (progress: Progress): void => {
    if (progress.violation) rememberViolation();
    display.update(progress, process.uptime());
  };
  return work({ signal, onProgress }, display).finally(() => display.close(signal.aborted));
}
