import type { Expr } from "../asm/core/expr.js";
import type { Constant, Expectation, Model } from "../asm/core/model.js";
import { textOf } from "../asm/core/source.js";
import type { Data } from "../asm/core/value.js";
import { Evaluator } from "../asm/interpret/evaluator.js";
import { Frame } from "../asm/interpret/frame.js";
import { copiesOf } from "../asm/semantics/params.js";
import { beforeSearch, instantiate } from "../asm/interpret/instantiate.js";
import type { Instance } from "../asm/semantics/instance.js";
import { isScalar, type Setting, type Settings, settingsByParam } from "../asm/semantics/settings.js";
import { jsonOf } from "../result/value-json.js";
import { valueFromJson } from "../trace/saved/values.js";

/**
 * The model under the settings of an `expect` line or a scenario, where `overrides` give a param no other value. A param
 * that a setting reads has its default value. Throws a `ModelError`.
 */
export function instanceOf(
  model: Model,
  { settings }: Pick<Expectation, "settings">,
  overrides: Settings = new Map(),
): Instance {
  // Made only if a setting needs it, since the defaults may have no meaning together.
  let defaults: Instance | undefined;
  const base = (): Instance => (defaults ??= instantiate(model, new Map()));
  const evaluator = new Evaluator({
    model,
    params: [],
    constant: (constant) => base().constant(constant),
    groundType: (type) => base().groundType(type),
  });
  const settingFor = ({ type }: Constant, expr: Expr): Setting => {
    const value = beforeSearch(expr, () => evaluator.evaluate(expr, new Frame({})));
    if (type.kind === "int" || type.kind === "bool") return String(value);
    if (type.kind === "data" && isScalar(type)) return type.variants[(value as Data).tag].name;
    // The way through JSON refuses a symmetric value that the type lacks under the line's other settings.
    return { text: textOf(expr.span), read: (ground) => valueFromJson(jsonOf(value, ground), ground) };
  };
  const given = settings.map(({ param, value }) => [param, settingFor(param, value)] as const);
  const copies = given.flatMap(([param, setting]) =>
    copiesOf(model, param).map((copy) => [copy, setting] as const),
  );
  return instantiate(model, new Map([...copies, ...given, ...settingsByParam(model, overrides)]));
}
