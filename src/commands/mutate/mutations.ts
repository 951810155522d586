/** The small mistakes that can be made in a machine's rules, and in the procs and defs that they call. */
import { not } from "../../asm/core/build.js";
import type { BinaryOp, Expr } from "../../asm/core/expr.js";
import type { Machine, Rule } from "../../asm/core/model.js";
import type { Hooks } from "../../asm/core/rewrite.js";
import { type Span, textOf } from "../../asm/core/source.js";
import type { Stmt } from "../../asm/core/stmt.js";
import { BOOL } from "../../asm/core/types.js";
import { boundBy, type Node, nodesIn } from "../../asm/core/walk.js";
import { isWritten, oneLine } from "../../trace/explain/evidence.js";
import {
  ByPlace,
  isSamePlace,
  nodesOf,
  mutated,
  withRulesEdited,
  isSameMutation,
  type Mutation,
} from "./edits.js";
import { StatementMutations } from "./statements.js";

export { mutated };

/** What each comparison becomes: an ordering is off by one, and an equality is negated. */
const CHANGED: Partial<Record<BinaryOp, BinaryOp>> = {
  "<": "<=",
  "<=": "<",
  ">": ">=",
  ">=": ">",
  "==": "!=",
  "!=": "==",
};

/** The edits of the text that these machines run, each once, in the order of the text. */
export function mutationsOf(...machines: readonly Machine[]): Mutation[] {
  const exprs = new Set<Expr>();
  const stmts = new Set<Stmt>();
  const gather: Hooks = {
    expr: (expr, descend) => (exprs.add(expr), descend()),
    stmt: (stmt, descend) => (stmts.add(stmt), [descend()]),
  };
  for (const machine of machines) withRulesEdited(asWritten(machine), gather, {});
  const nodes = [...nodesOf(machines)];
  const uses = nodes.filter((node) => node.kind === "local");
  const guards = [...stmts, ...exprs].flatMap(guardsOf).filter(({ kind }) => kind !== "literal");
  const needed = guards.filter((guard) => bindsForOthers(guard, uses));
  const statements = new StatementMutations(machines, nodes);
  const all = [
    ...guards.filter((guard) => !needed.some((other) => isSame(guard, other))).map(dropGuard),
    ...[...exprs].flatMap(changeComparison),
    ...[...stmts].flatMap((stmt) => statements.mutationsOf(stmt)),
  ];
  const found = new ByPlace<Mutation>();
  const isFirst = (mutation: Mutation): boolean =>
    !found.at(mutation.span).some((other) => isSameMutation(mutation, other)) &&
    found.at(mutation.span).push(mutation) > 0;
  return all
    .filter(isFirst)
    .sort(
      ({ span: a }, { span: b }) =>
        Number(a.source.name > b.source.name) - Number(a.source.name < b.source.name) || a.start - b.start,
    );
}

/** No text spells out the steps of a protocol, but for the procs that an heir has them call. */
function asWritten(machine: Machine): Machine {
  const callsIn = ({ body }: Rule): Stmt[] =>
    [...nodesIn(body)]
      .filter((node) => node.kind === "call" && "proc" in node)
      .flatMap(({ proc }) => proc.body);
  return {
    ...machine,
    rules: machine.rules.map((rule) => (rule.performs ? { ...rule, body: callsIn(rule) } : rule)),
  };
}

/** Whether two expressions are copies of one text. The nodes that sugar expands to share its span, but differ in kind. */
function isSame(a: Expr, b: Expr): boolean {
  return isSamePlace(a.span, b.span) && a.kind === b.kind && a.type.kind === b.type.kind;
}

/** The conditions of a node that a mutation can drop. A conjunction is not dropped whole, but one conjunct at a time. */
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

/**
 * Whether the front end made this condition, to order the steps of `stepwise` or to count the `fresh` values of a
 * branch.
 */
function isBookkeeping(condition: Expr): boolean {
  const isSchedule = (node: Node): boolean =>
    node.kind === "read" && node.variable.stepwise === true && isSamePlace(node.span, condition.span);
  if ([...nodesIn([condition])].some(isSchedule)) return true;
  if (condition.kind !== "binary" || condition.op !== "==") return false;
  const { left, span } = condition;
  return (
    left.kind === "local" &&
    left.local.name === "" &&
    left.type.kind === "int" &&
    isSamePlace(left.span, span)
  );
}

/** Whether this is a local that the front end made, such as the one that says if a call met its precondition. */
function isUnnamed(expr: Expr): boolean {
  return expr.kind === "local" && expr.local.name === "";
}

function isChooseElse({ condition, span }: Extract<Stmt, { kind: "if" }>): boolean {
  return isSamePlace(condition.span, span);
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
  const hooks: Hooks = {
    expr: (expr, descend) =>
      isSame(expr, guard) ? { kind: "literal", value: true, type: BOOL, span } : descend(),
  };
  return { kind: "guard", change: `drop the guard ${oneLine(span)}`, span, hooks };
}

/** A comparison of a whole var becomes several nodes that share its span, of which the outermost is negated. */
function negateComparison(span: Span): Mutation {
  const hooks: Hooks = {
    expr: (expr, descend) =>
      expr.type.kind === "bool" && isSamePlace(expr.span, span) ? not(expr, expr.span) : descend(),
  };
  return { kind: "comparison", change: `negate ${oneLine(span)}`, span, hooks };
}

function changeComparison(target: Expr): Mutation[] {
  if (target.kind === "fold" && target.comparesWhole) return [negateComparison(target.span)];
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
      expr.kind === "binary" && expr.op === target.op && isSame(expr, target)
        ? { ...(descend() as typeof expr), op }
        : descend(),
  };
  return [{ kind: "comparison", change: `change ${oneLine(span)} to ${changed}`, span, hooks }];
}
