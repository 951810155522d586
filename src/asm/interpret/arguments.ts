/** Enumerates the arguments of a rule, and skips early those that its guards refuse. */
import type { Expr, Local } from "../core/expr.js";
import type { Rule } from "../core/model.js";
import type { Value } from "../core/value.js";
import { conjunctsOf, localsIn } from "../core/walk.js";
import { cardinality, valuesOf } from "../semantics/domain.js";
import type { Evaluator } from "./evaluator.js";
import { attempt, type Frame } from "./frame.js";

const guardsByRule = new WeakMap<Rule, readonly Expr[][]>();

/**
 * The conjuncts of a rule's leading `require`s, grouped by how many parameters must be bound to evaluate them. They
 * stay in the order of the text, since a false conjunct that ran early could hide the error of an earlier one.
 */
function guardsOf(rule: Rule): readonly Expr[][] {
  const known = guardsByRule.get(rule);
  if (known !== undefined) return known;
  const guards = Array.from({ length: rule.params.length + 1 }, (): Expr[] => []);
  let needed = 0;
  for (const stmt of rule.body) {
    if (stmt.kind !== "require") break;
    for (const conjunct of conjunctsOf(stmt.condition)) {
      const locals = localsIn([conjunct]);
      needed = Math.max(needed, rule.params.findLastIndex((param) => locals.has(param)) + 1);
      guards[needed].push(conjunct);
    }
  }
  guardsByRule.set(rule, guards);
  return guards;
}

/**
 * A rule's tuples of arguments in value order, less some for which its leading `require`s are false. `valuesFor` may
 * narrow the values of each parameter.
 */
export function argumentsFor(
  rule: Rule,
  evaluator: Evaluator,
  empty: Frame,
  valuesFor?: (param: Local) => Iterable<Value>,
): Iterable<readonly Value[]> {
  const types = rule.params.map((param) => evaluator.instance.groundType(param.type));

  function* extend(
    args: readonly Value[],
    frame: Frame,
    guards: readonly Expr[][],
  ): Iterable<readonly Value[]> {
    const bound = args.length;
    if (bound === types.length) return yield args;
    const passed = attempt(() => (guards.at(bound) ?? []).every((guard) => evaluator.evaluate(guard, frame)));
    if (passed === false) return;
    // If a guard has an error, every tuple from here on is a failing step. Later guards must not filter those out.
    const later = passed === true ? guards : [];
    for (const value of valuesFor?.(rule.params[bound]) ?? valuesOf(types[bound])) {
      yield* extend([...args, value], frame.fork().bind(rule.params[bound], value), later);
    }
  }

  return types.some((type) => cardinality(type) === 0) ? [] : extend([], empty.fork(), guardsOf(rule));
}
