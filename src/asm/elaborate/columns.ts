/**
 * The values that a machine shows beside its traces. Columns are checked after the machine is lowered, and have a
 * namespace of their own, so that adding one changes neither the machine's state nor a machine that extends it.
 */

import type { Diagnostics } from "../core/diagnostics.js";
import type { Column } from "../core/model.js";
import { ModelError } from "../core/source.js";
import { INT } from "../core/types.js";
import type { ColumnSyntax } from "../syntax/tree.js";
import type { Checker } from "./checker.js";
import { check, infer } from "./expr/expressions.js";
import { type MachineScope, memberScope, type Scope } from "./names/scope.js";
import { lowerApart } from "./query.js";

/** An inherited column is left out if the machine has dropped or changed something that the column needs. */
export function lowerColumns(checker: Checker, machine: MachineScope, report: Diagnostics): Column[] {
  return machine.columns.flatMap((column) => {
    try {
      return lowerColumn(memberScope(checker, machine, column), column.syntax);
    } catch (thrown) {
      if (!(thrown instanceof ModelError)) throw thrown;
      if (column.declaringMachine === machine) thrown.diagnostics.forEach((error) => report.error(error));
      return [];
    }
  });
}

function lowerColumn(outer: Scope, { name, conserved, parts }: ColumnSyntax): Column {
  return {
    name: name.text,
    conserved,
    parts: parts.map(({ heading, value }) => ({
      heading,
      value: lowerApart(outer, (scope) => (conserved ? check(scope, value, INT) : infer(scope, value))),
    })),
  };
}
