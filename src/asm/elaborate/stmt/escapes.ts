/** `throw`, `try` and `return`, which all become the core's escapes. */

import { literal, temporary, use } from "../../core/build.js";
import { showType } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import type { Block, Handler, Label, Stmt } from "../../core/stmt.js";
import { escapesFrom, type Node, partsOf } from "../../core/walk.js";
import type { StatementOf, TermSyntax } from "../../syntax/tree.js";
import { check, infer } from "../expr/expressions.js";
import { type LoweredPattern, lowerPattern } from "../expr/patterns.js";
import { referenceOf, resolve } from "../names/resolve.js";
import type { CheckedProc, Routine } from "../names/routine-types.js";
import { attempt, bind, BROKEN, placeholder, type Scope } from "../names/scope.js";
import { exceptionLabel, isException, labelFor } from "../typing/exceptions.js";
import { lowerBlock } from "./statements.js";

/** The label of the exceptions that may leave `block`, if any may. */
export function thrownBy(block: Block): Label | undefined {
  return [...escapesFrom(block)].find(isException);
}

export function lowerThrow(scope: Scope, { value: term, span }: StatementOf<"throw">): Stmt {
  const value = infer(scope, term, exceptionLabel(scope)?.type);
  return { kind: "escape", label: labelFor(scope, value.type, term.span), value, span };
}

/**
 * Lowers the pattern of a `catch` or `throws`. In a machine that throws nothing, a variant in the pattern tells the
 * type. Errors are reported, not thrown.
 */
export function lowerExceptionPattern(scope: Scope, term: TermSyntax): LoweredPattern {
  const type = attempt(scope, () => {
    const known = exceptionLabel(scope);
    const first = term.kind === "either" ? term.options[0] : term;
    if (known)
      return first.kind === "wildcard" || first.kind === "binder"
        ? known.type
        : labelFor(scope, known.type, first.span).type;
    const meaning = resolve(scope, referenceOf(first));
    if (meaning?.kind === "variant" && scope.checker.instances.templates.has(meaning.type)) {
      fail("needs-type", first.span, `nothing here tells which ${meaning.type.name} the exceptions are`, {
        help: "write the union with its type arguments before the variant, as in 'Failure<Int>.denied(?code)'",
      });
    }
    if (meaning?.kind === "variant") return labelFor(scope, meaning.type, first.span).type;
    if (meaning?.kind === "local") return labelFor(scope, meaning.local.type, first.span).type;
    return meaning ? labelFor(scope, infer(scope, first).type, first.span).type : { kind: "never" as const };
  });
  // An exception is not stored, so it may lie outside its type.
  const source = placeholder(type ?? BROKEN, term.span);
  return lowerPattern(scope, term, source.type, { source });
}

export function lowerTry(scope: Scope, statement: StatementOf<"try">): Stmt {
  const body = lowerBlock(scope, statement.body);
  const handlers = statement.handlers.flatMap((handler): Handler[] => {
    const { pattern, bound } = lowerExceptionPattern(scope, handler.pattern);
    const block = lowerBlock(bind(scope, bound), handler.body);
    const label = thrownBy(body);
    return label ? [{ label, pattern, body: block }] : [];
  });
  return { kind: "catch", body, handlers, sequential: handlers.length > 0, span: statement.span };
}

export function lowerReturn(scope: Scope, { value, span }: StatementOf<"return">): Stmt {
  if (!scope.routine) fail("not-allowed-here", span, "only a rule or a proc can return");
  const { syntax, result, returns: label } = scope.routine;
  const name = syntax.name.text;
  if (result && !value)
    fail("missing-result", span, `'${name}' must return a value of type ${showType(result)}`);
  if (value && !result) {
    fail("unexpected-result", value.span, `'${name}' has no result`, {
      help: `declare its type, as in '${syntax.kind} ${name}${syntax.params.length > 0 ? "(...)" : ""}: Bool'`,
    });
  }
  return {
    kind: "escape",
    label,
    value: value ? check(scope, value, label.type) : literal(true, span),
    span,
  };
}

