import type { AsmetaImport, ModuleSyntax } from "./tree.js";

/** A parsed AsmetaL file, with the modules that it imports. */
export interface Module extends Omit<ModuleSyntax, "imports"> {
  readonly imports: readonly (AsmetaImport & { readonly module: Module })[];
}
