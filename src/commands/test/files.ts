import { readdirSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { bundledModels, EXTENSION, MAIN_FILE } from "../../asm/source/bundled.js";
import type { Problem } from "../../result/result.js";
import { callProblem } from "../../result/verdicts.js";

/** The models under some paths, each once, in order of name. A path that is named is never skipped. */
export function findModels(paths: readonly string[]): { files: string[]; errors: Problem[] } {
  const files: string[] = [];
  const errors: Problem[] = [];
  const seen = new Set<string>();

  const visit = (path: string, isNamed: boolean): void => {
    const isModel = isNamed || path.endsWith(EXTENSION);
    let isFolder = false;
    try {
      isFolder = statSync(path).isDirectory();
      const real = realpathSync(path);
      if (!(isFolder || isModel) || seen.has(real)) return;
      seen.add(real);
      if (!isFolder) return void files.push(shown(path));
      for (const name of readdirSync(path).sort())
        if (!name.startsWith(".") && name !== "node_modules") visit(join(path, name), false);
    } catch (error) {
      if (!isModel && !isFolder) return;
      const { code } = error as NodeJS.ErrnoException;
      const bundled = isNamed ? bundledModels().find(({ name }) => name === path)?.path : undefined;
      if (bundled) visit(basename(bundled) === MAIN_FILE ? dirname(bundled) : bundled, true);
      else if (code === "ENOENT" || code === "ENOTDIR")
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

function shown(path: string): string {
  const below = relative(process.cwd(), path);
  return below.startsWith(`../../check${sep}`) || isAbsolute(below) ? resolve(path) : below;
}