/** Reports a `throw` or `return` that would leave `block`, which stands in `place`. */
export function refuseEscapes(scope: Scope, block: Block, place: string, help: string): void {
  const [label] = escapesFrom(block);
  if (!label) return;
  const leaving = (nodes: readonly Node[]): Node =>
    nodes.find((inner) => escapesFrom([inner]).has(label)) as Node;
  let node = leaving(block);
  while (node.kind !== "escape" && node.kind !== "call") node = leaving(partsOf(node));
  const { span } = node;
  const what =
    "proc" in node ? `an exception of '${node.proc.name}'` : isException(label) ? "'throw'" : "'return'";
  attempt(scope, () => fail("not-allowed-here", span, `${what} cannot leave ${place}`, { help }));
}

/** A handler for every value of `label`. */
export function handling(label: Label, span: Span, body: (value: Expr) => Block): Handler {
  const local = temporary(label.type);
  return { label, pattern: { kind: "bind", local }, body: body(use(local, span)) };
}

export function ignoring(label: Label): Handler {
  return { label, pattern: { kind: "any" }, body: [] };
}

/**
 * Wraps `block` in a `catch` whose handlers are parallel to it. The statements before the first escape stay outside,
 * where their guards are cheaper to run.
 */
export function caught(block: Block, handlers: readonly Handler[], span: Span): Block {
  const start = block.findIndex((stmt) => handlers.some(({ label }) => escapesFrom([stmt]).has(label)));
  if (start < 0) return block;
  return [
    ...block.slice(0, start),
    { kind: "catch", body: block.slice(start), handlers, sequential: false, span },
  ];
}

interface Exits {
  /** The statements to run on a normal exit. It may be called twice: for a `return`, and for the end of the body. */
  returned(result: Expr | undefined): Block;
  threw(exception: Expr): Block;
}

/** Runs a routine's `body`, then one of `exits`, which reads what the body stored, and ends as the body did. */
export function onExit({ returns, result }: Routine, body: Block, exits: Exits, span: Span): Block {
  const leaving = (label: Label, exit: (value: Expr) => Block): Handler =>
    handling(label, span, (value) => [...exit(value), { kind: "escape", label, value, span }]);
  const handlers = [...escapesFrom(body)].map((label) =>
    leaving(label, (value) => (label === returns ? exits.returned(result && value) : exits.threw(value))),
  );
  const guarded: Block =
    handlers.length > 0 ? [{ kind: "catch", body, handlers, sequential: true, span }] : body;
  const last = result ? [] : exits.returned(undefined);
  return last.length > 0 ? [{ kind: "seq", stages: [guarded, last], span }] : guarded;
}

/** Whether an execution may get to the end of `block`, as far as its form shows. */
export function mayFinish(block: Block): boolean {
  return block.every((stmt) => {
    switch (stmt.kind) {
      case "escape":
        return false;
      case "require":
      case "assert":
        return !isLiteral(stmt.condition, false);
      case "if":
        return branchesOf(stmt).some(mayFinish);
      case "match":
        return stmt.arms.some(({ body }) => mayFinish(body));
      case "seq":
        return stmt.stages.every(mayFinish);
      case "loop":
        return stmt.rounds.kind === "each" || !isLiteral(stmt.rounds.condition, true);
      case "catch":
        return mayFinish(stmt.body) || stmt.handlers.some(({ body }) => mayFinish(body));
      case "call":
        return (stmt.proc as CheckedProc).mayFinish;
      default:
        return true;
    }
  });
}

/** The branches of a chain of `else if`s, which may be too long for recursion. */
function branchesOf(first: Stmt): Block[] {
  const branches: Block[] = [];
  let rest: Block = [first];
  for (; rest.length === 1 && rest[0].kind === "if"; rest = rest[0].else) branches.push(rest[0].then);
  return [...branches, rest];
}

function isLiteral(expr: Expr, value: boolean): boolean {
  return expr.kind === "literal" && expr.value === value;
}
