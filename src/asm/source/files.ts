import { basename, dirname, join, resolve } from "node:path";
import type { DiagnosticCode } from "../core/codes.js";
import type { Source, Span } from "../core/source.js";
import { bundledModels, EXTENSION, MAIN_FILE } from "./bundled.js";
import { decode, normalise } from "./decode.js";
import { MAX_FILE_BYTES } from "../syntax/limits.js";
import { parseFile } from "../syntax/parse-file.js";
import { AbortConstruct, type Diagnostics } from "../core/diagnostics.js";
import { DISK, type FileStore } from "./file-store.js";
import { nearest } from "../syntax/suggest.js";
import type { FileSyntax, Name } from "../syntax/tree.js";

export const BUNDLED_PREFIX = "mcheck:";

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
  private readonly byName = new Map<string, ParsedFile | undefined>();
  private readonly importing: string[] = [];

  constructor(private readonly report: Diagnostics) {}

  /** Reads the model that a user names: a file, a folder or a bundled model. */
  readModel(name: string): void {
    const path =
      fileAt(DISK, name) ?? bundledPath(name.replace(BUNDLED_PREFIX, "")) ?? fileAt(DISK, name + EXTENSION);
    if (path !== undefined) return void this.read(DISK, path);
    if (DISK.entry(name)?.kind === "folder") {
      refuse(
        "missing-file",
        `the folder '${name}' has no ${MAIN_FILE}`,
        undefined,
        "name one of its files instead",
      );
    }
    const help =
      similarFile(DISK, name, ".") ?? similarBundled(name) ?? "'mcheck list' shows the bundled models";
    refuse(
      "missing-file",
      `cannot find the model '${name}': no such file, folder or bundled model`,
      undefined,
      help,
    );
  }

  /** Reads the file or folder at an absolute path of a store. Its imports, unless bundled, come from there too. */
  readStored(store: FileStore, path: string): void {
    const file = fileAt(store, path) ?? fileAt(store, path + EXTENSION);
    if (file !== undefined) return void this.read(store, file);
    const name = store.displayName(path);
    if (store.entry(path))
      refuse(
        "missing-file",
        `the folder '${name}' has no ${MAIN_FILE}`,
        undefined,
        "name one of its files instead",
      );
    refuse(
      "missing-file",
      `cannot find the model '${name}'`,
      undefined,
      similarFile(store, basename(path), dirname(path)),
    );
  }

  /** Takes text as the main file; its imports are relative to `name`. */
  readText(text: string, name: string): void {
    refuseIfLarge(Buffer.byteLength(text), name);
    this.parse(DISK, { name, text: normalise(text) }, resolve(name));
  }

  private read(store: FileStore, path: string, from?: Span): ParsedFile {
    const real = store.realPath(path);
    const key = store.displayName(real);
    const start = this.importing.indexOf(key);
    if (start >= 0) {
      const cycle = [...this.importing.slice(start), key].join(" imports ");
      refuse("import-cycle", `import cycle: ${cycle}`, from, "move what the files share into one of its own");
    }
    if (!this.byName.has(key)) {
      this.byName.set(key, undefined);
      const name = store.displayName(resolve(path));
      this.byName.set(
        key,
        this.parse(store, { name, text: normalise(readTextFile(store, real, name, from)) }, real),
      );
    }
    const file = this.byName.get(key);
    if (!file) throw new AbortConstruct();
    return file;
  }

  private parse(store: FileStore, source: Source, path: string): ParsedFile {
    this.report.addSource(source);
    const syntax = parseFile(source, this.report);
    this.importing.push(store.displayName(path));
    const imports = syntax.imports.flatMap(({ path: target, alias }) => {
      const home = target.text.startsWith(BUNDLED_PREFIX) ? DISK : store;
      const file = this.report.attempt(() =>
        this.read(home, importedPath(store, target, dirname(path)), target.span),
      );
      return file ? [{ file, alias }] : [];
    });
    this.importing.pop();
    const file = { source, syntax, imports };
    this.files.push(file);
    return file;
  }
}

function refuse(code: DiagnosticCode, message: string, span?: Span, help?: string): never {
  throw new AbortConstruct({ code, message, span, help });
}

function refuseIfLarge(bytes: number, name: string, from?: Span): void {
  if (bytes <= MAX_FILE_BYTES) return;
  refuse(
    "file-too-large",
    `'${name}' is too large: a model's file may have ${MAX_FILE_BYTES / 2 ** 20} MB`,
    from,
  );
}

export function readTextFile(store: FileStore, path: string, name: string, from?: Span): string {
  const entry = store.entry(path);
  // A pipe or a device might never end.
  if (entry?.kind !== "file") refuse("unreadable-file", `'${name}' is not a regular file`, from);
  refuseIfLarge(entry.size, name, from);
  let bytes: Buffer;
  try {
    bytes = store.bytes(path);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    refuse(
      "unreadable-file",
      `cannot read '${name}': ${code === "EACCES" ? "permission denied" : (code ?? message)}`,
      from,
    );
  }
  return decode(bytes) ?? refuse("unreadable-file", `'${name}' is not a text file`, from, "save it as UTF-8");
}

function importedPath(store: FileStore, { text, span }: Name, folder: string): string {
  if (text.startsWith(BUNDLED_PREFIX)) {
    const name = text.slice(BUNDLED_PREFIX.length);
    return (
      bundledPath(name) ??
      refuse("missing-file", `there is no bundled model '${name}'`, span, similarBundled(name))
    );
  }
  const path = resolve(folder, text);
  const help = (): string | undefined =>
    bundledPath(text)
      ? `for the bundled model, write "${BUNDLED_PREFIX}${text}"`
      : similarFile(store, text, folder);
  return (
    fileAt(store, path) ??
    fileAt(store, path + EXTENSION) ??
    refuse("missing-file", `cannot find the file '${text}'`, span, help())
  );
}

/** The file itself, or the main file of a folder. */
function fileAt(store: FileStore, path: string): string | undefined {
  const file = store.entry(path)?.kind === "folder" ? join(path, MAIN_FILE) : path;
  return store.entry(file) && file;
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

function similarFile(store: FileStore, written: string, base: string): string | undefined {
  const folder = written.slice(0, written.lastIndexOf("/") + 1);
  const stem = (file: string): string => file.replace(/\.mcheck$/, "");
  try {
    const siblings = store.namesIn(resolve(base, folder)).filter((file) => file.endsWith(EXTENSION));
    const similar = nearest(stem(written.slice(folder.length)), siblings.map(stem));
    return similar && `did you mean '${folder}${similar}${EXTENSION}'?`;
  } catch {
    return undefined;
  }
}
