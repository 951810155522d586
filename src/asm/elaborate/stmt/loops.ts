/** `for` and `while`. */

import type { Clause } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import type { Block, Stages, Stmt } from "../../core/stmt.js";
import { INT } from "../../core/types.js";
import type { StatementOf } from "../../syntax/tree.js";
import { lowerClauses } from "../expr/clauses.js";
import { lowerCondition } from "../expr/conditions.js";
import { check } from "../expr/expressions.js";
import { bind, type Scope } from "../names/scope.js";
import { lowerStages } from "./statements.js";

export function lowerFor(scope: Scope, statement: StatementOf<"for">): Block {
  const { clauses, scope: inner } = lowerClauses(scope, statement.clauses);
  return nest(clauses, lowerStages(inner, statement.body), statement.span);
}

/** Each clause is evaluated in the rounds of those before it, and so reads what earlier rounds stored. */
function nest(clauses: readonly Clause[], body: Stages, span: Span): Block {
  if (clauses.length === 0) return [{ kind: "seq", ...body, span }];
  const [clause, ...rest] = clauses;
  if (clause.kind === "let") return [{ ...clause, span }, ...nest(rest, body, span)];
  if (clause.kind === "filter")
    return [{ kind: "if", condition: clause.condition, then: nest(rest, body, span), else: [], span }];
  const round = rest.length === 0 ? body : { stages: [nest(rest, body, span)] };
  return [{ kind: "loop", rounds: { ...clause, kind: "each" }, ...round, span }];
}

export function lowerWhile(scope: Scope, statement: StatementOf<"while">): Stmt {
  const { expr: condition, bound } = lowerCondition(scope, statement.condition);
  const rounds = { kind: "while", condition, limit: check(scope, statement.limit, INT) } as const;
  return { kind: "loop", rounds, ...lowerStages(bind(scope, bound), statement.body), span: statement.span };
}
