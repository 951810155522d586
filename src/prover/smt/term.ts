/** SMT terms. They are simplified as they are built, and hash-consed, so that equal terms are one object. */
import type { Span } from "../../asm/core/source.js";
import { cached } from "../cached.js";

export interface SmtSort {
  readonly name: string;
  /** How many values an uninterpreted sort stands for. */
  readonly size?: SmtTerm;
  /** Facts that a script states if it uses the sort. */
  readonly axioms: SmtTerm[];
}

/**
 * The range of an integer term wherever its value matters. It is never asserted, but the translation relies on it. Only
 * a sum that no search can hold may leave its interval, and so may what is computed from that.
 */
export interface SmtInterval {
  readonly low: number;
  readonly high: number;
}

/** A construct of the model of which the solver knows only some facts. */
export interface Approximation {
  /** A noun phrase, such as "the sum". */
  readonly what: string;
  readonly span?: Span;
}

/** An uninterpreted function or constant. */
export interface SmtDeclaration {
  readonly id: number;
  readonly params: readonly SmtSort[];
  readonly sort: SmtSort;
  readonly interval: SmtInterval;
  /** Facts that a script states if it uses the function. */
  readonly axioms: SmtTerm[];
  /** Set if the facts about the function are true but do not determine it, so that a model of them may be spurious. */
  approximates?: Approximation;
  /** Facts that a script states if it uses both this function and the sort. */
  axiomsWith?: (sort: SmtSort) => readonly SmtTerm[];
  readonly applications: Map<string, SmtTerm>;
}

export type SmtOperator = "not" | "and" | "ite" | "=" | "<=" | "+" | "-" | "*" | "div" | "mod";

export interface SmtTerm extends SmtInterval {
  readonly kind: "term";
  readonly id: number;
  /**
   * A `variable` is free, and a `bound` one belongs to a quantifier. The arguments of a `forall` are its `bound`
   * variables and then its body. That body may be a `triggered`: a formula, and then the applications at which the solver
   * is to instantiate it.
   */
  readonly op: SmtOperator | "literal" | "variable" | "bound" | "apply" | "forall" | "triggered";
  readonly args: readonly SmtTerm[];
  readonly sort: SmtSort;
  /** The value of a literal. */
  readonly value?: number | boolean;
  readonly declaration?: SmtDeclaration;
  /** The variables that no quantifier inside the term binds, oldest first. */
  readonly free: readonly SmtTerm[];
  /** How deeply quantifiers nest in the term. It exceeds the height of every variable that the term binds. */
  readonly height: number;
  /**
   * The hash-consing table for the terms whose newest argument is this one. A global table would keep every term from
   * being garbage-collected.
   */
  parents?: Map<string, SmtTerm>;
}

export const BOOL_SORT: SmtSort = { name: "Bool", axioms: [] };
export const INT_SORT: SmtSort = { name: "Int", axioms: [] };

const UNLIMITED: SmtInterval = { low: -Infinity, high: Infinity };
const NOTHING: readonly SmtTerm[] = [];

let nextId = 0;

const byId = (a: SmtTerm, b: SmtTerm): number => a.id - b.id;

function create(
  op: SmtTerm["op"],
  args: readonly SmtTerm[],
  sort: SmtSort,
  { low, high }: SmtInterval,
  value?: number | boolean,
  declaration?: SmtDeclaration,
): SmtTerm {
  let free = NOTHING;
  let height = 0;
  for (const arg of args) {
    height = Math.max(height, arg.height);
    if (free.length === 0) free = arg.free;
    else if (arg.free.some((x) => !free.includes(x))) free = [...new Set([...free, ...arg.free])].sort(byId);
  }
  if (op === "forall") {
    free = free.filter((x) => args.indexOf(x) < 0 || args.indexOf(x) === args.length - 1);
    height++;
  }
  const id = nextId++;
  return {
    kind: "term",
    id,
    op,
    args,
    sort,
    low,
    high,
    value,
    declaration,
    free,
    height,
    parents: undefined,
  };
}

/** The unique term with this operator and these arguments. It is not simplified. */
export function intern(
  op: SmtTerm["op"],
  args: readonly SmtTerm[],
  sort: SmtSort,
  interval = UNLIMITED,
): SmtTerm {
  const rank = (term: SmtTerm): number => (term.op === "literal" || term.op === "bound" ? -1 : term.id);
  const newest = args.reduce((best, arg) => (rank(arg) > rank(best) ? arg : best));
  const key = op + args.map((arg) => arg.id).join();
  return cached((newest.parents ??= new Map<string, SmtTerm>()), key, () => create(op, args, sort, interval));
}

export const TRUE = create("literal", [], BOOL_SORT, UNLIMITED, true);
export const FALSE = create("literal", [], BOOL_SORT, UNLIMITED, false);

