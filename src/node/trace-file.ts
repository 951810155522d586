import { readFileSync, statSync } from "node:fs";
import { decode } from "../asm/source/decode.js";
import type { SavedTrace } from "../trace/saved/format.js";
import { parseTraces, refuse } from "../trace/saved/read.js";

const MAX_BYTES = 256 * 2 ** 20;

/** Returns at least one trace, or throws a `ModelError` that says what is wrong with the file. */
export function readTraces(path: string): SavedTrace[] {
  const unreadable = (why: string): never => refuse("unreadable-trace", `cannot read '${path}': ${why}`);
  let bytes: Buffer | undefined;
  try {
    const stats = statSync(path);
    if (stats.isFIFO() || (stats.isFile() && stats.size <= MAX_BYTES)) bytes = readFileSync(path);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    unreadable(code === "ENOENT" ? "there is no such file" : message);
  }
  const text = decode(bytes ?? unreadable("it is not a file of at most 256 MB"));
  return parseTraces(text ?? unreadable("it is not text"), path);
}
