import type { Clause, Expr } from "../core/expr.js";
import type { Def, Variable } from "../core/model.js";
import type { Block } from "../core/stmt.js";
import { type Node, nodesIn, partsOf, variablesRead } from "../core/walk.js";
import { compileCall } from "./calls.js";
import { MAX_KEY_WORDS, wordsOf } from "./condition.js";
import type { Unit, PackedView } from "./unit.js";
import { numberOf, wordOf } from "./val.js";

/** What a computation depends on: the values of some defs, and the variables that it reads outside them. */
export interface Factors {
  readonly defs: readonly Def[];
  /** `undefined` stands for all of them. */
  readonly variables: ReadonlySet<Variable> | undefined;
}

/**
 * Many states agree on a def that sums up their variables. Gives such defs, if they hide a variable from the roots.
 * They are evaluated ahead of their uses, so only those count that `first` evaluates whatever the state.
 */
export function factorsOf(roots: readonly Node[], first: readonly Node[]): Factors {
  const all = variablesRead(roots);
  const whole = { defs: [], variables: all };
  // In a later stage of a `seq`, a def may have another value.
  if (
    all === undefined ||
    [...nodesIn(roots, true)].some(({ kind }) => kind === "seq" || kind === "loop" || kind === "catch")
  )
    return whole;
  const defs = new Set(unguarded(first).filter(sumsUpState));
  const variables = new Set<Variable>();
  const seen = new Set(roots);
  for (const node of seen) {
    if (node.kind === "at") {
      for (const variable of variablesRead([node]) ?? []) variables.add(variable);
      continue;
    }
    if (node.kind === "read") variables.add(node.variable);
    for (const part of partsOf(node)) seen.add(part);
    if (node.kind !== "call") continue;
    if ("proc" in node) for (const stmt of node.proc.body) seen.add(stmt);
    else if (!defs.has(node.def)) seen.add(node.def.body);
  }
  return variables.size < all.size ? { defs: [...defs], variables } : whole;
}

/**
 * Code for the word `compute`, through a memo. It may depend only on the factors in `view`, and on the words that
 * `given` evaluates to.
 */
export function onFactors(
  unit: Unit,
  { defs, variables }: Factors,
  view: PackedView,
  compute: string,
  given: readonly string[] = [],
  memoBits?: number,
): string {
  const words = [...given, ...wordsOf(variables, view).map(({ code }) => code)];
  const arity = words.length + defs.length;
  if (arity === 0 || arity > MAX_KEY_WORDS) return compute;
  const name = unit.name("factored");
  // Whether a def's error counts is for the computation to say.
  unit.define(name, [], { view }, `return ${compute};`, (scope) => {
    const values = defs.map((def) => {
      const val = compileCall(scope, def, []);
      return scope.code.keep(wordOf(val.shape, numberOf(scope, val)));
    });
    scope.code.line(`return ${unit.memo(arity, compute, memoBits)}(${[...words, ...values].join(", ")});`);
  });
  return `${name}()`;
}

/** Whether recursion runs out depends on where a def is called, so its value alone would not do. */
function sumsUpState(def: Def): boolean {
  const nodes = [...nodesIn([def.body], true)];
  return (
    def.params.length === 0 &&
    nodes.some(({ kind }) => kind === "read") &&
    !nodes.some((node) => node.kind === "at" || (node.kind === "call" && "def" in node && node.def.recursive))
  );
}

/** Some of the defs that are called whenever the nodes are evaluated in turn without an error. */
function unguarded(nodes: readonly Node[]): Def[] {
  const last = nodes.findIndex(mayStop);
  return nodes.slice(0, last < 0 ? undefined : last + 1).flatMap(unguardedIn);
}

function mayStop(node: Node): boolean {
  if (node.kind === "choose") return node.pattern.kind !== "bind" || !isWholeDomain(node.domain);
  if (node.kind === "require" || node.kind === "assert") return true;
  return [...nodesIn([node], true)].some(({ kind }) => kind === "require" || kind === "choose");
}

function unguardedIn(node: Node): Def[] {
  switch (node.kind) {
    case "call":
      return [...unguarded(node.args), ...("def" in node ? [node.def] : [])];
    case "binary":
      return unguarded(["and", "or", "implies"].includes(node.op) ? [node.left] : [node.left, node.right]);
    case "fold":
    case "forall":
      return unguarded(beforeFilters(node.clauses, node.body));
    case "if":
      return unguardedIn(node.condition);
    case "is":
    case "match":
      return unguardedIn(node.subject);
    case "choose":
      return unguardedIn(node.domain);
    case "read":
    case "let":
    case "unary":
    case "field":
    case "fits":
    case "construct":
    case "collection":
    case "range":
    case "require":
    case "assert":
    case "update":
      return unguarded(partsOf(node));
    default:
      return [];
  }
}

function beforeFilters(clauses: readonly Clause[], body: Expr | Block): Node[] {
  const clause = clauses.at(0);
  if (clause === undefined) return [body].flat();
  if (clause.kind === "filter") return [clause.condition];
  const rest = beforeFilters(clauses.slice(1), body);
  if (clause.kind === "let") return [clause.value, ...rest];
  return clause.pattern.kind === "bind" && isWholeDomain(clause.domain)
    ? [clause.domain, ...rest]
    : [clause.domain];
}

/** Whether it is a type or a set of subsets, which no state can leave without members. */
function isWholeDomain(domain: Expr): boolean {
  return domain.kind === "domain" || (domain.kind === "unary" && domain.op === "subsets");
}
