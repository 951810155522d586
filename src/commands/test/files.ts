import { bundledModels, EXTENSION, MAIN_FILE } from "../../asm/source/bundled.js";
import { type FileStore, splitPath } from "../../asm/source/file-store.js";
import type { Problem } from "../../result/result.js";
import { callProblem } from "../../result/verdicts.js";

/** The models under some paths, each once, in order of name. A path that is named is never skipped. */
export function findModels(
  store: FileStore,
  paths: readonly string[],
): { files: string[]; errors: Problem[] } {
  const files: string[] = [];
  const errors: Problem[] = [];
  const seen = new Set<string>();

  const shown = (...paths: string[]): string => store.displayName(store.resolve(...paths));

  const visit = (path: string, isNamed: boolean): void => {
    const isModel = isNamed || path.endsWith(EXTENSION);
    let isFolder = false;
    try {
      const real = store.realPath(path);
      isFolder = store.entry(path)?.kind === "folder";
      if (!(isFolder || isModel) || seen.has(real)) return;
      seen.add(real);
      if (!isFolder) return void files.push(shown(path));
      for (const name of store.namesIn(path).sort())
        if (!name.startsWith(".") && name !== "node_modules") visit(shown(path, name), false);
    } catch (error) {
      if (!isModel && !isFolder) return;
      const { code } = error as { code?: string };
      const bundled = isNamed ? bundledModels(store).find(({ name }) => name === path)?.path : undefined;
      if (bundled) {
        const { folder, name } = splitPath(store, bundled);
        visit(name === MAIN_FILE ? folder : bundled, true);
      } else if (code === "ENOENT" || code === "ENOTDIR")
        errors.push(
          callProblem("missing-file", `cannot find '${path}': no such file, folder or bundled model`),
        );
      else
        errors.push(
          callProblem(
            "unreadable-file",
            `cannot read '${path}': ${code === "EACCES" ? "permission denied" : code}`,
          ),
        );
    }
  };
  for (const path of paths) visit(path, true);
  return { files, errors };
}
