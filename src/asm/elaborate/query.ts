/** Lowers an expression that a user types about a machine that is already loaded. */

import { Diagnostics, fail } from "../core/diagnostics.js";
import type { Expr } from "../core/expr.js";
import { keepQueries, type Model } from "../core/model.js";
import { ModelError } from "../core/source.js";
import { nodesIn } from "../core/walk.js";
import { parseWholeTerm } from "../syntax/parse-text.js";
import type { TermSyntax } from "../syntax/tree.js";
import { type Checker, withReport } from "./checker.js";
import { orderConstants } from "./dependencies.js";
import { infer } from "./expr/expressions.js";
import { missing } from "./late-fields.js";
import { groupLeastDefs } from "./least-defs.js";
import { bind, type MachineScope, machineScope, type Scope } from "./names/scope.js";
import { checkEffects, restrict } from "./restrictions.js";
import { requireUptosUsed } from "./security/templates.js";

export function enableQueries(checker: Checker, machine: MachineScope): void {
  const scope = machineScope(checker, machine);
  keepQueries(machine.core, (text, locals) =>
    lowerApart(bind(scope, locals), (inner) => infer(inner, parseQuery(inner, text))),
  );
}

/** A machine may come from a file whose names the main one lacks, so the expression is tried with those of either. */
export function modelQuery(main: Scope, machines: readonly MachineScope[]): Model["query"] {
  return (text, core) => {
    const lowerIn = (outer: Scope): Expr =>
      lowerApart({ ...outer, namesValues: true }, (scope) => infer(scope, parseQuery(scope, text)));
    if (core === undefined) return lowerIn(main);
    const machine = machines.find((one) => one.core === core) ?? missing(`the scope of ${core.name}`);
    const own = machineScope(main.checker, machine);
    const failures: ModelError[] = [];
    for (const file of new Set([main.file, own.file])) {
      try {
        return lowerIn({ ...own, file });
      } catch (thrown) {
        if (!(thrown instanceof ModelError)) throw thrown;
        failures.push(thrown);
      }
    }
    throw failures[0];
  };
}

function parseQuery({ checker: { report } }: Scope, text: string): TermSyntax {
  return parseWholeTerm({ name: "expression", text }, report, "expression");
}

/** Lowers an expression on one state of a machine that is already lowered. Throws a `ModelError` with its mistakes. */
export function lowerApart(outer: Scope, lower: (scope: Scope) => Expr): Expr {
  const report = new Diagnostics();
  const expr = checkedApart(outer.checker, report, (checker) =>
    report.attempt(() => {
      const scope = { ...outer, checker };
      const lowered = restrict(scope, "this expression", lower(scope));
      requireLaidOut(scope, lowered);
      return lowered;
    }),
  );
  report.conclude();
  return expr as Expr;
}

/** Runs `lower` with a checker of its own, and then the checks that it has deferred. The model must be lowered. */
export function checkedApart<T>(outer: Checker, report: Diagnostics, lower: (checker: Checker) => T): T {
  const checker = withReport(outer, report);
  checker.instances.checkPendingBodies();
  const lowered = lower(checker);
  requireUptosUsed(checker);
  const whole = { ...checker, defs: [...outer.defs, ...checker.defs] };
  checkEffects(whole);
  if (checker.defs.length > 0) {
    orderConstants(whole);
    groupLeastDefs(whole);
  }
  return lowered;
}

/** The machine's state is already laid out, so the expression cannot add a hidden variable to it. */
export function requireLaidOut({ machine }: Scope, expr: Expr): void {
  if (machine === undefined) return;
  const { name, variables } = machine.core;
  for (const node of nodesIn([expr], true)) {
    if (node.kind === "read" && !variables.includes(node.variable))
      fail(
        "not-allowed-here",
        node.span,
        `this needs the ${node.variable.name}, which ${name} does not have`,
      );
  }
}
