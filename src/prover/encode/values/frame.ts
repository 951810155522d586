import { FrameOf } from "../../../asm/core/frame.js";
import type { Variable } from "../../../asm/core/model.js";
import type { SmtTerm } from "../../smt/term.js";
import type { Sym } from "./sym.js";

/** A state, as an expression sees it. */
export interface SymState {
  /** The value means nothing if the arguments lie outside their types. */
  read(variable: Variable, args: readonly Sym[]): Sym;
  enabled?(): SmtTerm;
}

export interface SymViews {
  readonly current?: SymState;
  readonly old?: SymState;
  readonly abstract?: SymState;
}

/** Code under a false guard binds nothing in it. */
export type SymFrame = FrameOf<Sym, SymViews>;
export const SymFrame = FrameOf<Sym, SymViews>;
