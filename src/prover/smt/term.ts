/** SMT terms. Equal terms are one object, and what can be worked out at once is. */

export interface SmtSort {
  readonly name: string;
  /** How many values an uninterpreted sort stands for. */
  readonly size?: Term;
  /** Facts that a script states if it uses the sort. */
  readonly axioms: Term[];
}

/** Limits of an integer wherever its value matters. They guide the translation, and are never asserted. */
export interface Interval {
  readonly low: number;
  readonly high: number;
}

/** An uninterpreted function or constant. */
export interface Declaration {
  readonly id: number;
  readonly params: readonly SmtSort[];
  readonly sort: SmtSort;
  readonly interval: Interval;
  /** Facts that a script states if it uses the function. */
  readonly axioms: Term[];
  /** Facts that a script states if it uses both this function and another. */
  readonly relations: { readonly other: Declaration; readonly axiom: () => Term }[];
  readonly applications: Map<string, Term>;
}

export type Operator = "not" | "and" | "ite" | "=" | "<=" | "+" | "-" | "*" | "div" | "mod";

export interface Term extends Interval {
  readonly kind: "term";
  readonly id: number;
  /** The arguments of a `forall` are its variables, which are `bound`, and then its body. */
  readonly op: Operator | "literal" | "variable" | "bound" | "apply" | "forall";
  readonly args: readonly Term[];
  readonly sort: SmtSort;
  /** Only a literal has one. */
  readonly value?: number | boolean;
  readonly declaration?: Declaration;
  /** The variables that no quantifier inside it binds, oldest first. */
  readonly free: readonly Term[];
  /** Greater than that of every variable that is bound in it. */
  readonly height: number;
  /** The terms whose newest argument this is. Keeping them here lets them be collected with it. */
  parents?: Map<string, Term>;
}

export const BOOL_SORT: SmtSort = { name: "Bool", axioms: [] };
export const INT_SORT: SmtSort = { name: "Int", axioms: [] };

const UNLIMITED: Interval = { low: -Infinity, high: Infinity };
const NOTHING: readonly Term[] = [];

let nextId = 0;

const byId = (a: Term, b: Term): number => a.id - b.id;

