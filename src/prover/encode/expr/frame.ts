import { FrameOf } from "../../../asm/semantics/frame.js";
import type { Def, Variable } from "../../../asm/core/model.js";
import type { SmtTerm } from "../../smt/term.js";
import type { SymOutcome, SymValue } from "../values/value.js";

/** A state, as an expression sees it. */
export interface SymState {
  /** The value means nothing if the arguments lie outside their types. */
  read(variable: Variable, args: readonly SymValue[]): SymValue;
  enabled?(): SmtTerm;
}

export interface SymViews {
  readonly current?: SymState;
  readonly old?: SymState;
  readonly abstract?: SymState;
  /** While the bodies of a group of least defs are translated: the group, and what its calls give. */
  readonly solving?: { readonly group: number; read(def: Def, args: readonly SymValue[]): SymOutcome };
}

/** The values of the locals. Code under a false guard is not translated, and so binds none. */
export type SymFrame = FrameOf<SymValue, SymViews>;
export const SymFrame = FrameOf<SymValue, SymViews>;
