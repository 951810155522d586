import type { Local } from "../../asm/core/expr.js";
import type { Variable } from "../../asm/core/model.js";
import type { Term } from "../smt/term.js";
import type { Sym } from "./sym.js";

/** A state, as an expression sees it. */
export interface SymState {
  /** The value means nothing if the arguments lie outside their types. */
  read(variable: Variable, args: readonly Sym[]): Sym;
  enabled?(): Term;
}

export interface SymViews {
  readonly current?: SymState;
  readonly old?: SymState;
  readonly abstract?: SymState;
}

interface Bound {
  readonly local: Local;
  readonly value: Sym;
  readonly earlier: Bound | undefined;
}

/** Like the interpreter's `Frame`, it changes when a name is bound. Code under a false guard binds nothing. */
export class SymFrame {
  constructor(
    readonly views: SymViews,
    /** The calls of recursive defs that are in progress. */
    readonly depth = 0,
    private latest?: Bound,
  ) {}

  bind(local: Local, value: Sym): this {
    this.latest = { local, value, earlier: this.latest };
    return this;
  }

  bindAll(locals: readonly Local[], values: readonly Sym[]): this {
    locals.forEach((local, i) => this.bind(local, values[i]));
    return this;
  }

  lookup(local: Local): Sym | undefined {
    let bound = this.latest;
    while (bound !== undefined && bound.local !== local) bound = bound.earlier;
    return bound?.value;
  }

  fork(views = this.views): SymFrame {
    return new SymFrame(views, this.depth, this.latest);
  }
}
