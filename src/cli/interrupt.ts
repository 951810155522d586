/** What tells the process to stop: Ctrl-C, SIGTERM and `--timeout`. */
import { setMaxListeners } from "node:events";
import type { Stop } from "../result/result.js";
import { exit } from "./exit.js";
import { EXIT_CODES } from "./outcome.js";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** `npm start` and `timeout` pass on a signal that the process group also gets, so one Ctrl-C can arrive twice. */
const ECHO_MS = 250;
const MAX_TIMER = 2 ** 31 - 1;

const stopping = new AbortController();
setMaxListeners(0, stopping.signal);
let stopped: { readonly at: number; readonly stop: Stop } | undefined;
let abruptCode = EXIT_CODES.inconclusive;
let interrupted: AbortSignal | undefined;

function stopProcess(stop: Stop): void {
  stopped ??= { at: performance.now(), stop };
  stopping.abort();
}

/** Why the process has been told to stop, if it has. */
export function stopOfProcess(): Stop | undefined {
  return stopped?.stop;
}

/** Makes a second Ctrl-C, which leaves no time for a report, still exit as a violation does. */
export function rememberViolation(): void {
  abruptCode = EXIT_CODES.violated;
}

/** The signal that the first Ctrl-C or SIGTERM aborts. A second one ends the process at once. */
export function interruptSignal(): AbortSignal {
  if (interrupted) return interrupted;
  const controller = new AbortController();
  let firstAt: number | undefined;
  const interrupt = (): void => {
    firstAt ??= performance.now();
    if (performance.now() - firstAt > ECHO_MS) return void exit(abruptCode);
    controller.abort();
    stopProcess({ reason: "interrupt", message: "the command was interrupted" });
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  return (interrupted = controller.signal);
}

/** Starts the time of `--timeout`. A job has its own timer, so this one is for what comes before and after it. */
export function startClock(seconds: number | undefined): void {
  if (seconds !== undefined && seconds * 1000 < MAX_TIMER)
    setTimeout(() => stopProcess({ reason: "timeout", message: "the time ran out" }), seconds * 1000).unref();
}

/** The signal that Ctrl-C, SIGTERM or the end of `startClock`'s time aborts. */
export function stopSignal(): AbortSignal {
  interruptSignal();
  return stopping.signal;
}

/** A signal that is aborted so many milliseconds after `stopSignal` is, but no sooner than `least` from now. */
export function afterStop(milliseconds: number, least = 0): AbortSignal {
  const controller = new AbortController();
  const earliest = performance.now() + least;
  const start = (): void => {
    const wait = Math.max((stopped?.at as number) + milliseconds, earliest) - performance.now();
    if (wait > 0) setTimeout(() => controller.abort(), wait);
    else controller.abort();
  };
  if (stopSignal().aborted) start();
  else stopSignal().addEventListener("abort", start);
  return controller.signal;
}
