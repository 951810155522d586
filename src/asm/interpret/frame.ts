import type { Expr, Local } from "../core/expr.js";
import type { Variable } from "../core/model.js";
import type { Span } from "../core/source.js";
import type { Value } from "../core/value.js";
import type { Solving } from "./least.js";

/** A state, as an expression sees it. */
export interface View {
  /** The arguments lie within their types. */
  read(variable: Variable, args: readonly Value[]): Value;
  enabled(): boolean;
}

export interface Views {
  /** Constants have no state to read. */
  readonly current?: View;
  readonly old?: View;
  readonly abstract?: View;
  readonly solving?: Solving;
}

interface Binding {
  readonly local: Local;
  readonly value: Value;
  readonly earlier: Binding | undefined;
}

/**
 * What an expression is evaluated in. Binding a name changes the frame, which is how the names of an `is` reach
 * what follows it. Nothing is ever unbound: the type checker has already seen to scopes.
 */
export class Frame {
  constructor(
    readonly views: Views,
    /** The calls of recursive defs that are in progress. */
    readonly depth = 0,
    private latest?: Binding,
  ) {}

  bind(local: Local, value: Value): this {
    this.latest = { local, value, earlier: this.latest };
    return this;
  }

  bindAll(locals: readonly Local[], values: readonly Value[]): this {
    locals.forEach((local, i) => this.bind(local, values[i]));
    return this;
  }

  lookup(local: Local): Value | undefined {
    let binding = this.latest;
    while (binding !== undefined && binding.local !== local) binding = binding.earlier;
    return binding?.value;
  }

  /** A frame with the same names, whose further bindings are its own. */
  fork(views = this.views): Frame {
    return new Frame(views, this.depth, this.latest);
  }
}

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
    /** The expression whose parts explain the error. That of a failed `assert` is its false condition. */
    readonly site?: Site & { readonly asserted?: true },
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
