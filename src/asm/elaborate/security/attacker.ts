/** What a machine's text tells and asks its attacker. */

import { read } from "../../core/build.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Type } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import { BOOL } from "../../core/types.js";
import { missing } from "../late-fields.js";
import type { Scope } from "../names/scope.js";

/** Notes that the attacker of the scope's machine may be given a value of this type. */
export function mayLearn({ checker, machine }: Scope, type: Type): void {
  if (!machine) missing("a machine for an attacker");
  machine.attacker.present = true;
  checker.mentions.add({ kind: "learns", machine, type });
}

/** Reads the knowledge of the scope's attacker. */
export function knowledge(scope: Scope, span: Span): Expr {
  const attacker = scope.machine?.attacker;
  if (!attacker) {
    fail("not-allowed-here", span, "only a machine has an attacker", {
      help: "move this def into the machine",
    });
  }
  attacker.present = true;
  return read(attacker.variable, [], span);
}

export function derivable(scope: Scope, term: Expr, span: Span): Expr {
  return { kind: "derivable", knowledge: knowledge(scope, span), term, type: BOOL, span };
}
