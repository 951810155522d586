import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { isAbsolute, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { FileStore } from "../asm/source/file-store.js";

const MODELS = fileURLToPath(new URL("../../models", import.meta.url));

/** The machine's own files, with the package's `models` folder for the bundled models. */
export const FILE_SYSTEM: FileStore = {
  resolve,
  entry(path) {
    try {
      const stats = statSync(path);
      return { kind: stats.isFile() ? "file" : stats.isDirectory() ? "folder" : "other", size: stats.size };
    } catch {
      return undefined;
    }
  },
  realPath(path) {
    try {
      // Only the native call gives a name's true case on macOS and Windows, and follows a link before a `..`.
      return realpathSync.native(path);
    } catch (error) {
      // It fails for a pipe behind `/dev/stdin`, and on some virtual drives of Windows.
      if (existsSync(path)) return resolve(path);
      throw error;
    }
  },
  bytes: (path) => readFileSync(path),
  namesIn: (folder) => readdirSync(folder),
  displayName(path) {
    const below = relative(process.cwd(), path);
    return below.startsWith(`..${sep}`) || isAbsolute(below) ? path : below;
  },
  get bundled() {
    return { store: FILE_SYSTEM, path: MODELS };
  },
};
