/** The entry point for statements, `lowerBlock`, and the dispatch on their kinds. */

import { fold, letStatements, literal, required } from "../../core/build.js";
import { fail } from "../../core/diagnostics.js";
import type { Clause } from "../../core/expr.js";
import type { Variable } from "../../core/model.js";
import { assertNever, type Span } from "../../core/source.js";
import type { Block, Stages, Stmt } from "../../core/stmt.js";
import { BOOL } from "../../core/types.js";
import type { BodySyntax, Statement, StatementOf } from "../../syntax/tree.js";
import { lowerBinding, lowerClauses } from "../expr/clauses.js";
import { lowerCondition } from "../expr/conditions.js";
import { lowerMatchHead } from "../expr/match.js";
import { bindersIn } from "../expr/patterns.js";
import { attempt, bind, BROKEN, type Lowered, type Scope } from "../names/scope.js";
import { lowerEmit } from "../security/events.js";
import { lowerFresh } from "../security/fresh.js";
import { lowerLeak } from "../security/leak.js";
import { lowerStepwise } from "../stepwise/stepwise.js";
import { asKeywordStatement, lowerCall, splitCall } from "./calls.js";
import { lowerReceive, lowerSend } from "./channels.js";
import { lowerEither } from "./either.js";
import { lowerReturn, lowerThrow, lowerTry, refuseEscapes } from "./escapes.js";
import { lowerLocalVar } from "./local-vars.js";
import { lowerFor, lowerWhile } from "./loops.js";
import { lowerUpdate } from "./updates.js";

const NOT_IN_REFINEMENTS = "send receive seq fresh leak emit for while var throw try return".split(" ");

/** Lowers statements that run in parallel. Errors are reported, not thrown. */
export function lowerBlock(scope: Scope, body: BodySyntax): Stmt[] {
  return lowerEach(scope, body).flat();
}

/** Lowers statements that run in order, among which a `var` may stand. */
export function lowerStages(scope: Scope, body: BodySyntax): Stages {
  const locals: Variable[] = [];
  const stages = lowerEach(scope, body, locals).filter((stage) => stage.length > 0);
  return locals.length > 0 ? { stages, locals } : { stages };
}

function lowerEach(outer: Scope, body: BodySyntax, locals?: Variable[]): Block[] {
  let scope = outer;
  return body.map((statement) => {
    const split = splitCall(scope, statement);
    const lowered = attempt(scope, () =>
      lowerStatement(split?.scope ?? scope, split?.rest ?? statement, locals),
    );
    scope = lowered?.scope ?? afterFailure(scope, statement);
    return [...(split?.call ?? []), ...(lowered?.stmts ?? [])];
  });
}

/**
 * Binds the names of a failed `var` or `receive` as broken. The other statements that bind names recover by
 * themselves.
 */
function afterFailure(scope: Scope, statement: Statement): Scope {
  if (statement.kind === "var") return bind(scope, [{ name: statement.name.text, type: BROKEN }]);
  const names = statement.kind === "receive" ? [statement.pattern, statement.channel].flatMap(bindersIn) : [];
  return bind(
    scope,
    names.map(({ text }) => ({ name: text, type: BROKEN })),
  );
}

