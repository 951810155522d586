/** A model's text as plain data, from which it can be loaded again without any file. */
import { lowerModel } from "../asmetal/model.js";
import type { Module } from "../asmetal/syntax/tree.js";
import { parseModule } from "../asmetal/syntax/parse-module.js";
import type { Model } from "../core/model.js";
import { haveSameMachines } from "../core/same-machines.js";
import { ModelError, type Source } from "../core/source.js";
import type { ParsedFile } from "../syntax/tree.js";
import { parseFile } from "../syntax/parse-file.js";
import { Diagnostics } from "../core/diagnostics.js";
import { bundledModels } from "./bundled.js";
import type { FileStore } from "./file-store.js";
import type { SpdlFile } from "../spdl/tokens.js";
import { lowerSpdl } from "./spdl-files.js";
import { checkModel } from "../elaborate/model.js";

export interface Bundle {
  readonly language: "mcheck" | "asmetal" | "spdl";
  /** The main file is the last. Each import is the index of an earlier file, or -1 for a built-in one. */
  readonly files: readonly (Source & { readonly imports: readonly number[] })[];
}

export function bundleOfFiles(files: readonly ParsedFile[]): Bundle {
  return {
    language: "mcheck",
    files: files.map(({ source, imports }) => ({
      ...source,
      imports: imports.map(({ file }) => files.indexOf(file)),
    })),
  };
}

export function bundleOfModules(modules: readonly Module[]): Bundle {
  const files = modules.map(({ source, imports }) => ({
    ...source,
    imports: parseModule(source).imports.map(({ path }) => {
      const clause = imports.find((found) => found.path.span.start === path.span.start);
      return clause ? modules.indexOf(clause.module) : -1;
    }),
  }));
  return { language: "asmetal", files };
}

export function bundleOfSpdl(files: readonly SpdlFile[]): Bundle {
  return {
    language: "spdl",
    files: files.map(({ source, includes }) => ({
      ...source,
      imports: includes.map((file) => files.indexOf(file)),
    })),
  };
}

/**
 * Whether a saved search of `saved` is one of `today` too. The user's own files must be unchanged. A bundled model's
 * file may have been edited by a new release, but only so that it lowers to the same machines.
 */
export function searchesAlike(saved: Bundle, today: Bundle, store: FileStore): boolean {
  if (saved.language !== today.language || saved.files.length !== today.files.length) return false;
  const bundled = bundledEndings(store);
  const hasSameFiles = today.files.every(({ name, text, imports }, i) => {
    const old = saved.files[i];
    return String(old.imports) === String(imports) && (old.text === text || bundled.has(name));
  });
  if (!hasSameFiles) return false;
  if (today.files.every(({ text }, i) => text === saved.files[i].text)) return true;
  try {
    return haveSameMachines(lowerBundle(saved, new Diagnostics()), lowerBundle(today, new Diagnostics()));
  } catch (thrown) {
    if (!(thrown instanceof ModelError)) throw thrown;
    return false;
  }
}

/** Whether the two have the same files of the user's and use the same bundled models, whatever the texts of those. */
export function differsOnlyInBundledModels(saved: Bundle, today: Bundle, store: FileStore): boolean {
  const endings = bundledEndings(store);
  const compared = today.files.map(() => new Set<number>());
  const isSameFile = (i: number, j: number): boolean => {
    if (i < 0 || j < 0) return i === j;
    if (compared[j].has(i)) return true;
    compared[j].add(i);
    const [old, now] = [saved.files[i], today.files[j]];
    const ending = endings.get(now.name);
    // The saved name depends on where mcheck was installed and called.
    if (ending) return old.name === now.name || `/${old.name.replaceAll("\\", "/")}`.endsWith(ending);
    return old.text === now.text && now.imports.every((file, k) => isSameFile(old.imports[k], file));
  };
  return saved.language === today.language && isSameFile(saved.files.length - 1, today.files.length - 1);
}

/** For the name of each bundled model's file, how its path ends in every installation. */
function bundledEndings(store: FileStore): Map<string, string> {
  const { bundled } = store;
  if (!bundled) return new Map();
  const start = bundled.path.replaceAll("\\", "/").lastIndexOf("/");
  return new Map(
    bundledModels(store).map(({ path }) => [
      bundled.store.displayName(path),
      path.replaceAll("\\", "/").slice(start),
    ]),
  );
}

export function lowerBundle({ language, files }: Bundle, report: Diagnostics): Model {
  const parsed: ParsedFile[] = [];
  const modules: Module[] = [];
  const spdl: SpdlFile[] = [];
  for (const { name, text, imports } of files) {
    const source = { name, text };
    report.addSource(source);
    report.attempt(() => {
      if (language === "spdl") return spdl.push({ source, includes: imports.map((i) => spdl[i]) });
      if (language === "asmetal") {
        const syntax = parseModule(source);
        return modules.push({
          ...syntax,
          imports: syntax.imports.flatMap((clause, i) =>
            imports[i] < 0 ? [] : { ...clause, module: modules[imports[i]] },
          ),
        });
      }
      const syntax = parseFile(source, report);
      return parsed.push({
        source,
        syntax,
        imports: syntax.imports.map(({ alias }, i) => ({ file: parsed[imports[i]], alias })),
      });
    });
    report.conclude();
  }
  if (language === "spdl") return lowerSpdl(spdl, report);
  return language === "asmetal" ? lowerModel(modules, report) : checkModel(parsed, report);
}
