/**
 * Proposes that what a machine adds up is never negative. A type often leaves room below 0, so that a fault breaks an
 * invariant and not the range. But a sum of unknown length bounds its terms only if none is negative.
 */
import { eachLocation, fold, literal, read, test } from "../../asm/core/build.js";
import type { Condition, Machine, Variable } from "../../asm/core/model.js";
import { BOOL } from "../../asm/core/types.js";
import { nodesIn, variablesRead } from "../../asm/core/walk.js";
import { tryTranslate, Untranslatable } from "../encode/untranslatable.js";
import { intervalOf } from "../encode/values/types.js";
import { membersOfType } from "../encode/values/domains.js";
import { isExplicit } from "../encode/values/value.js";
import type { Sizes } from "../proof/sizes.js";
import type { Proposal } from "./proposal.js";

export function proposeSigns(
  machine: Machine,
  given: readonly Condition[],
  sizes: Sizes,
): Proposal | undefined {
  const conditions = given.map(({ condition }) => condition);
  const terms = [...nodesIn(conditions, true)].flatMap((node) =>
    node.kind === "fold" && node.op === "sum" ? node.body : [],
  );
  const summed = [...(variablesRead(terms) ?? [])].filter((variable) => needsSign(variable, sizes));
  return summed.length > 0 ? { machine, invariants: summed.map(notNegative) } : undefined;
}

/** Whether the variable has an unknown number of locations, and a type with negative numbers. */
function needsSign({ type, params }: Variable, { translator }: Sizes): boolean {
  const answer = tryTranslate(() => {
    const own = translator.symType(type);
    if (own.kind !== "int" || (intervalOf(own)?.low ?? 0) >= 0) return false;
    return params.some((param) => !isExplicit(membersOfType(translator.symType(param.type))));
  });
  return !(answer instanceof Untranslatable) && answer;
}

function notNegative(variable: Variable): Condition {
  const { name, span } = variable;
  const { clauses, args } = eachLocation(variable, span);
  const claim = test("<=", literal(0, span), read(variable, args, span), span);
  return {
    kind: "invariant",
    name: `${name} is not negative`,
    doc: `${name}(${variable.params.map(() => "_").join(", ")}) >= 0`,
    span,
    condition: fold("all", clauses, claim, BOOL, span),
  };
}
