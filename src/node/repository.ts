/** Which files belong to the repository that mcheck runs in. This needs no git, which a CI image may lack. */
import { existsSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";

const PACKAGE = resolve(fileURLToPath(new URL("../..", import.meta.url)));

/** Gives a file's path from the root of the repository, if it is there. With no repository, the root is the working folder. */
export function repositoryPaths(): (file: string) => string | undefined {
  const repository = repositoryOf(process.cwd());
  const root = repository ?? process.cwd();
  const pathOf = (file: string): string | undefined => {
    const parts = partsBelow(root, file);
    // A name such as `HEAD:lock.mcheck` is no file.
    if (parts === undefined || parts.includes("node_modules") || !existsSync(file)) return undefined;
    // The bundled models are files of the repository only if that is mcheck's own.
    if (root !== PACKAGE && partsBelow(join(PACKAGE, "models"), file)) return undefined;
    const isNested = repository !== undefined && repositoryOf(dirname(file)) !== repository;
    return isNested ? undefined : parts.join("/");
  };
  const known = new Map<string, string | undefined>();
  return (file) => {
    if (!known.has(file)) known.set(file, pathOf(resolve(file)));
    return known.get(file);
  };
}

function repositoryOf(folder: string): string | undefined {
  if (existsSync(join(folder, ".git"))) return folder;
  return dirname(folder) === folder ? undefined : repositoryOf(dirname(folder));
}

function partsBelow(folder: string, path: string): string[] | undefined {
  const below = relative(folder, path);
  const parts = below.split(sep);
  return parts[0] === ".." || isAbsolute(below) ? undefined : parts;
}
