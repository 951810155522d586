import { readdirSync, readFileSync, realpathSync, type Stats, statSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import type { Source, Span } from "../core/source.js";
import { bundledModels, EXTENSION, MAIN_FILE } from "./bundled.js";
import { decode, normalise } from "./decode.js";
import { MAX_FILE_BYTES } from "./limits.js";
import { parseFile } from "./parse-file.js";
import { Mistake, type Report } from "./report.js";
import { nearest } from "./suggest.js";
import type { FileSyntax, Name } from "./tree.js";

const BUNDLED_PREFIX = "mcheck:";

/** A parsed file, with the files that it imports. */
export interface ParsedFile {
  readonly source: Source;
  readonly syntax: FileSyntax;
  readonly imports: readonly { readonly file: ParsedFile; readonly alias?: Name }[];
}

/** Reads a model's files, each one once. */
export class FileReader {
  /** Each file comes after those that it imports. */
  readonly files: ParsedFile[] = [];
  private readonly byPath = new Map<string, ParsedFile | undefined>();
  private readonly importing: string[] = [];

  constructor(private readonly report: Report) {}

  /** Reads the model that a user names: a file, a folder or a bundled model. */
  readModel(name: string): void {
    const path = fileAt(name) ?? bundledPath(name.replace(BUNDLED_PREFIX, "")) ?? fileAt(name + EXTENSION);
    if (path !== undefined) return void this.read(path);
    if (statOf(name)?.isDirectory()) {
      refuse(
        "missing-file",
        `the folder '${name}' has no ${MAIN_FILE}`,
        undefined,
        "name one of its files instead",
      );
    }
    const help = similarFile(name, ".") ?? similarBundled(name) ?? "'mcheck list' shows the bundled models";
    refuse(
      "missing-file",
      `cannot find the model '${name}': no such file, folder or bundled model`,
      undefined,
      help,
    );
  }

  /** Takes text as the main file; its imports are relative to `name`. */
  readText(text: string, name: string): void {
    refuseIfLarge(Buffer.byteLength(text), name);
    this.parse({ name, text: normalise(text) }, resolve(name));
  }

  private read(path: string, from?: Span): ParsedFile {
    const real = realpathSync(path);
    const start = this.importing.indexOf(real);
    if (start >= 0) {
      const cycle = [...this.importing.slice(start), real].map(displayName).join(" imports ");
      refuse("import-cycle", `import cycle: ${cycle}`, from, "move what the files share into one of its own");
    }
    if (!this.byPath.has(real)) {
      this.byPath.set(real, undefined);
      const name = displayName(resolve(path));
      this.byPath.set(real, this.parse({ name, text: normalise(readTextFile(real, name, from)) }, real));
    }
    const file = this.byPath.get(real);
    if (!file) throw new Mistake();
    return file;
  }

  private parse(source: Source, path: string): ParsedFile {
    this.report.addSource(source);
    const syntax = parseFile(source, this.report);
    this.importing.push(path);
    const imports = syntax.imports.flatMap(({ path: target, alias }) => {
      const file = this.report.attempt(() => this.read(importedPath(target, dirname(path)), target.span));
      return file ? [{ file, alias }] : [];
    });
    this.importing.pop();
    const file = { source, syntax, imports };
    this.files.push(file);
    return file;
  }
}

function refuse(code: string, message: string, span?: Span, help?: string): never {
  throw new Mistake({ code, message, span, help });
}

function refuseIfLarge(bytes: number, name: string, from?: Span): void {
  if (bytes <= MAX_FILE_BYTES) return;
  refuse(
    "file-too-large",
    `'${name}' is too large: a model's file may have ${MAX_FILE_BYTES / 2 ** 20} MB`,
    from,
  );
}

function readTextFile(path: string, name: string, from?: Span): string {
  const stats = statSync(path);
  // A pipe or a device might never end.
  if (!stats.isFile()) refuse("unreadable-file", `'${name}' is not a regular file`, from);
  refuseIfLarge(stats.size, name, from);
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    refuse(
      "unreadable-file",
      `cannot read '${name}': ${code === "EACCES" ? "permission denied" : code}`,
      from,
    );
  }
  return decode(bytes) ?? refuse("unreadable-file", `'${name}' is not a text file`, from, "save it as UTF-8");
}

function importedPath({ text, span }: Name, folder: string): string {
  if (text.startsWith(BUNDLED_PREFIX)) {
    const name = text.slice(BUNDLED_PREFIX.length);
    return (
      bundledPath(name) ??
      refuse("missing-file", `there is no bundled model '${name}'`, span, similarBundled(name))
    );
  }
  const path = resolve(folder, text);
  const help = (): string | undefined =>
    bundledPath(text) ? `for the bundled model, write "${BUNDLED_PREFIX}${text}"` : similarFile(text, folder);
  return (
    fileAt(path) ??
    fileAt(path + EXTENSION) ??
    refuse("missing-file", `cannot find the file '${text}'`, span, help())
  );
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** The file itself, or the main file of a folder. */
function fileAt(path: string): string | undefined {
  const file = statOf(path)?.isDirectory() ? join(path, MAIN_FILE) : path;
  return statOf(file) && file;
}

function bundledPath(name: string): string | undefined {
  const bare = name.replace(/\.mcheck$/, "").replace(/\/(main)?$/, "");
  return bundledModels().find((model) => model.name === bare)?.path;
}

/** Also finds a model whose folder was left out, as in `peterson` for `classics/peterson`. */
function similarBundled(name: string): string | undefined {
  const names = bundledModels().map((model) => model.name);
  const byBase = new Map(names.map((full) => [full.slice(full.lastIndexOf("/") + 1), full]));
  const similar = byBase.get(name) ?? nearest(name, names) ?? byBase.get(nearest(name, byBase.keys()) ?? "");
  return similar && `did you mean '${similar}'?`;
}

function similarFile(written: string, base: string): string | undefined {
  const folder = written.slice(0, written.lastIndexOf("/") + 1);
  const stem = (file: string): string => file.replace(/\.mcheck$/, "");
  try {
    const siblings = readdirSync(resolve(base, folder)).filter((file) => file.endsWith(EXTENSION));
    const similar = nearest(stem(written.slice(folder.length)), siblings.map(stem));
    return similar && `did you mean '${folder}${similar}${EXTENSION}'?`;
  } catch {
    return undefined;
  }
}

function displayName(path: string): string {
  const below = relative(process.cwd(), path);
  return below.startsWith(`..${sep}`) || isAbsolute(below) ? path : below;
}
