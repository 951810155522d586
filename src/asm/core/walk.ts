import type { Clause, Expr, Local, Pattern } from "./expr.js";
import type { Variable } from "./model.js";
import { assertNever } from "./source.js";
import type { Stmt } from "./stmt.js";

export type Node = Expr | Stmt;

/** The expressions that a pattern compares with. */
export function comparedBy(pattern: Pattern): Expr[] {
  return pattern.kind === "equal" ? [pattern.value] : subpatterns(pattern).flatMap(comparedBy);
}

export function boundBy(pattern: Pattern): Local[] {
  return pattern.kind === "bind" ? [pattern.local] : [...new Set(subpatterns(pattern).flatMap(boundBy))];
}

export function subpatterns(pattern: Pattern): readonly Pattern[] {
  if (pattern.kind === "construct") return pattern.fields;
  if (pattern.kind === "sequence") return pattern.items;
  return pattern.kind === "either" ? pattern.options : [];
}

function partsOfClause(clause: Clause): Expr[] {
  if (clause.kind === "for") return [clause.domain, ...comparedBy(clause.pattern)];
  return [clause.kind === "let" ? clause.value : clause.condition];
}

/** The expressions and statements directly inside a node. The body of what it calls is not among them. */
export function partsOf(node: Node): readonly Node[] {
  switch (node.kind) {
    case "literal":
    case "constant":
    case "local":
    case "domain":
    case "enabled":
      return [];
    case "read":
    case "call":
      return node.args;
    case "let":
      return "body" in node ? [node.value, node.body] : [node.value];
    case "if":
      return [node.condition, node.then, node.else].flat();
    case "unary":
    case "field":
    case "at":
    case "fits":
      return [node.operand];
    case "binary":
      return [node.left, node.right];
    case "construct":
      return node.fields;
    case "collection":
      return node.items;
    case "range":
      return [node.low, node.high];
    case "slice":
      return [node.operand, node.from, node.to];
    case "is":
      return [node.subject, ...comparedBy(node.pattern)];
    case "match":
      return [node.subject, ...node.arms.flatMap((arm) => [...comparedBy(arm.pattern), arm.body].flat())];
    case "fold":
    case "forall":
      return [...node.clauses.flatMap(partsOfClause), node.body].flat();
    case "derivable":
      return [node.knowledge, node.term];
    case "offers":
      return [node.knowledge, ...comparedBy(node.template)];
    case "require":
    case "assert":
      return [node.condition];
    case "choose":
      return [node.domain, ...comparedBy(node.pattern)];
    case "seq":
      return node.stages.flat();
    case "update": {
      const keys = node.path.flatMap((step) =>
        step.kind === "index" ? step.index : step.kind === "key" ? step.key : [],
      );
      return [...node.args, ...keys, node.value];
    }
    case "send":
      return [...node.args, node.message, ...(node.wire ? [node.wire.term] : [])];
    case "receive":
      return [...node.args, ...(node.offered ? [node.offered] : []), ...comparedBy(node.pattern)];
    default:
      return assertNever(node);
  }
}

/** Every node inside the roots, the roots included; with `followCalls`, also inside the defs and procs they call. */
export function nodesIn(roots: readonly Node[], followCalls = false): Set<Node> {
  const seen = new Set(roots);
  for (const node of seen) {
    for (const part of partsOf(node)) seen.add(part);
    if (!followCalls || node.kind !== "call") continue;
    for (const part of "def" in node ? [node.def.body] : node.proc.body) seen.add(part);
  }
  return seen;
}

export function localsIn(roots: readonly Node[]): Set<Local> {
  return new Set([...nodesIn(roots)].flatMap((node) => (node.kind === "local" ? node.local : [])));
}

/** The variables that the roots' values depend on, or `undefined` if that may be all of them. */
export function variablesRead(roots: readonly Node[]): Set<Variable> | undefined {
  const variables = new Set<Variable>();
  for (const node of nodesIn(roots, true)) {
    if (node.kind === "enabled") return undefined;
    if (node.kind === "read") variables.add(node.variable);
  }
  return variables;
}