export function bool(value: boolean): SmtTerm {
  return value ? TRUE : FALSE;
}

const integers = new Map<number, SmtTerm>();

export function int(value: number): SmtTerm {
  const interval = { low: value, high: value };
  // Adding 0 turns -0 into 0.
  return cached(integers, value, () => create("literal", [], INT_SORT, interval, value + 0));
}

export function numberOf(term: SmtTerm): number | undefined {
  return typeof term.value === "number" ? term.value : undefined;
}

export function uninterpretedSort(size: SmtTerm): SmtSort {
  return { name: `S${nextId++}`, size, axioms: [] };
}

/** A new variable to quantify over. A script treats one that is left free as a constant. */
export function variable(sort: SmtSort, interval = UNLIMITED): SmtTerm {
  const term = create("variable", [], sort, interval);
  return Object.assign(term, { free: [term] });
}

/** The variable of a quantifier over a body of this height. */
export function boundVariable(sort: SmtSort, height: number): SmtTerm {
  const term = create("bound", [], sort, UNLIMITED);
  return Object.assign(term, { free: [term], height });
}

export function declare(params: readonly SmtSort[], sort: SmtSort, interval = UNLIMITED): SmtDeclaration {
  return { id: nextId++, params, sort, interval, axioms: [], applications: new Map() };
}

export function apply(declaration: SmtDeclaration, args: readonly SmtTerm[]): SmtTerm {
  const { applications, sort, interval } = declaration;
  const key = args.map((arg) => arg.id).join();
  return cached(applications, key, () => create("apply", args, sort, interval, undefined, declaration));
}

export function constant(sort: SmtSort, interval = UNLIMITED): SmtTerm {
  return apply(declare([], sort, interval), []);
}

/** The terms and all that is in them, each once. */
export function subtermsOf(roots: readonly SmtTerm[]): ReadonlySet<SmtTerm> {
  const terms = new Set(roots);
  for (const { args } of terms) for (const arg of args) terms.add(arg);
  return terms;
}

export function not(term: SmtTerm): SmtTerm {
  if (term.op === "literal") return bool(term === FALSE);
  return term.op === "not" ? term.args[0] : intern("not", [term], BOOL_SORT);
}

export function conjunctTermsOf(term: SmtTerm): readonly SmtTerm[] {
  return term.op === "and" ? term.args : [term];
}

/**
 * A conjunction with more arguments than this is not flattened into an enclosing one, since a chain of them would take
 * quadratic memory.
 */
const MAX_SPLICED = 32;

export function all(terms: readonly SmtTerm[]): SmtTerm {
  const parts = new Set<SmtTerm>();
  for (const term of terms) {
    if (term === FALSE) return FALSE;
    if (term.op === "and" && term.args.length <= MAX_SPLICED) for (const arg of term.args) parts.add(arg);
    else if (term !== TRUE) parts.add(term);
  }
  for (const { op, args } of parts)
    if (op === "not" && (parts.has(args[0]) || conjunctTermsOf(args[0]).every((part) => parts.has(part))))
      return FALSE;
  const args = [...parts].sort(byId);
  return args.length > 1 ? intern("and", args, BOOL_SORT) : (args.at(0) ?? TRUE);
}

export function any(terms: readonly SmtTerm[]): SmtTerm {
  return not(all(terms.map(not)));
}

export function and(...terms: SmtTerm[]): SmtTerm {
  return all(terms);
}

export function or(...terms: SmtTerm[]): SmtTerm {
  return any(terms);
}

export function implies(premise: SmtTerm, conclusion: SmtTerm): SmtTerm {
  return not(and(premise, not(conclusion)));
}

export function ite(condition: SmtTerm, then: SmtTerm, otherwise: SmtTerm): SmtTerm {
  if (condition === TRUE || then === otherwise) return then;
  if (condition === FALSE) return otherwise;
  if (condition.op === "not") return ite(condition.args[0], otherwise, then);
  if (then.op === "ite" && then.args[0] === condition) return ite(condition, then.args[1], otherwise);
  if (otherwise.op === "ite" && otherwise.args[0] === condition)
    return ite(condition, then, otherwise.args[2]);
  if (then === TRUE) return or(condition, otherwise);
  if (then === FALSE) return and(not(condition), otherwise);
  if (otherwise === TRUE) return implies(condition, then);
  if (otherwise === FALSE) return and(condition, then);
  const interval = { low: Math.min(then.low, otherwise.low), high: Math.max(then.high, otherwise.high) };
  return intern("ite", [condition, then, otherwise], then.sort, interval);
}

function isChoiceOfLiterals({ op, args }: SmtTerm): boolean {
  return op === "ite" && args[1].op === "literal" && args[2].op === "literal";
}

