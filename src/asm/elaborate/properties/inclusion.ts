/** Checks `refinement Name: traces to ...`. */

import { declared } from "../../core/build.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr } from "../../core/expr.js";
import type { Inclusion } from "../../core/properties.js";
import { rewriter } from "../../core/rewrite.js";
import { type Node, nodesIn, partsOf, variablesRead } from "../../core/walk.js";
import type { DeclarationOf } from "../../syntax/tree.js";
import { inferCommon, inScope } from "../expr/expressions.js";
import { resolveMachine } from "../names/resolve.js";
import type { MachineScope, Scope } from "../names/scope.js";
import { restrict } from "../restrictions.js";

export function lowerInclusion(
  scope: Scope,
  machine: MachineScope,
  syntax: DeclarationOf<"inclusion">,
): Inclusion {
  const abstract = resolveMachine(scope, syntax.abstract).cell.get(syntax.abstract.span);
  const both: Scope = { ...scope, refining: { abstract, part: "finally" } };
  const { exprs } = inferCommon(inScope(both, [syntax.observation, syntax.abstractObservation]));
  const [observation, foreign] = restrict(scope, "this property", exprs);
  const [own, other] = [machine.core.name, abstract.core.name];

  const misplaced = [...nodesIn([observation])].find(isAbstract);
  if (misplaced) {
    fail("not-allowed-here", misplaced.span, `what is observed of ${own} cannot read the state of ${other}`, {
      help: `what is observed of ${other} goes after 'as'`,
    });
  }
  const read = concreteRead(foreign);
  if (read) {
    fail("not-allowed-here", read.span, `what is observed of ${other} cannot read the state of ${own}`, {
      help: `after 'as', put '${other}.' before each var and def`,
    });
  }
  const unwrapped = rewriter({ expr: (expr, descend) => (isAbstract(expr) ? expr.operand : descend()) });
  return {
    ...declared(syntax),
    kind: "inclusion",
    abstract: abstract.core,
    observation,
    abstractObservation: unwrapped.expr(foreign),
  };
}

function isAbstract(node: Node): node is Extract<Expr, { kind: "at" }> {
  return node.kind === "at" && node.state === "abstract";
}

function concreteRead(root: Expr): Node | undefined {
  const nodes = new Set<Node>([root]);
  for (const node of nodes) {
    if (isAbstract(node)) continue;
    if (node.kind === "read" || node.kind === "enabled") return node;
    if (node.kind === "call" && "def" in node && variablesRead([node.def.body])?.size !== 0) return node;
    for (const part of partsOf(node)) nodes.add(part);
  }
  return undefined;
}
