/** Reads a Scyther file and those that it includes, and makes a model of them. */
import { AbortConstruct, type Diagnostics, fail } from "../core/diagnostics.js";
import type { Model } from "../core/model.js";
import type { Span } from "../core/source.js";
import { checkModel } from "../elaborate/model.js";
import { readSpdl } from "../spdl/read.js";
import { includedPaths, type SpdlFile } from "../spdl/tokens.js";
import type { Word } from "../spdl/tree.js";
import { normalise } from "./decode.js";
import { type FileStore, splitPath } from "./file-store.js";
import { readTextFile, spelt } from "./files.js";

export class SpdlReader {
  /** Each file comes after those that it includes. */
  readonly files: SpdlFile[] = [];
  private readonly byPath = new Map<string, SpdlFile | undefined>();
  private readonly including: string[] = [];

  constructor(
    private readonly store: FileStore,
    private readonly report: Diagnostics,
  ) {}

  read(path: string, from?: Span): SpdlFile {
    const { store, report, including } = this;
    const real = store.realPath(path);
    if (including.includes(real)) {
      const cycle = [...including.slice(including.indexOf(real)), real].map((file) =>
        store.displayName(file),
      );
      fail("import-cycle", from as Span, `include cycle: ${cycle.join(" includes ")}`);
    }
    if (!this.byPath.has(real)) {
      this.byPath.set(real, undefined);
      const name = store.displayName(store.resolve(path));
      const source = { name, text: normalise(readTextFile(store, real, name, from)) };
      report.addSource(source);
      const paths = includedPaths(source);
      including.push(real);
      const includes = paths.flatMap(
        (included) => report.attempt(() => this.readIncluded(included, splitPath(store, real).folder)) ?? [],
      );
      including.pop();
      const file = { source, includes };
      this.files.push(file);
      this.byPath.set(real, file);
    }
    const file = this.byPath.get(real);
    if (!file) throw new AbortConstruct();
    return file;
  }

  private readIncluded({ text, span }: Word, folder: string): SpdlFile {
    const path = spelt(this.store, this.store.resolve(folder, text.replace(/\\+/g, "/")));
    return path ? this.read(path, span) : fail("missing-file", span, `cannot find the file '${text}'`);
  }
}

/** The last file is the main one. Throws a `ModelError`. */
export function lowerSpdl(files: readonly SpdlFile[], report: Diagnostics): Model {
  const main = files[files.length - 1];
  const protocol = readSpdl(main, report);
  const name = { text: protocol.name, span: protocol.span };
  const machine = { name, bases: [], members: [], drops: [], allows: [], columns: [], protocol };
  const syntax = {
    imports: [],
    declarations: [],
    protocols: [],
    machines: [machine],
    checks: [],
    expects: [],
    scenarios: [],
  };
  return checkModel([{ source: main.source, imports: [], syntax }], report);
}