export function eq(a: SmtTerm, b: SmtTerm): SmtTerm {
  if (a === b) return TRUE;
  if (a.op === "literal") return b.op === "literal" ? FALSE : eq(b, a);
  if (b.op === "literal" && b.sort === BOOL_SORT) return b === TRUE ? a : not(a);
  if (b.op === "literal" && isChoiceOfLiterals(a)) return ite(a.args[0], eq(a.args[1], b), eq(a.args[2], b));
  return intern("=", [a, b].sort(byId), BOOL_SORT);
}

export function le(a: SmtTerm, b: SmtTerm): SmtTerm {
  const [x, y] = [numberOf(a), numberOf(b)];
  if (x !== undefined && y !== undefined) return bool(x <= y);
  if (x !== undefined && isChoiceOfLiterals(b)) return ite(b.args[0], le(a, b.args[1]), le(a, b.args[2]));
  if (y !== undefined && isChoiceOfLiterals(a)) return ite(a.args[0], le(a.args[1], b), le(a.args[2], b));
  return a === b ? TRUE : intern("<=", [a, b], BOOL_SORT);
}

export function lt(a: SmtTerm, b: SmtTerm): SmtTerm {
  return not(le(b, a));
}

export function between(low: SmtTerm, term: SmtTerm, high: SmtTerm): SmtTerm {
  return and(le(low, term), le(term, high));
}

export function magnitudeOf({ low, high }: SmtInterval): number {
  return Math.max(Math.abs(low), Math.abs(high));
}

/** `ends` includes the least and the greatest possible result. Beyond 2^53 an end may be rounded, so it is dropped. */
function arithmetic(op: SmtOperator, args: readonly SmtTerm[], ends: readonly number[]): SmtTerm {
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  if (Number.isSafeInteger(low) && args.every((arg) => arg.op === "literal")) return int(low);
  return intern(op, args, INT_SORT, {
    low: Number.isSafeInteger(low) ? low : -Infinity,
    high: Number.isSafeInteger(high) ? high : Infinity,
  });
}

export function add(a: SmtTerm, b: SmtTerm): SmtTerm {
  if (a.value === 0) return b;
  return b.value === 0 ? a : arithmetic("+", [a, b], [a.low + b.low, a.high + b.high]);
}

export function sub(a: SmtTerm, b: SmtTerm): SmtTerm {
  if (a === b) return int(0);
  return b.value === 0 ? a : arithmetic("-", [a, b], [a.low - b.high, a.high - b.low]);
}

export function mul(a: SmtTerm, b: SmtTerm): SmtTerm {
  if (a.value === 0 || b.value === 1) return a;
  if (b.value === 0 || a.value === 1) return b;
  return arithmetic("*", [a, b], [a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high]);
}

export function sum(terms: readonly SmtTerm[]): SmtTerm {
  if (terms.length <= 2) return terms.reduce(add, int(0));
  const half = terms.length >> 1;
  return add(sum(terms.slice(0, half)), sum(terms.slice(half)));
}

/** How many of the conditions are true. */
export function count(conditions: readonly SmtTerm[]): SmtTerm {
  return sum(conditions.map((condition) => ite(condition, int(1), int(0))));
}

/** SMT's division, whose remainder is never negative. */
export function euclidean(op: "div" | "mod", a: SmtTerm, b: SmtTerm): SmtTerm {
  const [x, y] = [numberOf(a), numberOf(b)];
  if (x !== undefined && y !== undefined && y !== 0) {
    const rest = x % y;
    if (op === "mod") return int(rest < 0 ? rest + Math.abs(y) : rest);
    return int((x - rest) / y - (rest < 0 ? Math.sign(y) : 0));
  }
  const most = magnitudeOf(op === "mod" ? b : a);
  return intern(op, [a, b], INT_SORT, {
    low: op === "mod" || (a.low >= 0 && b.low >= 0) ? 0 : -most,
    high: most,
  });
}

/** Applies the operator of `term` to other arguments, and simplifies. */
export function rebuild(term: SmtTerm, args: readonly SmtTerm[]): SmtTerm {
  const [a, b, c] = args;
  switch (term.op) {
    case "literal":
    case "variable":
    case "bound":
      return term;
    case "apply":
      return apply(term.declaration as SmtDeclaration, args);
    case "forall":
      return args[args.length - 1].op === "literal"
        ? args[args.length - 1]
        : intern("forall", args, BOOL_SORT);
    case "triggered":
      return a.op === "literal" ? a : intern("triggered", args, BOOL_SORT);
    case "not":
      return not(a);
    case "and":
      return all(args);
    case "ite":
      return ite(a, b, c);
    case "=":
      return eq(a, b);
    case "<=":
      return le(a, b);
    case "+":
      return add(a, b);
    case "-":
      return sub(a, b);
    case "*":
      return mul(a, b);
    case "div":
    case "mod":
      return euclidean(term.op, a, b);
  }
}
