import { isCheck } from "../../dist/asm/core/clause.js";
import { mapBlock, rewriter } from "../../dist/asm/core/rewrite.js";
import { equal } from "../../dist/asm/interpret/collections.js";

/** The property of the first `requires` that a failing step broke before its error, if it broke one. */
export function brokenPrecondition(interpreter, state, { rule, args, choices }) {
  const properties = new Map();
  const stmt = (original, descend) => {
    if (!isCheck(original) || original.checks.kind !== "requires") return [descend()];
    const condition = { ...original.condition };
    properties.set(condition, original.checks.property);
    return [{ kind: "assert", condition, span: original.span }];
  };
  const asserting = { ...rule, body: mapBlock(rule.body, rewriter({ stmt }, true)) };
  if (properties.size === 0) return undefined;
  const isSameRun = (run) =>
    run.args.every((arg, i) => equal(arg, args[i])) &&
    run.choices.every(({ value }, i) => i < choices.length && equal(value, choices[i].value));
  const { site } = [...interpreter.steps(state, asserting)].find(
    (run) => run.kind === "failed" && isSameRun(run),
  ).error;
  return site?.asserted ? properties.get(site.expr) : undefined;
}
