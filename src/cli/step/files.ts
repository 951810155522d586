/** The files that `mcheck step` loads and saves. */
import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, relative, sep } from "node:path";
import { Diagnostics } from "../../asm/core/diagnostics.js";
import { BUNDLED_PREFIX, FileReader } from "../../asm/source/files.js";
import { filesOf, type ModelFiles, modelFromText } from "../../asm/source/load.js";
import { MAX_FILE_BYTES } from "../../asm/syntax/limits.js";
import { parseFile } from "../../asm/syntax/parse-file.js";
import type { ParsedFile } from "../../asm/syntax/tree.js";
import { confirmScenario, requireScenarios, scenarioText } from "../../commands/step/scenario-file.js";
import type { Session } from "../../commands/step/session.js";
import { destinationOf } from "../../fs/identity.js";
import { FILE_SYSTEM } from "../../node/file-system.js";
import { readTraces } from "../../node/trace-file.js";
import { itfOfRun } from "../../report/itf.js";
import type { SavedTrace } from "../../trace/saved/format.js";
import { requireWritable, writeWhole } from "../files.js";
import { UsageError } from "../outcome.js";
import { refuseToReplace } from "../overwrites.js";

const MODEL_FILE = /\.(mcheck|asm|spdl)$/i;
const SCENARIO_FILE = /\.mcheck$/i;
const FIRST_LINE = "// Saved by 'mcheck step', which may replace this file while it has this line.\n";

export interface StepFiles {
  exists(path: string): boolean;
  /** The first trace of a file. */
  read(path: string): SavedTrace;
  /** Throws if the file is a model, or is read by one. */
  requireReplaceable(path: string): void;
  /** Saves the session's run, as a scenario or as a trace according to the path. */
  save(path: string): void;
}

/** The file that a user means by this name. */
export function pathToSave(name: string): string {
  return name.endsWith(".json") || SCENARIO_FILE.test(name) ? name : `${name}.itf.json`;
}

export function filesFor(session: Session, model: string): StepFiles {
  // The trace that was loaded is left out: saving over it is an edit, which the screen asks about.
  const inputs = filesOf(FILE_SYSTEM, model);
  return {
    exists: existsSync,
    read: (path) => readTraces(path)[0],
    requireReplaceable: (path) => refuseModel(path, inputs),
    save(path) {
      refuseModel(path, inputs);
      requireWritable(path);
      if (SCENARIO_FILE.test(path))
        return writeWhole(path, scenarioFile(session, model, destinationOf(path)));
      const { header, trace } = session.saved();
      writeWhole(path, itfOfRun(header, trace));
    },
  };
}

function refuseModel(path: string, inputs: ModelFiles): void {
  const isScenario = SCENARIO_FILE.test(path);
  const name = isScenario ? "the scenario" : "the trace";
  refuseToReplace({ name, path }, inputs);
  if (!existsSync(path) || !(isScenario || MODEL_FILE.test(destinationOf(path)))) return;
  if (isScenario && isSavedScenario(path)) return;
  throw new UsageError("output", `${name} '${path}' would overwrite a model`, "give another path");
}

/** Whether the file was saved from here, and still holds nothing but its one scenario. */
function isSavedScenario(path: string): boolean {
  const stats = statSync(path);
  if (!stats.isFile() || stats.size > MAX_FILE_BYTES) return false;
  const text = readFileSync(path, "utf8");
  if (!text.startsWith(FIRST_LINE)) return false;
  const report = new Diagnostics();
  const syntax = report.attempt(() => parseFile({ name: path, text }, report));
  try {
    report.conclude();
  } catch {
    return false;
  }
  return syntax?.scenarios.length === 1 && Object.values(syntax).flat().length === syntax.imports.length + 1;
}

function scenarioFile(session: Session, model: string, destination: string): string {
  return session.writeRun((run) => {
    requireScenarios(run);
    const main = mainFileOf(model);
    const aliases = aliasesTo(run.interpreter.machine.span.source.name, main);
    const scenario = scenarioText(scenarioName(destination), run, aliases);
    const text = `${FIRST_LINE}import "${importPath(main, dirname(destination))}"\n\n${scenario}`;
    confirmScenario(() => modelFromText(FILE_SYSTEM, text, destination), run);
    return text;
  });
}

/** `lost-payment.mcheck` holds `LostPayment`. */
function scenarioName(path: string): string {
  const words =
    basename(path)
      .replace(SCENARIO_FILE, "")
      .match(/[A-Za-z0-9]+/g) ?? [];
  const name = words.map((word) => word[0].toUpperCase() + word.slice(1)).join("");
  return /^[A-Z]/.test(name) ? name : `Saved${name}`;
}

function mainFileOf(model: string): ParsedFile {
  const report = new Diagnostics();
  const reader = new FileReader(report);
  report.attempt(() => reader.readModel(FILE_SYSTEM, model));
  report.conclude();
  return reader.files[reader.files.length - 1];
}

/** The aliases of some chain of imports from `main` to the file of that name. */
function aliasesTo(name: string, main: ParsedFile): string[] | undefined {
  const paths = new Map([[main, new Array<string>()]]);
  for (const [{ source, imports }, aliases] of paths) {
    if (source.name === name) return aliases;
    for (const { file, alias } of imports)
      if (!paths.has(file)) paths.set(file, alias ? [...aliases, alias.text] : aliases);
  }
  return undefined;
}

function importPath({ source: { name } }: ParsedFile, folder: string): string {
  const from = (start: string): string =>
    relative(realpathSync(start), realpathSync(name)).split(sep).join("/");
  const bundled = FILE_SYSTEM.bundled && from(FILE_SYSTEM.bundled.path);
  if (bundled && !bundled.startsWith("../") && !isAbsolute(bundled))
    return BUNDLED_PREFIX + bundled.replace(SCENARIO_FILE, "");
  const path = from(folder);
  return path.startsWith("../") ? path : `./${path}`;
}
