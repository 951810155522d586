/** Decides whether parts of a model change only in a wanted direction when a channel holds more messages. */
import type { Clause, Expr } from "../../asm/core/expr.js";
import type { Variable } from "../../asm/core/model.js";
import type { Stmt } from "../../asm/core/stmt.js";
import { calledBody, comparedBy, isStmt, type Node, nodesIn, partsOf } from "../../asm/core/walk.js";

/**
 * What more messages may do to a value: false lies below true, a set below its supersets, and a statement `rises` if it
 * keeps all its executions. Whatever the trend, an error must remain one. A value that rises or falls may become one.
 */
export type Trend = "rises" | "falls" | "stays";

export interface Demand {
  readonly node: Node;
  readonly trend: Trend;
}

type Of<Kind extends Expr["kind"]> = Extract<Expr, { kind: Kind }>;

const OPPOSITE = { rises: "falls", falls: "rises", stays: "stays" } as const;

export class Monotonicity {
  /** The nodes that read the channel or hold one that does, also through calls. */
  private readonly readers = new Set<Node>();

  constructor(
    private readonly channel: Variable,
    private readonly demands: readonly Demand[],
  ) {
    const parents = new Map<Node, Node[]>();
    const roots = demands.map(({ node }) => node);
    for (const node of nodesIn(roots, true)) {
      if (node.kind === "enabled" || (node.kind === "read" && node.variable === channel))
        this.readers.add(node);
      for (const part of [...partsOf(node), ...calledBody(node)])
        if (!parents.get(part)?.push(node)) parents.set(part, [node]);
    }
    for (const reader of this.readers)
      for (const parent of parents.get(reader) ?? []) this.readers.add(parent);
  }

  /** `obstacle` is a node that may not meet its demand. A `receive` is no read, and only ever gains executions. */
  get outcome(): { readonly isRead: boolean; readonly obstacle?: Node } {
    const met = { rises: new Set<Node>(), falls: new Set<Node>() };
    const pending = this.demands.toReversed();
    for (let demand = pending.pop(); demand; demand = pending.pop()) {
      const { node, trend } = demand;
      if (!this.readers.has(node)) continue;
      if (trend === "stays") return { isRead: true, obstacle: node };
      if (met[trend].has(node)) continue;
      met[trend].add(node);
      for (const part of isStmt(node) ? ofStatement(node) : this.ofExpression(node, trend))
        pending.push(part);
    }
    return { isRead: this.readers.size > 0 };
  }

  /** The demands on its parts that make an expression follow a trend. One that has no rule here must stay. */
  private ofExpression(expr: Expr, trend: Trend): Demand[] {
    switch (expr.kind) {
      case "read":
        return expr.variable === this.channel && trend !== "rises" ? stay(expr) : stay(...expr.args);
      case "call":
        return expr.def.least === undefined
          ? [...stay(...expr.args), { node: expr.def.body, trend }]
          : stay(expr);
      case "let":
        return [...stay(expr.value), { node: expr.body, trend }];
      case "if":
        return [...stay(expr.condition), { node: expr.then, trend }, { node: expr.else, trend }];
      case "at":
        return [{ node: expr.operand, trend }];
      case "unary":
        if (expr.op === "not") return [{ node: expr.operand, trend: OPPOSITE[trend] }];
        return expr.op === "size" ? [{ node: expr.operand, trend }] : stay(expr);
      case "binary":
        return this.ofBinary(expr, trend);
      case "fold":
        return ofFold(expr, trend);
      default:
        return stay(expr);
    }
  }

  private ofBinary(expr: Of<"binary">, trend: Trend): Demand[] {
    const { op, left, right } = expr;
    const opposite = OPPOSITE[trend];
    const both = (ofLeft: Trend, ofRight: Trend): Demand[] => [
      { node: left, trend: ofLeft },
      { node: right, trend: ofRight },
    ];
    switch (op) {
      case "and":
      case "or":
      case "implies": {
        const ofLeft = op === "implies" ? opposite : trend;
        // More messages must not make the left side skip an error on the right.
        const skipsRight = this.readers.has(left) && ofLeft === (op === "or" ? "rises" : "falls");
        return skipsRight && mayFail(right) ? stay(expr) : both(ofLeft, trend);
      }
      case "in":
        return both("stays", trend);
      case "union":
      case "intersection":
        return both(trend, trend);
      case "difference":
      case ">":
      case ">=":
        return both(trend, opposite);
      case "subset":
      case "<":
      case "<=":
        return both(opposite, trend);
      case "==":
      case "!=": {
        const isEmpty = right.kind === "collection" && right.items.length === 0;
        return isEmpty ? [{ node: left, trend: op === "!=" ? trend : opposite }] : stay(expr);
      }
      default:
        return stay(expr);
    }
  }
}

function stay(...nodes: readonly Node[]): Demand[] {
  return nodes.map((node) => ({ node, trend: "stays" }));
}

/** A statement keeps its executions if it only requires more of the channel, or chooses from more. */
function ofStatement(stmt: Stmt): Demand[] {
  const rising = stmt.kind === "require" ? stmt.condition : stmt.kind === "choose" ? stmt.domain : undefined;
  return [...partsOf(stmt), ...calledBody(stmt)].map((node) => ({
    node,
    trend: isStmt(node) || node === rising ? "rises" : "stays",
  }));
}

/** A fold may only gain bindings, since one that it lost might have been an error. */
function ofFold(expr: Of<"fold">, trend: Trend): Demand[] {
  const { op, clauses, body, type } = expr;
  const isSet = op === "collect" && type.kind === "set";
  if (op !== "all" && op !== "any" && !isSet) return stay(expr);
  const ofBindings = trend === (op === "all" ? "falls" : "rises") ? "rises" : "stays";
  return [
    ...clauses.flatMap((clause) => ofClause(clause, ofBindings)),
    { node: body, trend: isSet ? "stays" : trend },
  ];
}

function ofClause(clause: Clause, trend: Trend): Demand[] {
  switch (clause.kind) {
    case "for":
      return [{ node: clause.domain, trend }, ...stay(...comparedBy(clause.pattern))];
    case "filter":
      return [{ node: clause.condition, trend }];
    case "let":
      return stay(clause.value);
  }
}

/** The operators that give a value for any operands. */
const TOTAL = new Set<string>([
  "and",
  "or",
  "implies",
  "not",
  "==",
  "!=",
  "<",
  "<=",
  ">",
  ">=",
  "in",
  "subset",
  "size",
]);

/** False only where it is plain that no error is possible. */
function mayFail(expr: Expr): boolean {
  return ![...nodesIn([expr], true)].every((node) => {
    switch (node.kind) {
      case "literal":
      case "constant":
      case "local":
      case "construct":
      case "field":
      case "is":
      case "domain":
        return true;
      case "read":
        return node.variable.params.every(({ type }) => type.kind === "bool" || type.kind === "symmetric");
      case "call":
        return "def" in node && !node.def.recursive;
      case "unary":
      case "binary":
        return TOTAL.has(node.op);
      case "fold":
        return node.op === "all" || node.op === "any";
      default:
        return false;
    }
  });
}
