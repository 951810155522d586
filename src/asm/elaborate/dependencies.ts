/** Finds the cycles among the values of constants, defs and vars. */

import { allPartsOf } from "../core/data-types.js";
import type { Expr, Type } from "../core/expr.js";
import type { Constant, Def, Variable } from "../core/model.js";
import { nodesIn } from "../core/walk.js";
import type { Checker } from "./checker.js";
import { components } from "../core/scc.js";

/** A vertex of the dependency graph. An `Expr` here is a bound of a type. */
type Vertex = Def | Constant | Variable | Expr;

/**
 * Marks the recursive defs, reports any other value that needs itself, and returns the constants in an order in
 * which they can be evaluated.
 */
export function orderConstants(checker: Checker): Constant[] {
  const found = components<Vertex>([...checker.constants, ...checker.variables, ...checker.defs], needs);
  const recursive = new Set(found.flatMap(({ members, cyclic }) => (cyclic ? members : [])));
  for (const def of checker.defs) def.recursive = recursive.has(def);

  for (const { members, cyclic } of found) {
    const culprit = cyclic ? members.find((member) => !("body" in member) || "kind" in member) : undefined;
    if (!culprit) continue;
    const others = members.flatMap((member) =>
      member !== culprit && "name" in member ? [`'${member.name}'`] : [],
    );
    const through = others.length > 0 ? `, through ${others.slice(0, 5).join(", ")}` : "";
    checker.report.error({ code: "cycle", message: describeCycle(culprit) + through, span: culprit.span });
  }
  return found.flatMap(({ members }) => members.filter((member) => "param" in member));
}

function describeCycle(vertex: Vertex): string {
  if ("kind" in vertex) return "this bound depends on its own type";
  if ("initial" in vertex) return `the initial value of '${vertex.name}' reads itself`;
  return `the value of '${vertex.name}' depends on itself`;
}

function needs(vertex: Vertex): Vertex[] {
  if ("kind" in vertex) return usedBy([vertex]);
  if ("body" in vertex) return usedBy([vertex.body]);
  if ("initial" in vertex) return vertex.static ? [] : usedBy([vertex.initial]);
  const exprs = [vertex.value, vertex.low, vertex.high].filter((expr) => expr !== undefined);
  return [...usedBy(exprs), ...boundsOf(vertex.type)];
}

function usedBy(exprs: readonly Expr[]): Vertex[] {
  return [...nodesIn(exprs)].flatMap((node): Vertex[] => {
    if (node.kind === "constant") return [node.constant];
    if (node.kind === "read") return [node.variable];
    if ("def" in node) return [node.def];
    return "of" in node ? boundsOf(node.of) : [];
  });
}

function boundsOf(type: Type): Expr[] {
  return allPartsOf(type).flatMap((part) => {
    if (part.kind === "int") return part.range ? [part.range.low, part.range.high] : [];
    if (part.kind === "symmetric") return [part.size];
    return "capacity" in part && part.capacity ? [part.capacity] : [];
  });
}
