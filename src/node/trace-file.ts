import { closeSync, constants, openSync, readFileSync, readSync, statSync } from "node:fs";
import { decode } from "../asm/source/decode.js";
import { descriptorOf } from "../fs/identity.js";
import { codeOf, pause, reasonOf } from "../fs/operations.js";
import type { SavedTrace } from "../trace/saved/format.js";
import { parseTraces, refuse } from "../trace/saved/read.js";

const MAX_BYTES = 256 * 2 ** 20;
const POLL_MS = 5;

/** Returns at least one trace, or throws a `ModelError` that says what is wrong with the file. */
export function readTraces(path: string): SavedTrace[] {
  const unreadable = (why: string): never => refuse("unreadable-trace", `cannot read '${path}': ${why}`);
  let bytes: Buffer | undefined;
  try {
    const stats = statSync(path);
    if (stats.isFIFO()) bytes = readPipe(path);
    else if (stats.isFile() && stats.size <= MAX_BYTES) bytes = readFileSync(path);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    unreadable(code === "ENOENT" ? "there is no such file" : (reasonOf(error) ?? message));
  }
  const text = decode(bytes ?? unreadable("it is not a file of at most 256 MB"));
  return parseTraces(text ?? unreadable("it is not text"), path);
}

/** Undefined if the pipe gives too much. It is polled, because a thread that is blocked in a read cannot be terminated. */
function readPipe(path: string): Buffer | undefined {
  const pipe = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const buffer = Buffer.alloc(1 << 16);
  const chunks: Buffer[] = [];
  // A named pipe reads as ended until its writer has opened it.
  let hasHadWriter = descriptorOf(path) !== undefined;
  try {
    for (let size = 0; size <= MAX_BYTES;) {
      const got = readIfReady(pipe, buffer);
      if (got === 0 && hasHadWriter) return Buffer.concat(chunks);
      hasHadWriter ||= got !== 0;
      if (got) chunks.push(Buffer.from(buffer.subarray(0, got)));
      else pause(POLL_MS);
      size += got ?? 0;
    }
    return undefined;
  } finally {
    closeSync(pipe);
  }
}

function readIfReady(pipe: number, buffer: Buffer): number | undefined {
  try {
    return readSync(pipe, buffer);
  } catch (error) {
    if (codeOf(error) === "EAGAIN") return undefined;
    throw error;
  }
}