function lowerStatement(scope: Scope, statement: Statement, locals?: Variable[]): Lowered {
  const { span } = statement;
  const just = (...stmts: Stmt[]): Lowered => ({ stmts, scope });
  if (scope.refining && NOT_IN_REFINEMENTS.includes(statement.kind)) {
    fail("not-allowed-here", span, `a refinement's body cannot use '${statement.kind}'`, {
      help: "it reads the concrete state, and sets each abstract location with ':='",
    });
  }
  switch (statement.kind) {
    case "skip":
      return just();
    case "let": {
      const { lets, bound } = lowerBinding(scope, statement.binding);
      return { stmts: letStatements(lets, span), scope: bind(scope, bound) };
    }
    case "require":
    case "assert": {
      const { expr, bound } = lowerCondition(scope, statement.condition);
      const stmts = [{ kind: statement.kind, condition: expr, span }];
      if (statement.kind === "require" || bound.length === 0) return { stmts, scope: bind(scope, bound) };
      // In the core a `require` binds names, and an `assert` does not. So a `require` follows, which cannot fail
      // after the `assert`.
      const again = lowerCondition(scope, statement.condition);
      return {
        stmts: [...stmts, required(again.expr, span)],
        scope: bind(scope, again.bound),
      };
    }
    case "choose":
      return lowerChoose(scope, statement);
    case "either":
      return just(...lowerEither(scope, statement));
    case "if":
      return { stmts: lowerIf(scope, statement), scope };
    case "match":
      return just(lowerMatch(scope, statement));
    case "forall": {
      const { clauses, scope: inner } = lowerClauses(scope, statement.clauses);
      const body = lowerBlock(inner, statement.body);
      refuseEscapes(
        scope,
        body,
        "a 'forall'",
        "its rounds have no order; for a loop that may stop early, write 'for'",
      );
      return just({ kind: "forall", clauses, body, span });
    }
    case "seq":
      return just({ kind: "seq", ...lowerStages(scope, statement.body), span });
    case "for":
      return just(...lowerFor(scope, statement));
    case "while":
      return just(lowerWhile(scope, statement));
    case "var":
      return lowerLocalVar(scope, statement, locals);
    case "throw":
      return just(lowerThrow(scope, statement));
    case "try":
      return just(lowerTry(scope, statement));
    case "return":
      return just(lowerReturn(scope, statement));
    case "stepwise":
      return just(...lowerStepwise(scope, statement));
    case "par":
      return { stmts: lowerBlock(scope, statement.body), scope };
    case "call": {
      const meant = asKeywordStatement(scope, statement);
      if (meant) return { stmts: lowerEach(scope, [meant])[0], scope };
      return just(...lowerCall(scope, statement));
    }
    case "update":
      return just(...lowerUpdate(scope, statement));
    case "send":
      return just(...lowerSend(scope, statement));
    case "receive":
      return lowerReceive(scope, statement);
    case "fresh":
      return lowerFresh(scope, statement);
    case "leak":
      return just(...lowerLeak(scope, statement));
    case "emit":
      return just(...lowerEmit(scope, statement));
    default:
      return assertNever(statement);
  }
}

function lowerChoose(
  scope: Scope,
  { clauses: written, body, otherwise, span }: StatementOf<"choose">,
): Lowered {
  const { clauses, scope: inner } = lowerClauses(scope, written);
  const choices = clauses.map((clause) => asStatement(clause, span));
  if (!body) return { stmts: choices, scope: inner };
  const then = [...choices, ...lowerBlock(inner, body)];
  if (!otherwise) return { stmts: then, scope };
  // The clauses are lowered a second time, so that each local is bound in only one place.
  const condition = fold("any", lowerClauses(scope, written).clauses, literal(true, span), BOOL, span);
  return { stmts: [{ kind: "if", condition, then, else: lowerBlock(scope, otherwise), span }], scope };
}

function asStatement(clause: Clause, span: Span): Stmt {
  if (clause.kind === "for") return { ...clause, kind: "choose", span };
  return clause.kind === "let"
    ? { ...clause, span }
    : { ...clause, kind: "require", span: clause.condition.span };
}

function lowerIf(scope: Scope, statement: StatementOf<"if">): Block {
  const branches = statement.branches.map(({ condition, body, span }) => {
    const { expr, bound } = lowerCondition(scope, condition);
    return { condition: expr, then: lowerBlock(bind(scope, bound), body), span };
  });
  return branches.reduceRight<Block>(
    (otherwise, branch) => [{ kind: "if", ...branch, else: otherwise }],
    lowerBlock(scope, statement.otherwise),
  );
}

function lowerMatch(scope: Scope, statement: StatementOf<"match">): Stmt {
  const head = lowerMatchHead(scope, statement);
  const arms = head.arms.map((arm, i) => ({
    pattern: arm.pattern,
    body: lowerBlock(arm.scope, statement.arms[i].body),
  }));
  if (head.needsFallback) {
    const { span } = head.subject;
    arms.push({
      pattern: { kind: "any" },
      body: [{ kind: "assert", condition: literal(false, span), span }],
    });
  }
  return { kind: "match", subject: head.subject, arms, span: statement.span };
}
