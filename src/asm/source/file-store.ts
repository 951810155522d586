/** The interface through which models are read, and a store that needs no file system. */

export interface FileEntry {
  readonly kind: "file" | "folder" | "other";
  readonly size: number;
}

/** Where a model's files are kept. Paths follow symbolic links. A failure throws an error with a `code`, as `ENOENT`. */
export interface FileStore {
  /** Joins paths into a normal, absolute one. It starts from the last that is absolute, or from the working folder. */
  resolve(...paths: string[]): string;
  entry(path: string): FileEntry | undefined;
  /** Gives the same path for all paths to one file. */
  realPath(path: string): string;
  bytes(path: string): Uint8Array;
  namesIn(folder: string): string[];
  /** What messages call an absolute path. */
  displayName(path: string): string;
  /** Where the bundled models are, if there are any. */
  readonly bundled?: StoredPath;
}

export interface StoredPath {
  readonly store: FileStore;
  readonly path: string;
}

/** Splits a normal, absolute path. The name of a root is empty. */
export function splitPath(store: FileStore, path: string): { folder: string; name: string } {
  const folder = store.resolve(path, "..");
  return { folder, name: path.slice(folder.length).replace(/^[\\/]/, "") };
}

/** A store of texts by path. Paths use `/`, and the working folder is the root. */
export function memoryStore(texts: Iterable<readonly [string, string]>): FileStore {
  const resolve = (...paths: string[]): string => {
    const names: string[] = [];
    for (const path of paths) {
      if (path.startsWith("/")) names.length = 0;
      for (const name of path.split("/")) {
        if (name === "..") names.pop();
        else if (name !== "" && name !== ".") names.push(name);
      }
    }
    return `/${names.join("/")}`;
  };
  const files = new Map(Array.from(texts, ([path, text]) => [resolve(path), new TextEncoder().encode(text)]));
  const namesIn = (folder: string): string[] => {
    const prefix = resolve(folder).replace(/\/?$/, "/");
    const below = [...files.keys()].filter((path) => path.startsWith(prefix));
    return [...new Set(below.map((path) => path.slice(prefix.length).split("/")[0]))];
  };
  const entry = (path: string): FileEntry | undefined => {
    const bytes = files.get(resolve(path));
    if (bytes) return { kind: "file", size: bytes.length };
    return namesIn(path).length > 0 ? { kind: "folder", size: 0 } : undefined;
  };
  const missing = (path: string): never => {
    throw Object.assign(new Error(`there is no file '${path}'`), { code: "ENOENT" });
  };
  return {
    resolve,
    entry,
    namesIn,
    realPath: (path) => (entry(path) ? resolve(path) : missing(path)),
    bytes: (path) => files.get(resolve(path)) ?? missing(path),
    displayName: (path) => path.slice(1),
  };
}

/** A store like `store`, but with this text at the absolute path `file`. */
export function withText(store: FileStore, file: string, text: string): FileStore {
  const bytes = new TextEncoder().encode(text);
  return {
    ...store,
    entry: (path) => (path === file ? { kind: "file", size: bytes.length } : store.entry(path)),
    realPath: (path) => (path === file ? file : store.realPath(path)),
    bytes: (path) => (path === file ? bytes : store.bytes(path)),
  };
}