function create(
  op: Term["op"],
  args: readonly Term[],
  sort: SmtSort,
  { low, high }: Interval,
  value?: number | boolean,
  declaration?: Declaration,
): Term {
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

/** The one term with this operator and these arguments, with nothing worked out. */
export function intern(op: Term["op"], args: readonly Term[], sort: SmtSort, interval = UNLIMITED): Term {
  const rank = (term: Term): number => (term.op === "literal" || term.op === "bound" ? -1 : term.id);
  const newest = args.reduce((best, arg) => (rank(arg) > rank(best) ? arg : best));
  const key = op + args.map((arg) => arg.id).join();
  let term = (newest.parents ??= new Map<string, Term>()).get(key);
  if (term === undefined) newest.parents.set(key, (term = create(op, args, sort, interval)));
  return term;
}

export const TRUE = create("literal", [], BOOL_SORT, UNLIMITED, true);
export const FALSE = create("literal", [], BOOL_SORT, UNLIMITED, false);

export function bool(value: boolean): Term {
  return value ? TRUE : FALSE;
}

const integers = new Map<number, Term>();

export function int(value: number): Term {
  let term = integers.get(value);
  if (term === undefined)
    integers.set(value, (term = create("literal", [], INT_SORT, { low: value, high: value }, value + 0)));
  return term;
}

export function numberOf(term: Term): number | undefined {
  return typeof term.value === "number" ? term.value : undefined;
}

export function uninterpretedSort(size: Term): SmtSort {
  return { name: `S${nextId++}`, size, axioms: [] };
}

/** Something to quantify over. A script treats one that is left free as a constant. */
export function variable(sort: SmtSort, interval = UNLIMITED): Term {
  const term = create("variable", [], sort, interval);
  return Object.assign(term, { free: [term] });
}

/** The variable of a quantifier over a body of this height. */
export function boundVariable(sort: SmtSort, height: number): Term {
  const term = create("bound", [], sort, UNLIMITED);
  return Object.assign(term, { free: [term], height });
}

export function declare(params: readonly SmtSort[], sort: SmtSort, interval = UNLIMITED): Declaration {
  return { id: nextId++, params, sort, interval, axioms: [], relations: [], applications: new Map() };
}

export function apply(declaration: Declaration, args: readonly Term[]): Term {
  const { applications, sort, interval } = declaration;
  const key = args.map((arg) => arg.id).join();
  let term = applications.get(key);
  if (term === undefined)
    applications.set(key, (term = create("apply", args, sort, interval, undefined, declaration)));
  return term;
}

export function constant(sort: SmtSort, interval = UNLIMITED): Term {
  return apply(declare([], sort, interval), []);
}

export function not(term: Term): Term {
  if (term.op === "literal") return bool(term === FALSE);
  return term.op === "not" ? term.args[0] : intern("not", [term], BOOL_SORT);
}

export function conjunctsOf(term: Term): readonly Term[] {
  return term.op === "and" ? term.args : [term];
}

/** A longer conjunction stays one argument of the next, or a chain of them would take quadratic room. */
const MAX_SPLICED = 32;

export function all(terms: readonly Term[]): Term {
  const parts = new Set<Term>();
  for (const term of terms) {
    if (term === FALSE) return FALSE;
    if (term.op === "and" && term.args.length <= MAX_SPLICED) for (const arg of term.args) parts.add(arg);
    else if (term !== TRUE) parts.add(term);
  }
  for (const { op, args } of parts)
    if (op === "not" && (parts.has(args[0]) || conjunctsOf(args[0]).every((part) => parts.has(part))))
      return FALSE;
  const args = [...parts].sort(byId);
  return args.length > 1 ? intern("and", args, BOOL_SORT) : (args.at(0) ?? TRUE);
}

export function any(terms: readonly Term[]): Term {
  return not(all(terms.map(not)));
}

export function and(...terms: Term[]): Term {
  return all(terms);
}

export function or(...terms: Term[]): Term {
  return any(terms);
}

export function implies(premise: Term, conclusion: Term): Term {
  return not(and(premise, not(conclusion)));
}

export function ite(condition: Term, then: Term, otherwise: Term): Term {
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

function isChoiceOfLiterals({ op, args }: Term): boolean {
  return op === "ite" && args[1].op === "literal" && args[2].op === "literal";
}

export function eq(a: Term, b: Term): Term {
  if (a === b) return TRUE;
  if (a.op === "literal") return b.op === "literal" ? FALSE : eq(b, a);
  if (b.op === "literal" && b.sort === BOOL_SORT) return b === TRUE ? a : not(a);
  if (b.op === "literal" && isChoiceOfLiterals(a)) return ite(a.args[0], eq(a.args[1], b), eq(a.args[2], b));
  return intern("=", [a, b].sort(byId), BOOL_SORT);
}

export function le(a: Term, b: Term): Term {
  const [x, y] = [numberOf(a), numberOf(b)];
  if (x !== undefined && y !== undefined) return bool(x <= y);
  if (x !== undefined && isChoiceOfLiterals(b)) return ite(b.args[0], le(a, b.args[1]), le(a, b.args[2]));
  if (y !== undefined && isChoiceOfLiterals(a)) return ite(a.args[0], le(a.args[1], b), le(a.args[2], b));
  return a === b ? TRUE : intern("<=", [a, b], BOOL_SORT);
}

export function lt(a: Term, b: Term): Term {
  return not(le(b, a));
}

export function between(low: Term, term: Term, high: Term): Term {
  return and(le(low, term), le(term, high));
}

export function magnitudeOf({ low, high }: Interval): number {
  return Math.max(Math.abs(low), Math.abs(high));
}

/** `ends` holds the least and the greatest result. Past 2^53 they are rounded, and so say nothing. */
function arithmetic(op: Operator, args: readonly Term[], ends: readonly number[]): Term {
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  if (Number.isSafeInteger(low) && args.every((arg) => arg.op === "literal")) return int(low);
  return intern(op, args, INT_SORT, {
    low: Number.isSafeInteger(low) ? low : -Infinity,
    high: Number.isSafeInteger(high) ? high : Infinity,
  });
}

export function add(a: Term, b: Term): Term {
  if (a.value === 0) return b;
  return b.value === 0 ? a : arithmetic("+", [a, b], [a.low + b.low, a.high + b.high]);
}

export function sub(a: Term, b: Term): Term {
  if (a === b) return int(0);
  return b.value === 0 ? a : arithmetic("-", [a, b], [a.low - b.high, a.high - b.low]);
}

export function mul(a: Term, b: Term): Term {
  if (a.value === 0 || b.value === 1) return a;
  if (b.value === 0 || a.value === 1) return b;
  return arithmetic("*", [a, b], [a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high]);
}

export function sum(terms: readonly Term[]): Term {
  if (terms.length <= 2) return terms.reduce(add, int(0));
  const half = terms.length >> 1;
  return add(sum(terms.slice(0, half)), sum(terms.slice(half)));
}

/** How many of the conditions are true. */
export function count(conditions: readonly Term[]): Term {
  return sum(conditions.map((condition) => ite(condition, int(1), int(0))));
}

/** SMT's division, whose remainder is never negative. */
export function euclidean(op: "div" | "mod", a: Term, b: Term): Term {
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

/** The term with the operator of `term` and other arguments. */
export function rebuild(term: Term, args: readonly Term[]): Term {
  const [a, b, c] = args;
  switch (term.op) {
    case "literal":
    case "variable":
    case "bound":
      return term;
    case "apply":
      return apply(term.declaration as Declaration, args);
    case "forall":
      return args[args.length - 1].op === "literal"
        ? args[args.length - 1]
        : intern("forall", args, BOOL_SORT);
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
