/** Writes a command's outcome. After a timeout or Ctrl-C it does not wait long, be it for a slow reader or a long text. */
import { setImmediate as turn } from "node:timers/promises";
import type { Stop } from "../result/result.js";
import { afterStop, stopOfProcess } from "./interrupt.js";
import { type CommandOutcome, cutShort, EXIT_CODES } from "./outcome.js";

/** Milliseconds after a stop from which JSON goes on without its traces, so that it can still be whole. */
const HURRY_MS = 900;
/** Milliseconds after a stop at which the output ends. It gets `LEAST_MS`, however late it begins. */
const END_MS = 1500;
const LEAST_MS = 200;

const CHUNK_LENGTH = 1 << 20;
const LATE = Symbol("late");

type WriteFailure = NodeJS.ErrnoException | typeof LATE;

/** Gives the exit code once everything is written, since exiting earlier would cut output on a pipe short. */
export async function print(outcome: CommandOutcome): Promise<number> {
  const { code, stdout, stderr, document } = outcome;
  const [hurry, end] = [afterStop(HURRY_MS), afterStop(END_MS, LEAST_MS)];
  let lacksTraces = false;
  const omits = (field: string): boolean => hurry.aborted && field === "trace" && (lacksTraces = true);
  const chunks = document
    ? (await import("../report/json.js")).jsonChunks(document, omits)
    : chunksOf(stdout);
  const notes = write(process.stderr, chunksOf(stderr && stdout ? `${stderr}\n` : stderr), end);
  // The report is worth more than the warnings, so a blocked standard error does not take its time too.
  await Promise.race([notes, aborted(hurry)]);
  const failure = await write(process.stdout, chunks, end);
  await notes;

  const stop = stopOfProcess();
  const failing = (what: string): CommandOutcome => cutShort({ code }, what, stop as Stop);
  let last: CommandOutcome = { code };
  if (failure === LATE) last = failing("the output is not whole");
  // A reader that has seen enough, such as `head`, is no failure. A full disk is, and must not read as a pass.
  else if (failure && failure.code !== "EPIPE" && failure.code !== "ECONNRESET")
    last = {
      code: code || EXIT_CODES.inconclusive,
      stderr: `error[output]: cannot write the result: ${failure.message}\n`,
    };
  else if (lacksTraces) last = failing("the JSON lacks some traces");
  else if (code === EXIT_CODES.holds && stop?.reason === "interrupt" && !outcome.endsAtSignal)
    last = failing("this does not count as a pass");
  await write(process.stderr, chunksOf(last.stderr), afterStop(0, LEAST_MS / 2));
  return last.code;
}

function* chunksOf(text = ""): Generator<Buffer> {
  const bytes = Buffer.from(text);
  for (let from = 0; from < bytes.length; from += CHUNK_LENGTH)
    yield bytes.subarray(from, from + CHUNK_LENGTH);
}

function aborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) =>
    signal.aborted ? resolve() : signal.addEventListener("abort", () => resolve()),
  );
}

async function write(
  stream: NodeJS.WriteStream,
  chunks: Iterable<string | Buffer>,
  end: AbortSignal,
): Promise<WriteFailure | undefined> {
  let giveUp = (): void => {};
  void aborted(end).then(() => giveUp());
  let isFirst = true;
  for (const chunk of chunks) {
    if (end.aborted && !isFirst) return LATE;
    isFirst = false;
    const failure = await new Promise<WriteFailure | null | undefined>((resolve) => {
      giveUp = () => void setImmediate(resolve, LATE);
      stream.write(chunk, resolve);
      if (end.aborted) giveUp();
    });
    if (failure) return failure;
    // A write to a file or a terminal returns without a turn of the event loop, in which signals are handled.
    await turn();
  }
  return undefined;
}
