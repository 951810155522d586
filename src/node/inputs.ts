/** The files that a command will read, found without running it. */
import type { FileStore } from "../asm/source/file-store.js";
import { filesOf, type ModelFiles } from "../asm/source/load.js";
import { findModels } from "../commands/test/files.js";

export interface InputsRequest {
  /** The models as the command line names them. */
  readonly models: readonly string[];
  /** Whether a folder stands for all the models under it, as it does for `test`. */
  readonly isRecursive: boolean;
}

/** The models themselves, without their imports. */
export function rootsOf(store: FileStore, { models, isRecursive }: InputsRequest): readonly string[] {
  return isRecursive ? findModels(store, models).files : models;
}

export function inputsOf(store: FileStore, request: InputsRequest): ModelFiles {
  const found = rootsOf(store, request).map((root) => filesOf(store, root));
  const named = request.models.filter((name) => store.entry(name)?.kind === "file");
  return {
    paths: [...new Set([...named, ...found.flatMap(({ paths }) => paths)])],
    isComplete: found.every(({ isComplete }) => isComplete),
  };
}
