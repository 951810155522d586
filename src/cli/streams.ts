/** Writes to descriptors, pipes and devices. A reader that never comes must not block the thread that handles Ctrl-C. */
import * as fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { identityOf, statsOf } from "../fs/identity.js";
import { codeOf } from "../fs/operations.js";
import { stopSignal } from "./interrupt.js";

const POLL_MS = 5;

/** The time that a reader has to go on, even after the command's time is up. */
const PATIENCE_MS = 500;

/** Throws `EBADF` unless the caller of mcheck has opened this descriptor for writing. */
export function requireOpen(descriptor: number): void {
  if (!isWritable(descriptor) || (descriptor > 2 && isNodesOwn(descriptor))) throw { code: "EBADF" };
}

function isWritable(descriptor: number): boolean {
  try {
    fs.writeSync(descriptor, "");
    return true;
  } catch (error) {
    return codeOf(error) === "EAGAIN" || codeOf(error) === "EPIPE";
  }
}

/** Node takes the free numbers for its event loop. It holds both ends of its pipes, and crashes on what is written there. */
function isNodesOwn(descriptor: number): boolean {
  const isReadingEnd = (other: number): boolean =>
    statsOf(other)?.isFIFO() === true && identityOf(other) === identityOf(descriptor) && !isWritable(other);
  return fs.readdirSync("/dev/fd").map(Number).some(isReadingEnd);
}

/** Adds bytes to a stream. It stops waiting for the reader at Ctrl-C or the timeout. */
export async function writeStream(stream: string | number, bytes: Buffer): Promise<void> {
  const signal = stopSignal();
  const whenReady = async <T>(notReady: string | undefined, operation: () => T): Promise<T> => {
    for (const began = performance.now(); ; await sleep(POLL_MS)) {
      try {
        return operation();
      } catch (error) {
        if (codeOf(error) !== notReady) throw error;
      }
      if (signal.aborted && performance.now() - began > PATIENCE_MS) throw new Error("nothing reads from it");
    }
  };

  const isPipe = statsOf(stream)?.isFIFO() === true;
  // A file behind a descriptor is written through it, because only the descriptor knows the offset and whether to append.
  const own =
    typeof stream === "string"
      ? await whenReady(isPipe ? "ENXIO" : undefined, () => openWithoutBlocking(stream))
      : isPipe
        ? reopened(stream)
        : undefined;
  try {
    const file = own ?? (stream as number);
    for (let done = 0; done < bytes.length;)
      done += await whenReady("EAGAIN", () => fs.writeSync(file, bytes, done));
  } catch (error) {
    // A reader that has seen enough, such as `head`, is no failure.
    if (codeOf(error) !== "EPIPE") throw error;
  } finally {
    if (own !== undefined) fs.closeSync(own);
  }
}

function openWithoutBlocking(path: string): number {
  return fs.openSync(path, fs.constants.O_WRONLY | fs.constants.O_NONBLOCK);
}

/** Another descriptor for an inherited pipe, which may itself be blocking. Undefined if it is another user's, or has no reader. */
function reopened(pipe: number): number | undefined {
  try {
    return openWithoutBlocking(`/dev/fd/${pipe}`);
  } catch {
    return undefined;
  }
}
