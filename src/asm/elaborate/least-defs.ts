/** Groups the `least def`s that use each other, and checks that each group has a least fixed point. */

import { showType } from "../core/data-types.js";
import { fail } from "../core/diagnostics.js";
import type { Clause, Expr, Local, Type } from "../core/expr.js";
import type { Def } from "../core/model.js";
import { calleesOf, comparedBy, type Node, nodesIn, partsOf } from "../core/walk.js";
import type { DeclarationOf } from "../syntax/tree.js";
import type { Checker } from "./checker.js";
import { BROKEN } from "./names/scope.js";
import { components } from "../core/scc.js";

export interface WrittenDef extends Def {
  /** It is written `least def`, or is a copy of such a def. */
  readonly declaredLeast?: boolean;
}

function isDeclaredLeast(def: WrittenDef): boolean {
  return def.declaredLeast === true;
}

export function requireLeastResult(checker: Checker, syntax: DeclarationOf<"def">, result?: Type): void {
  if (result === BROKEN || result?.kind === "bool" || result?.kind === "set") return;
  checker.report.error({
    code: "bad-least",
    message: `a least def gives a Bool or a set${result ? `, not ${showType(result)}` : ", and must say which"}`,
    span: syntax.type?.span ?? syntax.name.span,
    help: "write 'least def f(x: T): Set<R> = ...' or 'least def f(x: T): Bool = ...'",
  });
}

/**
 * Numbers each group of `least def`s, and checks that it is monotone. One that is not recursive stays an ordinary
 * def.
 */
export function groupLeastDefs({ defs, report }: Checker): void {
  if (!defs.some(isDeclaredLeast)) return;
  components<Def>(defs, calleesOf).forEach(({ members, cyclic }, id) => {
    const least = members.find(isDeclaredLeast);
    if (!cyclic || !least) return;
    report.attempt(() => {
      const plain = members.find((def) => !isDeclaredLeast(def));
      if (plain) {
        const message = `'${plain.name}' and the least def '${least.name}' use each other`;
        fail("bad-least", plain.span, message, { help: `write 'least def ${plain.name}'` });
      }
      for (const def of members) {
        Object.assign(def, { least: id });
        new MonotonicityCheck(new Set(members), def).require(def.body);
      }
    });
  });
}

/** Checks that a def's body is monotone in the values of the defs of its group. */
class MonotonicityCheck {
  /** The locals whose values depend on the group's. */
  private readonly growing = new Set<Local>();
  /** The params that are known to be used monotonically. */
  private readonly cleared = new Set<Local>();

  constructor(
    private readonly group: ReadonlySet<Def>,
    private readonly owner: Def,
  ) {}

  require(expr: Expr): void {
    if (!this.useIn([expr])) return;
    switch (expr.kind) {
      case "local":
        return;
      case "call":
        return this.call(expr);
      case "let":
        this.bind(expr.local, expr.value);
        return this.require(expr.body);
      case "if":
        if (isBottom(expr.else) || (expr.then.kind === "literal" && expr.then.value === true))
          this.require(expr.condition);
        else this.forbid([expr.condition], "in the condition of an 'if' whose 'else' is not false or empty");
        this.require(expr.then);
        return this.require(expr.else);
      case "match":
        this.forbid(
          [expr.subject, ...expr.arms.flatMap((arm) => comparedBy(arm.pattern))],
          "in a pattern match",
        );
        return expr.arms.forEach((arm) => this.require(arm.body));
      case "binary":
        return this.binary(expr);
      case "fold":
        return this.fold(expr);
      case "unary":
        return this.forbid([expr.operand], `under '${expr.op}'`);
      default:
        return this.forbid(partsOf(expr), "where a larger value need not give a larger result");
    }
  }

  private call({ def, args }: Extract<Expr, { kind: "call" }>): void {
    if (this.group.has(def) || def.recursive) return this.forbid(args, "in an argument of a recursive def");
    const params = def.params.filter((_, i) => this.useIn([args[i]]));
    for (const arg of args) this.require(arg);
    if (params.every((param) => this.cleared.has(param))) return;
    for (const param of params) this.growing.add(param);
    this.require(def.body);
    for (const param of params) this.cleared.add(param);
  }

  private binary({ op, left, right }: Extract<Expr, { kind: "binary" }>): void {
    if (["implies", "in", "subset"].includes(op))
      this.forbid([left], op === "subset" ? "on the smaller side of a comparison" : `left of '${op}'`);
    else if (op === "difference") this.forbid([right], "right of '-'");
    else if (!["and", "or", "union", "intersection"].includes(op)) this.forbid([left, right], `in '${op}'`);
    this.require(left);
    this.require(right);
  }

  private fold({ op, clauses, body, type }: Extract<Expr, { kind: "fold" }>): void {
    const growsWithRange = op === "any" || (op === "collect" && type.kind === "set");
    const where = op === "all" ? "in the range of an 'all'" : "in a count, a sum, an extreme or a sequence";
    for (const clause of clauses) this.clause(clause, growsWithRange ? undefined : where);
    if (op === "any" || op === "all") this.require(body);
    else this.forbid([body], growsWithRange ? "in a member of a set" : where);
  }

  private clause(clause: Clause, forbidden: string | undefined): void {
    if (clause.kind === "let") return this.bind(clause.local, clause.value);
    if (clause.kind === "for") this.forbid(comparedBy(clause.pattern), "in a pattern");
    const expr = clause.kind === "for" ? clause.domain : clause.condition;
    if (forbidden) this.forbid([expr], forbidden);
    else this.require(expr);
  }

  private bind(local: Local, value: Expr): void {
    this.require(value);
    if (this.useIn([value])) this.growing.add(local);
  }

  private useIn(nodes: readonly Node[]): Node | undefined {
    return [...nodesIn(nodes)].find(
      (node) =>
        (node.kind === "local" && this.growing.has(node.local)) ||
        ("def" in node && this.group.has(node.def)),
    );
  }

  private forbid(nodes: readonly Node[], where: string): void {
    const use = this.useIn(nodes);
    if (!use) return;
    fail(
      "not-stratified",
      use.span,
      `'${this.owner.name}' is not stratified: it depends on itself ${where}`,
      {
        help: "a fact, once derived, must stay true; negate only defs that do not use this one",
      },
    );
  }
}

function isBottom(expr: Expr): boolean {
  return expr.kind === "collection"
    ? expr.items.length === 0
    : expr.kind === "literal" && expr.value === false;
}
