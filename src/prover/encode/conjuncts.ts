/** Splits a condition into conjuncts, which are proved one by one and are the rows of the proof table. */
import type { Expr } from "../../asm/core/expr.js";
import type { Span } from "../../asm/core/source.js";
import { boundBy } from "../../asm/core/walk.js";
import { cached } from "../cached.js";

/** One conjunct of a condition, wrapped in the quantifiers, premises and calls that lead to it. */
export interface Conjunct {
  /** The conjunct with its wrappers, so that it can be evaluated wherever the whole condition can. */
  readonly expr: Expr;
  /** The span of the conjunct's leaf, without what is wrapped around it. */
  readonly span: Span;
  /** The calls of defs on the way to the leaf, the outermost first. They tell apart two uses of one def. */
  readonly calls: readonly Span[];
}

/** Defs that call each other several times have exponentially many leaves. A part with more than this is not split. */
const MAX_CONJUNCTS = 200;

/** The condition is true without an error exactly where all its conjuncts are. */
export function splitConjuncts(condition: Expr): Conjunct[] {
  const known = new Map<Expr, Conjunct[]>();

  function partsOf(expr: Expr): Conjunct[] {
    return cached(known, expr, () => {
      const parts = split(expr);
      return parts && parts.length <= MAX_CONJUNCTS ? parts : [{ expr, span: expr.span, calls: [] }];
    });
  }

  function inside(inner: Expr, wrap: (part: Expr) => Expr): Conjunct[] {
    return partsOf(inner).map((part) => ({ ...part, expr: wrap(part.expr) }));
  }

  function split(expr: Expr): Conjunct[] | undefined {
    if (expr.kind === "let" || (expr.kind === "fold" && expr.op === "all"))
      return inside(expr.body, (body) => ({ ...expr, body }));
    if (expr.kind === "call" && !expr.def.recursive) {
      const parts = inside(expr.def.body, (body) => ({ ...expr, def: { ...expr.def, body } }));
      return parts.map((part) => ({ ...part, calls: [expr.span, ...part.calls] }));
    }
    if (expr.kind !== "binary" || (expr.op !== "and" && expr.op !== "implies")) return undefined;
    const underLeft = (right: Expr): Expr => ({ ...expr, op: "implies", right });
    if (expr.op === "implies") return inside(expr.right, underLeft);
    return [
      ...partsOf(expr.left),
      ...(bindsNames(expr.left) ? inside(expr.right, underLeft) : partsOf(expr.right)),
    ];
  }

  return partsOf(condition);
}

/** Whether what follows the test may use names that it binds. */
function bindsNames(test: Expr): boolean {
  if (test.kind === "is") return boundBy(test.pattern).length > 0;
  if (test.kind === "binary") return test.op === "and" && (bindsNames(test.left) || bindsNames(test.right));
  return test.kind === "let";
}
