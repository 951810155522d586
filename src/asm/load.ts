import type { Model } from "./core/model.js";
import { ModelError } from "./core/source.js";
import { FileReader } from "./syntax/files.js";
import { Report } from "./syntax/report.js";
import type { FileStore } from "./syntax/store.js";
import { checkModel } from "./types/model.js";

/** Loads a file, a folder's `main.mcheck` or a bundled model. Throws a `ModelError` with all its mistakes. */
export function loadModel(name: string): Model {
  return load((reader) => reader.readModel(name));
}

/** The same for a model's text. `name` appears in messages, and imports are relative to it. */
export function modelFromText(text: string, name = "model.mcheck"): Model {
  return load((reader) => reader.readText(text, name));
}

/** The same for the file or folder at an absolute path of a store. */
export function loadStoredModel(store: FileStore, path: string): Model {
  return load((reader) => reader.readStored(store, path));
}

function load(read: (reader: FileReader) => void): Model {
  const report = new Report();
  const reader = new FileReader(report);
  try {
    report.attempt(() => read(reader));
    // A tree with parts missing would give type errors that are not the user's.
    report.conclude();
    return checkModel(reader.files, report);
  } catch (error) {
    // The parser's limits bound each declaration, but not a chain of thousands that each need the next.
    if (!(error instanceof RangeError && error.message.includes("call stack"))) throw error;
    throw new ModelError([{ code: "too-deep", message: "the model's declarations are nested too deeply" }]);
  }
}
