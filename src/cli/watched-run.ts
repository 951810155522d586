/**
 * The entry point of one run under `--watch`. Its standard input is a pipe from the watching process, which the system
 * closes however that process ends, so the run cannot outlive it.
 */
import { exit } from "./exit.js";
import { onHangUp } from "./hang-up.js";
import { interruptSignal } from "./interrupt.js";
import { main } from "./main.js";
import { EXIT_CODES } from "./outcome.js";

/** How long the run may take to remove its temporary files and report. */
const GRACE_MS = 1500;

const interrupt = interruptSignal();

function stop(): void {
  // Ctrl-C reaches both processes, and a second signal would end this one before it has tidied up.
  if (!interrupt.aborted) process.emit("SIGTERM", "SIGTERM");
  setTimeout(() => void exit(EXIT_CODES.inconclusive), GRACE_MS);
}

onHangUp(stop);
process.stdin.on("close", stop).on("error", stop).resume();

await main(process.argv.slice(2));
