import { EXIT_CODES } from "./outcome.js";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** `npm start` and `timeout` pass on a signal that the process group also gets, so one Ctrl-C can arrive twice. */
const ECHO_MS = 250;

/** A signal that the first Ctrl-C or SIGTERM aborts. A second one ends the process at once. */
export function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  let firstAt: number | undefined;
  const interrupt = (): void => {
    firstAt ??= performance.now();
    if (performance.now() - firstAt > ECHO_MS) process.exit(EXIT_CODES.inconclusive);
    controller.abort();
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  return controller.signal;
}
