/** A model's text as plain data, from which it can be loaded again without any file. */
import { lowerModel } from "../asmetal/model.js";
import type { Module } from "../asmetal/syntax/tree.js";
import { parseModule } from "../asmetal/syntax/parse-module.js";
import type { Model } from "../core/model.js";
import type { Source } from "../core/source.js";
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
  /** The main file is the last. For each of a file's imports: the place of an earlier file, or -1 for a built-in one. */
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
 * file may have been edited by a new release, but only in parts that decide no state and no verdict.
 */
export function searchesAlike(saved: Bundle, today: Bundle, store: FileStore): boolean {
  if (saved.language !== today.language || saved.files.length !== today.files.length) return false;
  const bundled = new Set(bundledModels(store).map(({ path }) => store.bundled?.store.displayName(path)));
  return today.files.every((file, i) => {
    const old = saved.files[i];
    if (String(old.imports) !== String(file.imports)) return false;
    if (old.text === file.text) return true;
    const syntax = bundled.has(file.name) ? searchedSyntax(file) : undefined;
    return syntax !== undefined && syntax === searchedSyntax(old);
  });
}

/** The fields of a syntax tree that a search does not depend on. */
const UNSEARCHED = new Set(["doc", "allows", "columns", "expects", "scenarios"]);

/** A file's syntax tree as JSON, without those fields and without positions. Undefined if it has a syntax error. */
function searchedSyntax({ name, text }: Source): string | undefined {
  const source = { name, text };
  const report = new Diagnostics();
  report.addSource(source);
  const syntax = report.attempt(() => parseFile(source, report));
  try {
    report.conclude();
  } catch {
    return undefined;
  }
  // A span may stand for a keyword that was written, such as `lossy`, so its presence counts.
  return JSON.stringify(syntax, (key, value) =>
    UNSEARCHED.has(key) ? undefined : value?.source === source || value,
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
