/** Quantifiers over subsets, as in "some majority has voted", which are decided by counting. */
import * as build from "../core/build.js";
import type { Clause, Expr, Local } from "../core/expr.js";
import { rewriter } from "../core/rewrite.js";
import { BOOL, INT } from "../core/types.js";
import { localsIn } from "../core/walk.js";
import { Guards, Varying } from "./guards.js";

type Fold = Expr & { readonly kind: "fold" };

/** Some subset of `set` passes the guards just if `exists` is true, where `size` stands for the value of `count`. */
export interface Counting {
  readonly set: Expr;
  /** To be evaluated first. They do not depend on the subset. */
  readonly lets: readonly build.Let[];
  /** How many members of `set` may be in the subset. */
  readonly count: Expr;
  readonly size: Local;
  readonly exists: Expr;
}

/**
 * If the condition holds of the set `subset` just when it holds of each member, gives the test of one member. That
 * test meets every error that the member could cause in the condition.
 */
export function testOfMembers(
  condition: Expr,
  subset: Local,
  varying: Varying,
): ((member: Expr) => Expr) | undefined {
  const { span } = condition;
  const isSubset = (expr: Expr): boolean => expr.kind === "local" && expr.local === subset;
  if (condition.kind === "binary" && condition.op === "subset") {
    const { left, right } = condition;
    return isSubset(left) && !varying.isIn(right)
      ? (member) => build.test("in", member, right, span)
      : undefined;
  }
  const isNegated = condition.kind === "unary" && condition.op === "not";
  const fold = isNegated ? condition.operand : condition;
  if (fold.kind !== "fold" || fold.op !== (isNegated ? "any" : "all")) return undefined;
  const [first, rest] = [fold.clauses.at(0), fold.clauses.slice(1)];
  if (first?.kind !== "for" || !isSubset(first.domain)) return undefined;
  const over = (items: readonly Expr[]): Expr => ({
    ...fold,
    clauses: [{ ...first, domain: build.collection(first.domain.type, items, span) }, ...rest],
  });
  if (varying.isIn(over([]))) return undefined;
  return (member) => (isNegated ? build.not(over([member]), span) : over([member]));
}

/** The set whose subsets are the members of a domain, if there is one. */
export function baseOf(domain: Expr): Expr | undefined {
  if (domain.kind === "unary" && domain.op === "subsets") return domain.operand;
  const isSets = domain.kind === "domain" && domain.of.kind === "set";
  return isSets ? build.allValues(domain.of.element, domain.span) : undefined;
}

/**
 * Reads an `any`, or the negation of an `all`, as a count. Its first clause must be a loop over subsets, and each of
 * its conditions must be about either the subset's size or each of its members.
 */
export function countingOf({ op, clauses, body, span }: Fold): Counting | undefined {
  const guards = new Guards();
  const {
    lets,
    clauses: [head, ...others],
  } = throughComprehension(clauses);
  if (head.kind !== "for" || head.pattern.kind !== "bind") return undefined;
  const [subset, set] = [head.pattern.local, baseOf(head.domain)];
  if (set === undefined || !guards.addClauses(others) || !guards.addCondition(body, op === "any"))
    return undefined;

  const [size, chosen] = [build.temporary(INT), build.temporary(INT)];
  const bySize = rewriter({
    expr: (expr, descend) =>
      expr.kind === "unary" &&
      expr.op === "size" &&
      expr.operand.kind === "local" &&
      expr.operand.local === subset
        ? build.use(chosen, expr.span)
        : descend(),
  });
  const each = build.eachOf(set);
  const varying = new Varying();
  const [onMembers, onSize]: Clause[][] = [[], []];
  varying.add(head);
  for (const clause of guards.clauses) {
    if (clause.kind === "for") return undefined;
    const expr = clause.kind === "let" ? clause.value : clause.condition;
    const test = clause.kind === "filter" ? testOfMembers(expr, subset, varying) : undefined;
    if (clause.kind === "let" && !varying.isIn(expr)) {
      lets.push(clause);
    } else if (test !== undefined) {
      // The right side of a `<=` may have an error even if there is no member to test.
      if (expr.kind === "binary") lets.push({ local: build.temporary(expr.right.type), value: expr.right });
      onMembers.push({ kind: "filter", condition: test(each.member) });
    } else {
      const sized = bySize.expr(expr);
      if (localsIn([sized]).has(subset)) return undefined;
      onSize.push(clause.kind === "let" ? { ...clause, value: sized } : { ...clause, condition: sized });
    }
    varying.add(clause);
  }
  const [low, high] = [build.literal(0, span), build.use(size, span)];
  const sizes: Expr = { kind: "range", low, high, type: build.setOf(INT), span };
  const eachSize: Clause = { kind: "for", pattern: { kind: "bind", local: chosen }, domain: sizes };
  return {
    set,
    lets,
    count: build.fold("sum", [each.clause, ...onMembers], build.literal(1, span), INT, span),
    size,
    exists: build.fold("any", [eachSize, ...onSize], build.literal(true, span), BOOL, span),
  };
}

/**
 * Where the first clause loops over a named set such as `{q for q in subsets(S) if ...}`, takes that set's clauses.
 * `lets` bind the arguments of the def that gives it.
 */
function throughComprehension(clauses: readonly Clause[]): { lets: build.Let[]; clauses: readonly Clause[] } {
  const [first, ...rest] = clauses;
  if (first.kind !== "for" || first.pattern.kind !== "bind") return { lets: [], clauses };
  const { lets, value: family } = definitionOf(first.domain);
  if (family.kind !== "fold" || family.op !== "collect" || family.type.kind !== "set")
    return { lets: [], clauses };
  return {
    lets,
    clauses: [...family.clauses, { kind: "let", local: first.pattern.local, value: family.body }, ...rest],
  };
}

function definitionOf(expr: Expr): { lets: build.Let[]; value: Expr } {
  if (expr.kind === "constant" && !expr.constant.param) return definitionOf(expr.constant.value);
  if (expr.kind !== "call" || expr.def.recursive || expr.def.least !== undefined)
    return { lets: [], value: expr };
  // The conditions may call the same def again, so its parameters get locals of their own.
  const { params, body } = expr.def;
  const lets = params.map((param, i) => ({ local: { ...param }, value: expr.args[i] }));
  const renamed = rewriter({
    expr: (part, descend) =>
      part.kind === "local" && params.includes(part.local)
        ? { ...part, local: lets[params.indexOf(part.local)].local }
        : descend(),
  });
  const inner = definitionOf(params.length > 0 ? renamed.expr(body) : body);
  return { lets: [...lets, ...inner.lets], value: inner.value };
}
