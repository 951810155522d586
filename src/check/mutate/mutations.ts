/** The small mistakes that can be made in a machine's rules, and in the procs and defs that they call. */
import type { BinaryOp, Expr, Local } from "../../asm/core/expr.js";
import type { Machine, Rule } from "../../asm/core/model.js";
import { type Hooks, mapBlock, rewriter } from "../../asm/core/rewrite.js";
import { type Span, textOf } from "../../asm/core/source.js";
import type { Block, Stmt } from "../../asm/core/stmt.js";
import { BOOL } from "../../asm/core/types.js";
import { boundBy, type Node, nodesIn } from "../../asm/core/walk.js";
import { isWritten, oneLine } from "../replay/evidence.js";
import { ignoringFields, withoutReceiving } from "./receives.js";
import type { MutationKind } from "./result.js";

export interface Mutation {
  readonly kind: MutationKind;
  readonly change: string;
  readonly span: Span;
  /** The same for the same change of the same text, in whichever machine. */
  readonly key: string;
  readonly hooks: Hooks;
}

/** An order is moved by one, and an equation is turned round. */
const CHANGED: Partial<Record<BinaryOp, BinaryOp>> = {
  "<": "<=",
  "<=": "<",
  ">": ">=",
  ">=": ">",
  "==": "!=",
  "!=": "==",
};

/** In the order of the text. */
export function mutationsOf(machine: Machine): Mutation[] {
  const exprs = new Set<Expr>();
  const stmts = new Set<Stmt>();
  mutated(machine, {
    expr: (expr, descend) => (exprs.add(expr), descend()),
    stmt: (stmt, descend) => (stmts.add(stmt), [descend()]),
  });
  const uses = [...nodesIn([...stmts], true)].filter((node) => node.kind === "local");
  const used = new Set(uses.map(({ local }) => local));
  const hoisted = new Map<Local, Expr>();
  for (const stmt of stmts)
    if (stmt.kind === "let" && stmt.local.name === "") hoisted.set(stmt.local, stmt.value);

  const guards = [...stmts, ...exprs].flatMap(guardsOf).filter(({ kind }) => kind !== "literal");
  const needed = guards.filter((guard) => bindsForOthers(guard, uses));
  // The step that does a queued update has the text of one statement, but serves all of that form.
  const isQueueing = (stmt: Stmt): boolean => stmt.kind === "update" && stmt.variable.stepwise === true;
  const queued = new Set([...stmts].filter(isQueueing).map(({ span }) => span));
  const written = [...stmts].filter((stmt) => isQueueing(stmt) || !queued.has(stmt.span));
  const all = [
    ...guards.filter((guard) => !needed.some((other) => isSame(guard, other))).map(dropGuard),
    ...[...exprs].flatMap(changeComparison),
    ...written.flatMap((stmt) => changeStatement(stmt, used, hoisted)),
  ];
  return [...new Map(all.map((mutation) => [mutation.key, mutation])).values()].sort(
    ({ span: a }, { span: b }) =>
      Number(a.source.name > b.source.name) - Number(a.source.name < b.source.name) || a.start - b.start,
  );
}

/**
 * The machine with its rules rewritten. They call copies of their defs, so the properties, bounds, contracts and
 * `assert`s keep their meaning; so does the form of a message on the wire.
 */
export function mutated(machine: Machine, hooks: Hooks): Machine {
  const rules = [...machine.rules, ...(machine.init ? [machine.init] : [])];
  const nodes = [
    ...nodesIn(
      rules.flatMap(({ body }) => body),
      true,
    ),
  ];
  // An `assert` that binds names is followed by a `require` with the same span.
  const asserted = new Set(nodes.flatMap((node) => (node.kind === "assert" ? node.span : [])));
  const wires = new Set(
    nodes.flatMap((node) =>
      node.kind === "send" ? node.wire?.term : node.kind === "receive" ? node.offered : undefined,
    ),
  );
  const mapper = rewriter(
    {
      expr: (expr, descend) => (wires.has(expr) ? expr : (hooks.expr?.(expr, descend) ?? descend())),
      stmt: (stmt, descend) =>
        asserted.has(stmt.span) || isCheck(stmt) ? [stmt] : (hooks.stmt?.(stmt, descend) ?? [descend()]),
    },
    true,
  );
  const rewrite = (rule: Rule): Rule =>
    rule.disturbs ? rule : { ...rule, body: mapBlock(rule.body, mapper) };
  return { ...machine, rules: machine.rules.map(rewrite), init: machine.init && rewrite(machine.init) };
}

function isCheck(stmt: Stmt): boolean {
  return stmt.kind === "let" ? stmt.ghost === true : stmt.kind === "if" && stmt.checks !== undefined;
}

function mutation(kind: MutationKind, change: string, span: Span, hooks: Hooks): Mutation {
  return { kind, change, span, hooks, key: JSON.stringify([span.source.name, span.start, span.end, change]) };
}

/** The front end lowers some text twice, such as the `with` of a `choose` that has an `else`. Both must change. */
function isSame(a: Expr, b: Expr): boolean {
  const isSameText =
    a.span.source === b.span.source && a.span.start === b.span.start && a.span.end === b.span.end;
  return isSameText && a.kind === b.kind && a.type.kind === b.type.kind;
}

/** A rule that is also called is lowered twice. A copy of a `receive` binds other locals, and is left alone. */
function isSameStatement(a: Stmt, b: Stmt): boolean {
  return (
    a === b || (a.kind === "update" && b.kind === "update" && a.variable === b.variable && a.span === b.span)
  );
}

