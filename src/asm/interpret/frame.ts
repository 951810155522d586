/** What an expression is evaluated in, and the error that evaluating it can throw. */
import type { List, Map as PersistentMap } from "immutable";
import type { Expr } from "../core/expr.js";
import { FrameOf } from "../semantics/frame.js";
import type { Def, Variable } from "../core/model.js";
import type { Span } from "../core/source.js";
import type { Checked } from "../core/stmt.js";
import type { Value } from "../core/value.js";

/** A state, as an expression sees it. */
export interface View {
  /** The value of a location. The arguments must lie within their types. */
  read(variable: Variable, args: readonly Value[]): Value;
  enabled(): boolean;
}

export interface LeastCall {
  readonly def: Def;
  readonly args: readonly Value[];
}

interface Views {
  /** The state to read. It is absent while a constant is evaluated. */
  readonly current?: View;
  readonly old?: View;
  readonly abstract?: View;
  /** During the outermost call of a def that `isCached`: the results of such defs so far. */
  readonly results?: PersistentMap<List<unknown>, Value>;
  /** While a fixed point is being found: its group of least defs, and the value that each call has so far. */
  readonly solving?: { readonly group: number; read(call: LeastCall): Value };
}

export type Frame = FrameOf<Value, Views>;
export const Frame = FrameOf<Value, Views>;

/** An expression, with all that is needed to evaluate it. */
export interface Site {
  readonly expr: Expr;
  readonly frame: Frame;
}

/** One of the errors that violate `WellDefined`. */
export class EvalError extends Error {
  constructor(
    readonly span: Span,
    message: string,
    /** The expression whose parts explain the error. For a failed `assert`, this is its false condition. */
    readonly site?: Site & { readonly asserted?: true },
    /** The variable that was given a value outside its type, if that is the error. */
    readonly overflows?: Variable,
    /** The clause of a contract in which the error was met, if any. */
    readonly clause?: Checked,
  ) {
    super(message);
  }
}

export function fail(site: Site, message: string): never {
  throw new EvalError(site.expr.span, message, site);
}

/** The result of `compute`, or the model's error that it met. */
export function attempt<T>(compute: () => T): T | EvalError {
  try {
    return compute();
  } catch (error) {
    if (error instanceof EvalError) return error;
    throw error;
  }
}
