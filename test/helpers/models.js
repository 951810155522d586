/** The loaders, bound to the file system. */
import * as bundled from "../../dist/asm/source/bundled.js";
import * as load from "../../dist/asm/source/load.js";
import { FILE_SYSTEM } from "../../dist/node/file-system.js";

export const loadModel = (name) => load.loadModel(FILE_SYSTEM, name);
export const modelFromText = (text, name) => load.modelFromText(FILE_SYSTEM, text, name);
export const sourcesOf = (name) =>
  load.readBundle(FILE_SYSTEM, name).files.map(({ name, text }) => ({ name, text }));
export const bundledModels = () => bundled.bundledModels(FILE_SYSTEM);
