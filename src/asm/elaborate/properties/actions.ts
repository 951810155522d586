/** Checks the rules and arguments that `fair`, and a formula's `fired` and `enabled`, name. */

import { eachValue, matches, use } from "../../core/build.js";
import { fail, plural } from "../../core/diagnostics.js";
import type { Clause, Expr, Local } from "../../core/expr.js";
import type { Rule } from "../../core/model.js";
import type { Action } from "../../core/properties.js";
import { didYouMean } from "../../core/suggest.js";
import { type ActionSyntax, DISTURBANCES, type TermSyntax } from "../../syntax/tree.js";
import { check } from "../expr/expressions.js";
import { isGround, lowerTestPattern } from "../expr/patterns.js";
import { type CheckedMembers, rulesIn } from "../members.js";
import { bind, giveUp, type MachineScope, type Scope } from "../names/scope.js";
import { restrict } from "../restrictions.js";

/** `stepwise` stands for every step that the machine can queue, unless a rule has that name. */
export function lowerActions(
  scope: Scope,
  members: CheckedMembers,
  syntax: ActionSyntax,
  lowerArgument = (term: TermSyntax, param: Local): Expr => lowerValue(scope, term, param),
): Action[] {
  const { text } = syntax.rule;
  const rules = rulesIn(members);
  if (text === "stepwise" && !syntax.args && members.queue && !rules.some(({ name }) => name === text))
    return members.queue.actions.map(({ name }) => ({ rule: name, args: [] }));
  const { params } = ruleOf(scope, rules, syntax);
  const args = syntax.args?.map((term, i) =>
    term.kind === "wildcard" ? undefined : lowerArgument(term, params[i]),
  );
  return [{ rule: text, args: args ?? [] }];
}

/**
 * Lowers an action whose arguments may be patterns. Each pattern becomes a name for the argument, and `clauses` that
 * go through the values which match it. `bound` has the names that the patterns bind.
 */
export function lowerMatchedActions(
  scope: Scope,
  members: CheckedMembers,
  syntax: ActionSyntax,
): { actions: Action[]; clauses: Clause[]; bound: Local[] } {
  const clauses: Clause[] = [];
  const bound: Local[] = [];
  const actions = lowerActions(scope, members, syntax, (term, param) => {
    const inner = bind(scope, bound);
    if (isGround(term)) return lowerValue(inner, term, param);
    const { span } = term;
    const argument: Local = { name: param.name, type: param.type };
    const lowered = lowerTestPattern(inner, term, use(argument, span));
    const condition = matches(use(argument, span), lowered.pattern, span);
    restrict(scope, "a pattern for an argument in a formula", condition);
    clauses.push(eachValue(argument, span), { kind: "filter", condition });
    bound.push(...lowered.bound);
    return use(argument, span);
  });
  return { actions, clauses, bound };
}

function lowerValue(scope: Scope, term: TermSyntax, param: Local): Expr {
  return restrict(scope, "an argument in 'fair' or in a formula", check(scope, term, param.type));
}

function ruleOf(scope: Scope, rules: readonly Rule[], { rule: { text, span }, args }: ActionSyntax): Rule {
  const { core, members } = scope.machine as MachineScope;
  const rule = rules.find(({ name }) => name === text);
  if (rule === undefined) {
    if (members.some(({ syntax }) => syntax.kind === "rule" && syntax.name.text === text)) giveUp();
    const names = rules.map(({ name }) => name);
    const ofChannel = DISTURBANCES.map((how) => `${how} ${text}`).find((name) => names.includes(name));
    fail("unknown-name", span, `${core.name} has no rule '${text}'`, {
      help: ofChannel ? `did you mean '${ofChannel}'?` : didYouMean(text, names),
    });
  }
  if (args && args.length !== rule.params.length) {
    fail("wrong-arity", span, `'${text}' takes ${plural(rule.params.length, "argument")}`, {
      help: "write '_' for an argument that may have any value, or leave out the parentheses",
    });
  }
  return rule;
}
