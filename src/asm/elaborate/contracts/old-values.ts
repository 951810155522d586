/** Lowers `old` in a postcondition, by copying the vars that it reads into locals at the start of the call. */

import { binary, type Mutable, temporary, unwrap, use, withLets } from "../../core/build.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Local } from "../../core/expr.js";
import type { Def, Variable } from "../../core/model.js";
import { mapExpr, type Mapper } from "../../core/rewrite.js";
import type { Span } from "../../core/source.js";
import type { Stmt } from "../../core/stmt.js";
import { optionOf } from "../../core/types.js";
import { variablesRead } from "../../core/walk.js";
import { contentsOf, keyOf } from "../expr/whole-vars.js";
import { withLateFields } from "../late-fields.js";
import type { Scope } from "../names/scope.js";
import { restrict } from "../restrictions.js";

type Holder = (variable: Variable) => Local;

export class Snapshots {
  /** The `let`s that take the copies. They belong at the start of the call. */
  readonly statements: Stmt[] = [];
  private readonly copies = new Map<Variable, Local>();
  private readonly defs = new Map<Def, Def>();

  constructor(
    private readonly scope: Scope,
    private readonly span: Span,
  ) {}

  /**
   * The expression with each `old` reading the copies. The operand of an `old` is still evaluated where it stands, so
   * a guard before it still protects it.
   */
  resolve(root: Expr): Expr {
    this.scope.checker.mentions.add({ kind: "postcondition" });
    restrict(this.scope, "a postcondition", root);
    const past = this.past((variable) => this.copyOf(variable));
    const mapper = mapperOf((expr) =>
      expr.kind === "at" && expr.state === "old"
        ? opaque(past.expr(expr.operand), expr.span)
        : mapExpr(expr, mapper),
    );
    const resolved = mapper.expr(root);
    refuseChannels(resolved);
    return resolved;
  }

  private copyOf(variable: Variable): Local {
    const known = this.copies.get(variable);
    if (known) return known;
    const value = contentsOf(variable, this.span);
    const local = temporary(value.type);
    this.copies.set(variable, local);
    this.statements.push({ kind: "let", local, value, span: this.span });
    return local;
  }

  private past(holder: Holder): Mapper {
    const mapper = mapperOf((original) => {
      const expr = mapExpr(original, mapper);
      const { span } = expr;
      if (expr.kind === "read") return lookUp(use(holder(expr.variable), span), expr);
      if (expr.kind !== "call") return expr;
      const copies = inputsOf(expr.def).map((variable) => use(holder(variable), span));
      return copies.length === 0
        ? expr
        : { ...expr, def: this.pastDef(expr.def), args: [...expr.args, ...copies] };
    });
    return mapper;
  }

  /** A copy of the def that takes the variables that it reads as further arguments. */
  private pastDef(def: Def): Def {
    const known = this.defs.get(def);
    if (known) return known;
    const inputs = new Map(
      inputsOf(def).map((input) => [input, temporary(contentsOf(input, def.span).type)]),
    );
    const copy: Mutable<Def> = withLateFields<Def>({ ...def, params: [...def.params, ...inputs.values()] }, [
      "body",
    ]);
    this.defs.set(def, copy);
    this.scope.checker.defs.push(copy);
    copy.body = this.past((variable) => inputs.get(variable) as Local).expr(def.body);
    return copy;
  }
}

/**
 * Refuses a postcondition that reads a channel. Within a step a channel still has its old content, so the condition
 * would mislead.
 */
function refuseChannels(condition: Expr): void {
  const channel = [...(variablesRead([condition]) ?? [])].find((variable) => variable.channel);
  if (!channel) return;
  fail("not-allowed-here", condition.span, `a postcondition cannot read the channel '${channel.name}'`, {
    help: "messages arrive after the step: write a 'step' property, with 'fired'",
  });
}

/**
 * Gives every part of `value` the span of the whole. A violation shows the values of a clause's parts, and would show
 * an old value as if it were current.
 */
function opaque(value: Expr, span: Span): Expr {
  const mapper = mapperOf((expr) => ({ ...mapExpr(expr, mapper), span }));
  const local = temporary(value.type);
  return withLets([{ local, value: mapper.expr(value) }], use(local, span), span);
}

function mapperOf(expr: Mapper["expr"]): Mapper {
  return { expr, stmt: (stmt) => [stmt], def: (def) => def, proc: (proc) => proc };
}

function inputsOf(def: Def): Variable[] {
  return [...(variablesRead([def.body]) ?? [])];
}

function lookUp(contents: Expr, { args, type, span }: Expr & { kind: "read" }): Expr {
  if (args.length === 0) return contents;
  return unwrap(binary("lookup", contents, keyOf(args, span), optionOf(type), span), span);
}
