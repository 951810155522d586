/** A model's text as plain data, from which it can be loaded again without any file. */
import { lowerModel } from "../asmetal/model.js";
import type { Module } from "../asmetal/syntax/modules.js";
import { parseModule } from "../asmetal/syntax/parse-module.js";
import type { Model } from "../core/model.js";
import type { Source } from "../core/source.js";
import type { ParsedFile } from "../syntax/tree.js";
import { parseFile } from "../syntax/parse-file.js";
import type { Diagnostics } from "../core/diagnostics.js";
import { checkModel } from "../elaborate/model.js";

export interface Bundle {
  readonly language: "mcheck" | "asmetal";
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

export function lowerBundle({ language, files }: Bundle, report: Diagnostics): Model {
  const parsed: ParsedFile[] = [];
  const modules: Module[] = [];
  for (const { name, text, imports } of files) {
    const source = { name, text };
    report.addSource(source);
    report.attempt(() => {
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
  return language === "asmetal" ? lowerModel(modules, report) : checkModel(parsed, report);
}
