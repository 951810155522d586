/** Calls of procs, and of rules as if they were procs. */

import { declared, temporary } from "../../core/build.js";
import { fail } from "../../core/diagnostics.js";
import type { Span } from "../../core/source.js";
import type { Block, Label, Stmt } from "../../core/stmt.js";
import { BOOL } from "../../core/types.js";
import type { Statement, StatementOf, TermSyntax } from "../../syntax/tree.js";
import { checkArguments, typesOf } from "../expr/references.js";
import { entityAt, namesInScope, referenceOf, unionsFitting, unknownName } from "../names/resolve.js";
import type { Callee, CheckedProc, Routine } from "../names/routine-types.js";
import {
  attempt,
  bind,
  BROKEN,
  entitiesNamed,
  isInScope,
  ruleNamed,
  ruleNames,
  type Scope,
  unionsWith,
} from "../names/scope.js";
import { restrict } from "../restrictions.js";
import { requireFinite, requireStorable } from "../typing/unify.js";
import { lowerParameters, typeOrBroken } from "../typing/written-types.js";
import { caught, ignoring } from "./escapes.js";

const JUMPS = new Map([
  ["break", "to leave a loop early, put it in a proc and 'return'"],
  ["continue", "to skip the rest of a round, put it in a proc and 'return'"],
]);

function procAt(scope: Scope, term: TermSyntax): Callee | undefined {
  const entity = entityAt({ ...scope, locals: scope.locals.clear() }, referenceOf(term))?.entity;
  return entity?.kind === "proc" ? entity : undefined;
}

function calleeAt(scope: Scope, term: TermSyntax): Callee | undefined {
  const { head } = referenceOf(term);
  return procAt(scope, term) ?? (head.kind === "name" ? ruleNamed(scope, head.text)?.called : undefined);
}

/**
 * Reads a call as `leak (a, b)`, `throw (e)` or `return`, if it is one. These parse as calls, since a proc may have
 * such a name.
 */
export function asKeywordStatement(scope: Scope, { call, span }: StatementOf<"call">): Statement | undefined {
  const { head, args } = referenceOf(call);
  if (head.kind !== "name" || !["leak", "throw", "return"].includes(head.text) || procAt(scope, call))
    return undefined;
  const value: TermSyntax | undefined = args.length > 1 ? { kind: "tuple", items: args, span } : args.at(0);
  if (head.text === "return") return { kind: "return", value, span };
  if (value) return { kind: head.text === "leak" ? "leak" : "throw", value, span };
  if (head.text === "leak" || ruleNamed(scope, head.text)) return undefined;
  return fail("syntax", span, "'throw' needs an exception", {
    help: "write 'throw e', with a value of an enum or union",
  });
}

export function routineOf(outer: Scope, syntax: Routine["syntax"], role: Routine["role"]): Routine {
  const isStep = role === "step";
  const params = lowerParameters(outer, syntax.params, isStep ? requireFinite : undefined);
  const result = syntax.result && typeOrBroken(outer, syntax.result, isStep ? requireStorable : undefined);
  const returns = { name: `return from ${syntax.name.text}`, type: result ?? BOOL };
  const scope = { ...bind(outer, params), routine: { syntax, result, returns } };
  return { scope, syntax, role, params, result, returns };
}

/**
 * The proc that a call at `span` leads to. The survey of exceptions only types calls, so it gets a proc with an empty
 * body.
 */
function procOf({ checker }: Scope, { syntax, scope, cell }: Callee, span: Span): CheckedProc {
  if (!checker.survey) return cell.get(span);
  const { params, result, returns } = routineOf({ ...scope, checker }, syntax, "call");
  return { ...declared(syntax), params, body: [], returns: result && returns, mayFinish: true };
}

/** `returns` is the label by which the call gives its result, if it has one. */
function lowerProcCall(
  scope: Scope,
  term: TermSyntax,
  span: Span,
): { stmt: Stmt & { kind: "call" }; returns?: Label } {
  const call = { ...referenceOf(term), span };
  const callee = calleeAt(scope, term);
  if (!callee) {
    if (call.head.kind !== "name") fail("wrong-kind", span, "expected a proc");
    unknownName(scope, call.head, {
      what: "proc",
      otherwise: JUMPS.get(call.head.text),
      candidates: [...namesInScope(scope, ({ kind }) => kind === "proc"), ...ruleNames(scope), "skip"],
    });
  }
  const proc = procOf(scope, callee, span);
  const stmt = { kind: "call", proc, args: checkArguments(scope, call, typesOf(proc.params)), span } as const;
  if (scope.refining) restrict(scope, "a call in a refinement", stmt);
  return { stmt, returns: proc.returns };
}

/** A call as a statement, which drops any result. */
export function lowerCall(scope: Scope, { call, span }: StatementOf<"call">): Block {
  const { stmt, returns } = lowerProcCall(scope, call, span);
  return returns ? caught([stmt], [ignoring(returns)], span) : [stmt];
}

/** Whether a term in a value's place calls a proc or rule. A value of the same name that fits takes precedence. */
function callsRoutine(scope: Scope, term: TermSyntax): boolean {
  const { head, args } = referenceOf(term);
  if (head.kind !== "name" || scope.checker.builtins.has(head.text)) return false;
  if (args.length === 0 && scope.locals.has(head.text)) return false;
  if (!isInScope(scope, head.text)) return ruleNamed(scope, head.text) !== undefined;
  return (
    entitiesNamed(scope, head.text).some(({ kind }) => kind === "proc") &&
    unionsFitting(unionsWith(scope, head.text), head, args).length === 0 &&
    procAt(scope, term) !== undefined
  );
}

/** The name of the local for a call's result. No model can write it, since it has a space. */
const RESULT = "the result";

/** A statement whose value is a call, split into the call and a statement that uses its result, in `scope`. */
interface SplitCall {
  readonly call: Block;
  readonly scope: Scope;
  readonly rest: Statement;
}

export function splitCall(scope: Scope, statement: Statement): SplitCall | undefined {
  const split = (
    term: TermSyntax | undefined,
    rebuild: (value: TermSyntax) => Statement,
  ): SplitCall | undefined => {
    if (!term || !attempt(scope, () => callsRoutine(scope, term))) return undefined;
    const capture = attempt(scope, () => lowerCapture(scope, term));
    return {
      call: capture ? [capture] : [],
      scope: { ...scope, locals: scope.locals.set(RESULT, capture?.local ?? temporary(BROKEN)) },
      rest: rebuild({ kind: "name", text: RESULT, span: term.span }),
    };
  };
  switch (statement.kind) {
    case "let":
      return split(statement.binding.value, (value) => ({
        ...statement,
        binding: { ...statement.binding, value },
      }));
    case "var":
      return split(statement.initial, (initial) => ({ ...statement, initial }));
    case "update":
    case "return":
      return split(statement.value, (value) => ({ ...statement, value }));
    default:
      return undefined;
  }
}

function lowerCapture(scope: Scope, term: TermSyntax): Stmt & { kind: "capture" } {
  const { span } = term;
  const { stmt, returns } = lowerProcCall(scope, term, span);
  if (!returns) {
    fail("wrong-kind", span, `'${stmt.proc.name}' has no result`, {
      help: "call it as a statement, or declare the type of its result and 'return' one",
    });
  }
  return { kind: "capture", label: returns, local: temporary(returns.type), body: [stmt], span };
}
