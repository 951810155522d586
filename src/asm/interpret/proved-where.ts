import type { Constant } from "../core/model.js";
import { textOf } from "../core/source.js";
import { type Instance, reject } from "../semantics/instance.js";
import { paramsUsedBy } from "../semantics/params.js";
import { Evaluator } from "./evaluator.js";
import { attempt, EvalError, Frame } from "./frame.js";

/** Whether the param's `proved where`, if it has one, is true without an error. */
export function isCovered(instance: Instance, param: Constant): boolean {
  return truthOf(instance, param) === true;
}

/** Throws a `ModelError` if a `proved where` is not true, unless it depends on a param that has been set. */
export function requireDefaultsCovered(instance: Instance, isSet: (param: Constant) => boolean): void {
  const { model } = instance;
  for (const param of model.constants) {
    const { name, provedWhere } = param;
    if (provedWhere === undefined || paramsUsedBy(model, [param]).some(isSet)) continue;
    const truth = truthOf(instance, param);
    if (truth instanceof EvalError)
      reject({ code: "undefined-value", message: truth.message, span: truth.span });
    if (truth) continue;
    reject({
      code: "out-of-range",
      message: `the default of '${name}' breaks its 'proved where ${textOf(provedWhere.span)}'`,
      span: provedWhere.span,
      help: "a proof for every size must cover the default one; change the default or the condition",
    });
  }
}

function truthOf(instance: Instance, { provedWhere }: Constant): boolean | EvalError {
  if (provedWhere === undefined) return true;
  return attempt(() => new Evaluator(instance).evaluate(provedWhere, new Frame({})) as boolean);
}
