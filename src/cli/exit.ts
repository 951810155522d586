import { threadsEnded } from "../node/lingering.js";
import { stopOfProcess } from "./interrupt.js";

const POLL_MS = 400;
/** A process that takes less processor time than this in `POLL_MS` is only waiting. */
const IDLE_MICROSECONDS = 4000;
/** How often a busy thread is waited for. It may be giving back much memory, or be in V8's compiler. */
const MOST_POLLS = 25;

/**
 * `process.exit` waits for a thread that cannot be killed, such as one that waits for git or for a file system that
 * hangs. After a timeout or Ctrl-C the process then ends by a signal, at the price of its exit code.
 */
export async function exit(code: number): Promise<never> {
  let usage = process.cpuUsage();
  let polls = 0;
  setInterval(() => {
    const { user, system } = process.cpuUsage(usage);
    usage = process.cpuUsage();
    if (stopOfProcess() && (user + system < IDLE_MICROSECONDS || ++polls > MOST_POLLS))
      process.kill(process.pid, "SIGKILL");
  }, POLL_MS);
  await threadsEnded();
  process.exit(code);
}
