/** `throw`, `try` and `return`, which all become the core's escapes. */
import type { Expr, Type } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import type { Block, Handler, Label, Stmt } from "../../core/stmt.js";
import { escapesFrom, type Node, partsOf } from "../../core/walk.js";
import { fail } from "../../syntax/report.js";
import type { StatementOf, Term } from "../../syntax/tree.js";
import { literal, temporary, use } from "../../core/build.js";
import { asForm, conforms, showType } from "../typing/unify.js";
import { check, infer } from "../expr/expressions.js";
import { referenceOf, resolve } from "../names/names.js";
import { type LoweredPattern, lowerPattern } from "../expr/patterns.js";
import type { Routine } from "./routines.js";
import { attempt, bind, BROKEN, type MachineScope, type Scope } from "../names/scope.js";
import { lowerBlock } from "./statements.js";
import { requireStorable } from "../typing/type-terms.js";

/** A machine's exceptions have one type, so that `thrown` has one. `span` is the use that settled it. */
interface Exceptions extends Label {
  readonly span: Span;
}

const exceptions = new WeakMap<MachineScope["core"], Exceptions>();

const THROW = "throw";

/** The label of the machine's exceptions, if anything lowered so far throws or names one. */
export function exceptionLabel({ machine }: Pick<Scope, "machine">): Label | undefined {
  return machine && exceptions.get(machine.core);
}

function settle(scope: Scope, type: Type, span: Span): Label {
  if (!asForm(type, "union")) {
    fail("type-mismatch", span, `expected a value of an enum or union, found ${showType(type)}`, {
      help: "declare the exceptions, as in 'type Failure = Overflow | Denied'",
    });
  }
  requireStorable(type, span);
  const machine = scope.machine as MachineScope;
  const label = exceptions.get(machine.core) ?? { name: THROW, type, span };
  exceptions.set(machine.core, label);
  if (conforms(type, label.type)) return label;
  const message = `the exceptions of ${machine.core.name} are of type ${showType(label.type)}, not ${showType(type)}`;
  return fail("type-mismatch", span, message, {
    help: "declare all of a machine's exceptions in one union",
    note: { message: "this one settles their type", span: label.span },
  });
}

/** The label of the exceptions that may leave `block`, if any may. */
export function thrownBy(block: Block): Label | undefined {
  return [...escapesFrom(block)].find(({ name }) => name === THROW);
}

export function lowerThrow(scope: Scope, { value: term, span }: StatementOf<"throw">): Stmt {
  const value = infer(scope, term, exceptionLabel(scope)?.type);
  return { kind: "escape", label: settle(scope, value.type, term.span), value, span };
}

/** Where nothing has been thrown yet, a variant in the pattern tells the type. Never gives up. */
export function lowerExceptionPattern(scope: Scope, term: Term): LoweredPattern {
  const type = attempt(scope, () => {
    const known = exceptionLabel(scope);
    if (known) return known.type;
    const first = term.kind === "either" ? term.options[0] : term;
    const meaning = resolve(scope, referenceOf(first));
    if (meaning?.kind === "variant") return settle(scope, meaning.type, first.span).type;
    if (meaning?.kind === "local") return settle(scope, meaning.local.type, first.span).type;
    return meaning ? settle(scope, infer(scope, first).type, first.span).type : { kind: "never" as const };
  });
  return lowerPattern(scope, term, type ?? BROKEN);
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
    "proc" in node ? `an exception of '${node.proc.name}'` : label.name === THROW ? "'throw'" : "'return'";
  attempt(scope, () => fail("not-allowed-here", span, `${what} cannot leave ${place}`, { help }));
}

/** A handler for every value of `label`. */
export function handling(label: Label, span: Span, body: (value: Expr) => Block): Handler {
  const local = temporary(label.type);
  return { label, pattern: { kind: "bind", local }, body: body(use(local, span)) };
}

/** `block`, with `handlers` parallel to it. What comes before the first escape stays outside, where guards are cheap. */
export function caught(block: Block, handlers: readonly Handler[], span: Span): Block {
  const start = block.findIndex((stmt) => handlers.some(({ label }) => escapesFrom([stmt]).has(label)));
  if (start < 0) return block;
  return [
    ...block.slice(0, start),
    { kind: "catch", body: block.slice(start), handlers, sequential: false, span },
  ];
}

export interface Exits {
  /** May be asked twice: for a `return`, and for the end of the body. */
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

/** Whether a run may get to the end of `block`, as far as its form shows. */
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
        return finishes(stmt.proc.body);
      default:
        return true;
    }
  });
}

/** A chain of `else if`s may be too long for recursion. */
function branchesOf(first: Stmt): Block[] {
  const branches: Block[] = [];
  let rest: Block = [first];
  for (; rest.length === 1 && rest[0].kind === "if"; rest = rest[0].else) branches.push(rest[0].then);
  return [...branches, rest];
}

const finishing = new WeakMap<Block, boolean>();

function finishes(procBody: Block): boolean {
  const answer = finishing.get(procBody) ?? mayFinish(procBody);
  finishing.set(procBody, answer);
  return answer;
}

function isLiteral(expr: Expr, value: boolean): boolean {
  return expr.kind === "literal" && expr.value === value;
}