/** The conditions directly in a node that can be dropped. Of a conjunction, those are its conjuncts. */
function guardsOf(node: Node): Expr[] {
  return conditionsOf(node).filter((condition) => !isConjunction(condition));
}

function conditionsOf(node: Node): Expr[] {
  if (node.kind === "require") return isBookkeeping(node.condition) ? [] : [node.condition];
  if (node.kind === "if" && !("type" in node))
    return isChooseElse(node) || isUnnamed(node.condition) ? [] : [node.condition];
  if (node.kind === "forall" || node.kind === "fold")
    return node.clauses.flatMap((clause) =>
      clause.kind === "filter" && isInside(clause.condition.span, node.span) ? clause.condition : [],
    );
  return node.kind === "binary" && isConjunction(node) ? [node.left, node.right] : [];
}

/** The tests by which the front end orders the steps of `stepwise`, and counts the `fresh` values of a branch. */
function isBookkeeping(condition: Expr): boolean {
  const isSchedule = (node: Node): boolean =>
    node.kind === "read" && node.variable.stepwise === true && node.span === condition.span;
  if ([...nodesIn([condition])].some(isSchedule)) return true;
  if (condition.kind !== "binary" || condition.op !== "==") return false;
  const { left, span } = condition;
  return left.kind === "local" && left.local.name === "" && left.type.kind === "int" && left.span === span;
}

/** A name that the front end made, such as for whether a call met its precondition. */
function isUnnamed(expr: Expr): boolean {
  return expr.kind === "local" && expr.local.name === "";
}

function isChooseElse({ condition, span }: Extract<Stmt, { kind: "if" }>): boolean {
  return condition.span === span;
}

function isInside(part: Span, whole: Span): boolean {
  return part.source === whole.source && whole.start < part.start && part.end <= whole.end;
}

function isConjunction(expr: Expr): boolean {
  return (
    expr.kind === "binary" && expr.op === "and" && isWritten(expr.left, expr) && isWritten(expr.right, expr)
  );
}

/** Whether code outside a condition needs a name that it binds. */
function bindsForOthers(condition: Expr, uses: readonly Extract<Expr, { kind: "local" }>[]): boolean {
  const inside = nodesIn([condition]);
  const bound = [...inside].flatMap((node) => (node.kind === "is" ? boundBy(node.pattern) : []));
  return uses.some((use) => bound.includes(use.local) && !inside.has(use));
}

function dropGuard(guard: Expr): Mutation {
  const { span } = guard;
  return mutation("guard", `drop the guard ${oneLine(span)}`, span, {
    expr: (expr, descend) =>
      isSame(expr, guard) ? { kind: "literal", value: true, type: BOOL, span } : descend(),
  });
}

function changeComparison(target: Expr): Mutation[] {
  if (target.kind !== "binary" || !isWritten(target.left, target) || !isWritten(target.right, target))
    return [];
  const { span, left, right } = target;
  const op = CHANGED[target.op];
  const gap = textOf({ ...span, start: left.span.end, end: right.span.start }).replace(/\/\/.*/g, (comment) =>
    " ".repeat(comment.length),
  );
  if (op === undefined || !gap.includes(target.op)) return [];
  const at = left.span.end + gap.indexOf(target.op);
  const changed = `${oneLine({ ...span, end: at })} ${op} ${oneLine({ ...span, start: at + target.op.length })}`;
  const hooks: Hooks = {
    expr: (expr, descend) =>
      expr.kind === "binary" && expr.op === target.op && isSame(expr, target) ? { ...expr, op } : descend(),
  };
  return [mutation("comparison", `change ${oneLine(span)} to ${changed}`, span, hooks)];
}

function changeStatement(
  target: Stmt,
  used: ReadonlySet<Local>,
  hoisted: ReadonlyMap<Local, Expr>,
): Mutation[] {
  const replace = (kind: MutationKind, change: string, block: Block): Mutation =>
    mutation(kind, change, target.span, {
      stmt: (stmt, descend) => (isSameStatement(stmt, target) ? block : [descend()]),
    });
  const drop = `drop ${oneLine(target.span)}`;
  // The front end makes escapes of its own too.
  if (target.kind === "escape") {
    const hooks: Hooks = {
      stmt: (stmt, descend) => (stmt.kind === "escape" && stmt.span === target.span ? [] : [descend()]),
    };
    return /^throw\s/.test(textOf(target.span)) ? [mutation("throw", drop, target.span, hooks)] : [];
  }
  // Events belong to the properties, and what is hidden is no text of the model's.
  if (target.kind === "update" && target.variable.stepwise)
    return target.variable.transient ? [replace("update", drop, [])] : [];
  if (target.kind === "update")
    return target.variable.event || target.variable.hidden || target.variable.input
      ? []
      : [replace("update", drop, [])];
  if (target.kind === "send") {
    // A message that is not sent is not overheard either.
    const isPart = (stmt: Stmt): boolean =>
      stmt === target || (stmt.kind === "send" && stmt.channel.hidden === true && stmt.span === target.span);
    const hooks: Hooks = { stmt: (stmt, descend) => (isPart(stmt) ? [] : [descend()]) };
    return target.channel.hidden ? [] : [mutation("send", drop, target.span, hooks)];
  }
  if (target.kind !== "receive") return [];
  const unguarded = withoutReceiving(target, used);
  return [
    ...(unguarded ? [replace("receive", drop, unguarded)] : []),
    ...ignoringFields(target, hoisted).map(({ field, block }) =>
      replace("field", `ignore ${field} in ${oneLine(target.span)}`, block),
    ),
  ];
}
