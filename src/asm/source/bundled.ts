/** The names of the models that come with the package. */
import type { FileStore } from "./file-store.js";

export const EXTENSION = ".mcheck";

/** The file that stands for its folder. */
export const MAIN_FILE = `main${EXTENSION}`;

export interface BundledModel {
  /** Its path under `models/`, with `/` and without the extension; a main file has its folder's name. */
  readonly name: string;
  /** Its path in the store of `FileStore.bundled`. */
  readonly path: string;
}

/** Every bundled model, in order of name. */
export function bundledModels({ bundled }: FileStore): BundledModel[] {
  const models = bundled ? modelsAt(bundled.store, bundled.path, []) : [];
  return models.sort((a, b) => (a.name < b.name ? -1 : 1));
}

function modelsAt(store: FileStore, path: string, parts: readonly string[]): BundledModel[] {
  if (path.endsWith(EXTENSION) && parts.length > 0) {
    const isMain = parts.at(-1) === MAIN_FILE;
    return [
      { name: isMain ? parts.slice(0, -1).join("/") : parts.join("/").slice(0, -EXTENSION.length), path },
    ];
  }
  if (store.entry(path)?.kind !== "folder") return [];
  return store.namesIn(path).flatMap((name) => modelsAt(store, store.resolve(path, name), [...parts, name]));
}
