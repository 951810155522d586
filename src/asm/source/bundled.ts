import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const EXTENSION = ".mcheck";

/** The file that stands for its folder. */
export const MAIN_FILE = `main${EXTENSION}`;

const ROOT = fileURLToPath(new URL("../../../models", import.meta.url));

export interface BundledModel {
  /** Its path under `models/`, with `/` and without the extension; a main file has its folder's name. */
  readonly name: string;
  readonly path: string;
}

/** Every model that comes with the package, by name. */
export function bundledModels(): BundledModel[] {
  const models = existsSync(ROOT) ? modelsIn(ROOT, []) : [];
  return models.sort((a, b) => (a.name < b.name ? -1 : 1));
}

function modelsIn(folder: string, parts: readonly string[]): BundledModel[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return modelsIn(path, [...parts, entry.name]);
    if (!entry.name.endsWith(EXTENSION)) return [];
    const named = entry.name === MAIN_FILE ? parts : [...parts, entry.name.slice(0, -EXTENSION.length)];
    return [{ name: named.join("/"), path }];
  });
}
