import type { Expr } from "../../asm/core/expr.js";
import type { Constant, Expectation, Model } from "../../asm/core/model.js";
import { textOf } from "../../asm/core/source.js";
import { Data } from "../../asm/core/value.js";
import { Evaluator } from "../../asm/interpret/evaluator.js";
import { Frame } from "../../asm/interpret/frame.js";
import { copiesOf } from "../../asm/semantics/params.js";
import { beforeSearch, instantiate } from "../../asm/interpret/instantiate.js";
import type { Instance } from "../../asm/semantics/instance.js";

/** The model under a line's settings. A param that a setting reads has its default value. Throws a `ModelError`. */
export function instanceOf(model: Model, { settings }: Expectation): Instance {
  // Made only if a setting needs it, since the defaults may have no meaning together.
  let defaults: Instance | undefined;
  const base = (): Instance => (defaults ??= instantiate(model, new Map()));
  const evaluator = new Evaluator({
    model,
    params: [],
    constant: (constant) => base().constant(constant),
    groundType: (type) => base().groundType(type),
  });
  const textFor = ({ type }: Constant, expr: Expr): string => {
    const value = beforeSearch(expr, () => evaluator.evaluate(expr, new Frame({})));
    if (typeof value !== "object") return String(value);
    if (value instanceof Data && value.fields.length === 0 && type.kind === "data")
      return type.variants[value.tag].name;
    return textOf(expr.span);
  };
  const texts = settings.map(({ param, value }) => [param, textFor(param, value)] as const);
  const copies = texts.flatMap(([param, text]) =>
    copiesOf(model, param).map((copy) => [copy, text] as const),
  );
  return instantiate(model, new Map([...copies, ...texts]));
}
