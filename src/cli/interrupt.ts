/** What tells the process to stop: Ctrl-C, SIGTERM and `--timeout`. */
import { EXIT_CODES } from "./outcome.js";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** `npm start` and `timeout` pass on a signal that the process group also gets, so one Ctrl-C can arrive twice. */
const ECHO_MS = 250;
const MAX_TIMER = 2 ** 31 - 1;

const stopping = new AbortController();
let interrupted: AbortSignal | undefined;

/** The signal that the first Ctrl-C or SIGTERM aborts. A second one ends the process at once. */
export function interruptSignal(): AbortSignal {
  if (interrupted) return interrupted;
  const controller = new AbortController();
  let firstAt: number | undefined;
  const interrupt = (): void => {
    firstAt ??= performance.now();
    if (performance.now() - firstAt > ECHO_MS) process.exit(EXIT_CODES.inconclusive);
    controller.abort();
    stopping.abort();
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  return (interrupted = controller.signal);
}

/** Starts the time of `--timeout`. A job has its own timer, so this one is for what comes before and after it. */
export function startClock(seconds: number | undefined): void {
  if (seconds !== undefined && seconds * 1000 < MAX_TIMER)
    setTimeout(() => stopping.abort(), seconds * 1000).unref();
}

/** The signal that Ctrl-C, SIGTERM or the end of `startClock`'s time aborts. */
export function stopSignal(): AbortSignal {
  interruptSignal();
  return stopping.signal;
}
