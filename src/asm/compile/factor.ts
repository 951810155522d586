/** Memoises a computation on the values of the defs that it calls, where many states agree on those values. */
import type { Clause, Expr } from "../core/expr.js";
import type { Def, Variable } from "../core/model.js";
import type { Block } from "../core/stmt.js";
import { type Node, nodesIn, partsOf, variablesRead } from "../core/walk.js";
import { compileCall } from "./calls.js";
import { MAX_KEY_WORDS } from "./condition.js";
import { wordsOf } from "./state.js";
import type { PackedView, Unit } from "./unit.js";
import { numberOf, wordOf } from "./val.js";

/** What a computation depends on: the values of some defs, and the variables that it reads outside them. */
interface Factors {
  readonly defs: readonly Def[];
  /** The variables that are read outside `defs`. `undefined` stands for all variables. */
  readonly variables: ReadonlySet<Variable> | undefined;
}

/**
 * Finds the factors of the roots. Defs are used only if some variable is read through them alone. They are evaluated
 * ahead of their uses, so a def counts only if `first` calls it in every state.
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
  const defs = new Set(unguarded(first).filter(isFactor));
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
 * Code for the word `compute`, through a memo. The word may depend only on the factors in `view`, and on the words
 * that `given` evaluates to.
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
  // If a def has an error, the memo is bypassed, and the computation itself decides whether the error counts.
  unit.define(name, [], { view }, `return ${compute};`, (scope) => {
    const values = defs.map((def) => {
      const val = compileCall(scope, def, []);
      return scope.code.keep(wordOf(val.shape, numberOf(scope, val)));
    });
    scope.code.line(`return ${unit.memo(arity, compute, memoBits)}(${[...words, ...values].join(", ")});`);
  });
  return `${name}()`;
}

/** Whether a def's value can stand for what it reads. Recursion rules that out: its limit depends on the caller. */
function isFactor(def: Def): boolean {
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

/** Whether the domain is a type or a set of subsets, which no state can leave without members. */
function isWholeDomain(domain: Expr): boolean {
  return domain.kind === "domain" || (domain.kind === "unary" && domain.op === "subsets");
}
