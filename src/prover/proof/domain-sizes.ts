/** Keeps the domains small at a size that the solver has suggested, and leaves its amounts as they are. */
import type { Expr, Type } from "../../asm/core/expr.js";
import type { Constant, Machine } from "../../asm/core/model.js";
import { isTerm } from "../../asm/core/types.js";
import { nodesIn } from "../../asm/core/walk.js";
import type { SolverParams } from "./sizes.js";

const MAX_DOMAIN = 4;

/**
 * The model of an approximate query need not have as many values of a type as its size says, so that size may be any
 * number. Writing out a state with thousands of them would not end.
 */
export function withSmallDomains(machine: Machine, params: SolverParams): SolverParams {
  const sizes = machine.variables.flatMap((variable) => [
    ...sizesIn(variable.type, false),
    ...variable.params.flatMap(({ type }) => sizesIn(type, true)),
  ]);
  const sizing = constantsIn(sizes);
  return new Map(
    [...params].map(([param, value]) => [
      param,
      sizing.has(param) && typeof value === "number" ? Math.min(value, MAX_DOMAIN) : value,
    ]),
  );
}

/** The bounds that say how much there is to write out. A range has such bounds only where its values are listed. */
function sizesIn(type: Type, isListed: boolean): Expr[] {
  switch (type.kind) {
    case "bool":
    case "never":
      return [];
    case "int":
      return isListed && type.range ? [type.range.low, type.range.high] : [];
    case "symmetric":
      return [type.size];
    case "data":
      return isTerm(type)
        ? []
        : type.variants.flatMap(({ fields }) => fields.flatMap((field) => sizesIn(field.type, false)));
    case "set":
    case "map":
      return sizesIn(type.element, true);
    case "seq":
    case "bag":
      return [...(type.capacity ? [type.capacity] : []), ...sizesIn(type.element, false)];
  }
}

function constantsIn(exprs: readonly Expr[]): Set<Constant> {
  const read = (roots: readonly Expr[]): Constant[] =>
    [...nodesIn(roots, true)].flatMap((node) => (node.kind === "constant" ? node.constant : []));
  const constants = new Set(read(exprs));
  for (const { param, value } of constants)
    if (!param) for (const other of read([value])) constants.add(other);
  return constants;
}
