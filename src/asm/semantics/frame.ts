import type { Local } from "../core/expr.js";

export interface Binding<Value> {
  readonly local: Local;
  readonly value: Value;
  readonly earlier: Binding<Value> | undefined;
}

/**
 * The environment in which an expression is evaluated. Binding a name changes the frame, which is how the names of an
 * `is` reach what follows it. Nothing is ever unbound, since the type checker has already checked the scopes.
 */
export class FrameOf<Value, Views> {
  constructor(
    readonly views: Views,
    /** The calls of recursive defs that are in progress. */
    readonly depth = 0,
    private latest?: Binding<Value>,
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
  fork(views = this.views): FrameOf<Value, Views> {
    return new FrameOf(views, this.depth, this.latest);
  }
}
