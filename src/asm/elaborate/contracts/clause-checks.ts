/** The statements that check one clause of a contract. */

import { change, holds, literal, test } from "../../core/build.js";
import type { Check } from "../../core/contract-checks.js";
import { allPartsOf } from "../../core/data-types.js";
import type { Expr, Local, Type } from "../../core/expr.js";
import type { Checked } from "../../core/stmt.js";
import { isTerm } from "../../core/types.js";
import { components } from "../../core/scc.js";
import { calleesOf, defsCalledBy, nodesIn } from "../../core/walk.js";
import { mayExceed } from "../expr/binder-types.js";
import type { ContractClause, Routine } from "../names/routine-types.js";
import { brokenFlag } from "./clauses.js";

type About = Omit<Checked, "routine">;

/** The check that breaks the clause's property unless `condition` is true. */
export function checkOf(routine: Routine, about: About, condition: Expr): Check {
  const { span, property } = about;
  const broken = change(brokenFlag(routine.scope, property, span), "set", literal(true, span), span);
  return { ...checkWithoutProperty(routine, about, condition), else: [broken] };
}

function checkWithoutProperty({ syntax }: Routine, about: About, condition: Expr): Check {
  const checks = { ...about, routine: syntax.name.text };
  return { kind: "if", condition: holds(condition), then: [], else: [], checks, span: about.span };
}

/** Checks only that a clause meets no error. This is for a clause that selects steps, and so may well be false. */
export function checkDefined(
  routine: Routine,
  { syntax, property, dropped }: ContractClause,
  condition: Expr,
): Check {
  const about = { kind: syntax.kind, property, span: syntax.span };
  return syntax.name && !dropped
    ? checkDefinedFor(routine, about, condition)
    : checkWithoutProperty(routine, about, evaluated(condition));
}

/** Checks that `condition` meets no error, for a clause that is known to have a property. */
export function checkDefinedFor(routine: Routine, about: About, condition: Expr): Check {
  // The property has its flag in any case, so this mention must not move the flag in the layout.
  return routine.scope.checker.mentions.during([], () => checkOf(routine, about, evaluated(condition)));
}

/** An expression that evaluates `condition`, and is then true whatever its value. */
export function evaluated(condition: Expr): Expr {
  return test("or", condition, literal(true, condition.span), condition.span);
}

/**
 * Whether the condition may meet an error, because it has a partial operation. Arithmetic beyond 2^53 is ignored. The
 * locals `inRange` are known to lie within their types.
 */
export function mayFail(condition: Expr, inRange: readonly Local[] = []): boolean {
  const surelyFits = (arg: Expr, type: Type): boolean =>
    allPartsOf(type).every((part) => part.kind === "bool" || (part.kind === "data" && !isTerm(part))) ||
    (arg.kind === "local" && inRange.includes(arg.local) && !mayExceed(arg.local.type, type));
  const nodes = [...nodesIn([condition], true)];
  // Recursive defs are marked only in a later phase.
  const groups = components(defsCalledBy(nodes), calleesOf);
  const recursive = new Set(groups.flatMap(({ members, cyclic }) => (cyclic ? members : [])));
  return nodes.some((node) => {
    if (node.kind === "read")
      return !node.args.every((arg, i) => surelyFits(arg, node.variable.params[i].type));
    if (node.kind === "match") return true;
    if (node.kind === "call") return "def" in node && recursive.has(node.def);
    if (node.kind === "fold" || node.kind === "collection")
      return node.type.kind === "map" || ("op" in node && (node.op === "min" || node.op === "max"));
    return node.kind === "slice" || ("op" in node && PARTIAL.includes(node.op));
  });
}

const PARTIAL = ["unwrap", "index", "/", "%", "div", "mod"];
