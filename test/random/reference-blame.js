import { isCheck } from "../../dist/asm/core/contract-checks.js";
import { mapBlock, rewriter } from "../../dist/asm/core/rewrite.js";
import { equal } from "../../dist/asm/interpret/collections.js";

/** The property of the first `requires`, or the first of `name`, that a failing step broke before its error. */
export function brokenPrecondition(interpreter, state, { rule, args, choices, error }, name = undefined) {
  if (error.clause) return undefined;
  const properties = new Map();
  const stmt = (original, descend) => {
    if (!isCheck(original) || original.checks.kind !== "requires") return [descend()];
    if (name !== undefined && original.checks.property !== name) return [descend()];
    const condition = { ...original.condition };
    properties.set(condition, original.checks.property);
    return [{ kind: "assert", condition, span: original.span }];
  };
  const asserting = { ...rule, body: mapBlock(rule.body, rewriter({ stmt }, true)) };
  if (properties.size === 0) return undefined;
  const isSameRun = (run) =>
    run.args.every((arg, i) => equal(arg, args[i])) &&
    run.choices.every(({ value }, i) => i < choices.length && equal(value, choices[i].value));
  const broken = [...interpreter.steps(state, asserting)].find(
    (run) => run.kind === "failed" && isSameRun(run) && properties.has(run.error.site?.expr),
  );
  return broken && properties.get(broken.error.site.expr);
}
