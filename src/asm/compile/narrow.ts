/**
 * Narrows a loop over a type to the values that a later guard can accept: `m: Message` with `require m in net` becomes
 * a loop over `net`. The values keep their order, and the guard is still evaluated. A value is left out only if no
 * error lies between the loop and the guard.
 */
import * as build from "../core/build.js";
import type { Clause, Expr, Local, Pattern, Type } from "../core/expr.js";
import { tupleOf } from "../core/types.js";
import { itemsOf } from "../semantics/domain.js";
import { interval, order } from "./arithmetic.js";
import { type Follow, readAhead, Varying } from "./guards.js";
import { countHarmless, hoistLets } from "./hoist.js";
import { type IterationSource, sourceOf } from "./iterate.js";
import * as js from "./js.js";
import { baseOf, testOfMembers } from "./quorums.js";
import type { IntShape } from "./shape.js";
import { compileExpr, type CompileScope } from "./unit.js";
import { intVal, numberOf, numberVal, type Val } from "./val.js";

/** Tests lower the threshold, so that the small types of random models are narrowed too. */
export const NARROWING = {
  /** With this many values, a loop is taken to be longer than any collection that a guard names. */
  many: 32,
};

/** A loop that has this many values and is not narrowed is worth a note in the statistics. */
const SLOW_LOOP = 256;

export type For = Clause & { readonly kind: "for" };

/** The loop to generate in place of the first `count` of those that were written. */
export interface Loop {
  readonly source: IterationSource;
  readonly pattern: Pattern;
  readonly count: number;
}

/** A loop as it was written, which binds one name to each value of a type or to each subset of a set. */
interface Binder {
  readonly local: Local;
  readonly domain: Expr;
  readonly type?: Type;
  readonly size: number;
}

/** A guard that narrows the loop. */
type Narrowing = {
  /** The guard's place among the clauses. */
  readonly at: number;
  /** Whether every round meets the same errors in the guard. */
  readonly failsAlike?: boolean;
} & (
  | {
      readonly kind: "equal" | "member";
      readonly domain: Expr;
      readonly pattern: Pattern;
      readonly count: number;
    }
  | { readonly kind: "subsets"; readonly set: Expr }
  | { readonly kind: "bounds"; readonly low?: Expr; readonly high?: Expr }
);

const PREFERENCE: readonly Narrowing["kind"][] = ["equal", "member", "subsets", "bounds"];

/**
 * Evaluates the domain of the first of `loops`, which are directly inside each other. `follow` adds the guards that
 * come after them. A loop of at most `unrolled` values is left as it is.
 */
export function openLoop(scope: CompileScope, loops: readonly For[], follow: Follow, unrolled = 1): Loop {
  const [{ pattern, domain }] = loops;
  const binders = leadingBinders(scope, loops);
  if (!scope.code.isTrial && binders.length > 0 && binders[0].size > Math.max(1, unrolled)) {
    const clauses = readAhead(loops, follow);
    const found = findNarrowings(scope, binders, clauses);
    const safe = withoutErrors(scope, binders.length, clauses, found);
    if (safe.length > 0) return narrowed(scope, binders[0], clauses, safe);
    noteSlowLoop(scope, binders, found.length > 0);
  }
  return { source: sourceOf(scope, domain), pattern, count: 1 };
}

/** The loops from the first on that can be narrowed together. None of them is empty. */
function leadingBinders({ unit }: CompileScope, loops: readonly For[]): Binder[] {
  const binders: Binder[] = [];
  for (const { pattern, domain } of loops) {
    if (pattern.kind !== "bind") break;
    const { local } = pattern;
    if (domain.kind !== "domain") {
      if (binders.length === 0 && baseOf(domain)) binders.push({ local, domain, size: Infinity });
      break;
    }
    const { size } = unit.stored(domain.of);
    if (size === 0) break;
    binders.push({ local, domain, type: domain.of, size });
  }
  return binders;
}

function findNarrowings(
  scope: CompileScope,
  binders: readonly Binder[],
  clauses: readonly Clause[],
): Narrowing[] {
  const [first] = binders;
  const varying = new Varying();
  const definitions = new Map<Local, Expr>();
  const isFirst = (expr: Expr): boolean => expr.kind === "local" && expr.local === first.local;

  const members = (at: number, item: Expr, collection: Expr, kind: "equal" | "member"): Narrowing[] => {
    if (varying.isIn(collection)) return [];
    const template = new Template(binders, varying, definitions, item);
    if (template.bound.length === 0) return [];
    if (kind === "member" && !isWorthScanning(scope, template.size, collection)) return [];
    return [{ kind, at, failsAlike: template.isExact, ...template.loopOver(collection) }];
  };
  const bounds = (at: number, low?: Expr, high?: Expr): Narrowing[] =>
    first.size >= NARROWING.many / 4 && ![low, high].some((end) => end && varying.isIn(end))
      ? [{ kind: "bounds", at, failsAlike: true, low, high }]
      : [];
  const inGuard = (at: number, condition: Expr): Narrowing[] => {
    const base = baseOf(first.domain);
    const test = base && testOfMembers(condition, first.local, varying);
    if (test) {
      const { clause, member } = build.eachOf(base);
      const filter: Clause = { kind: "filter", condition: test(member) };
      return [
        { kind: "subsets", at, set: build.fold("collect", [clause, filter], member, base.type, base.span) },
      ];
    }
    if (condition.kind !== "binary" || first.type === undefined) return [];
    const { op, left, right, span } = condition;
    const only = (value: Expr): Expr => build.collection(build.setOf(value.type), [value], span);
    if (op === "==")
      return [...members(at, left, only(right), "equal"), ...members(at, right, only(left), "equal")];
    if (op === "in" && right.kind === "range") return isFirst(left) ? bounds(at, right.low, right.high) : [];
    if (op === "in" && right.kind === "unary" && right.op === "subsets")
      return inGuard(at, build.test("subset", left, right.operand, span));
    if (op === "in") return right.kind === "domain" ? [] : members(at, left, right, "member");
    if (op !== "<" && op !== "<=" && op !== ">" && op !== ">=") return [];
    const [lesser, greater] = op === "<" || op === "<=" ? [left, right] : [right, left];
    return isFirst(lesser) ? bounds(at, undefined, greater) : isFirst(greater) ? bounds(at, lesser) : [];
  };

  return clauses.flatMap((clause, at) => {
    const found = clause.kind === "filter" ? inGuard(at, clause.condition) : [];
    if (clause.kind === "let") definitions.set(clause.local, clause.value);
    varying.add(clause);
    return found;
  });
}

/** Whether going through the collection is likely to cost less than testing `size` values for membership. */
function isWorthScanning({ unit }: CompileScope, size: number, collection: Expr): boolean {
  if (collection.kind === "constant")
    return itemsOf(unit.instance.constant(collection.constant)).size <= 4 * size;
  if (size >= NARROWING.many) return true;
  return size >= 4 && collection.type.kind === "set" && unit.stored(collection.type.element).size <= 4 * size;
}

/** An expression such as `Message { from: a, to: b, term }`, read as a pattern that binds the loops' names. */
class Template {
  /** The loops from the first on that all occur in the expression. */
  readonly bound: readonly Binder[];
  /** The number of ways to give values to all the loops that occur. */
  readonly size: number;
  /** Whether each part is either the same in all rounds, or the only occurrence of one of `bound`. */
  isExact = true;
  private readonly occurring: Binder[] = [];
  private readonly lets: build.Let[] = [];
  private readonly pattern: Pattern;

  constructor(
    binders: readonly Binder[],
    private readonly varying: Varying,
    private readonly definitions: ReadonlyMap<Local, Expr>,
    private readonly item: Expr,
  ) {
    const leaves = this.leavesOf(item);
    const occurs = ({ local }: Binder): boolean =>
      leaves.some((leaf) => leaf.kind === "local" && leaf.local === local);
    const missing = binders.findIndex((binder) => !occurs(binder));
    this.bound = missing < 0 ? binders : binders.slice(0, missing);
    this.size = binders.filter(occurs).reduce((product, { size }) => product * size, 1);
    this.pattern = this.patternOf(item);
  }

  /** A loop over the values of `bound` for which the collection has a member that matches, in order and once each. */
  loopOver(collection: Expr): { domain: Expr; pattern: Pattern; count: number } {
    const { bound, item } = this;
    const { span } = item;
    const { kind } = collection.type;
    const pattern = kind === "map" ? tuple([this.pattern, { kind: "any" }]) : this.pattern;
    const isInOrder = this.isExact && bound.every((binder, i) => binder === this.occurring[i]);
    if (isInOrder && (kind === "set" || kind === "map"))
      return { domain: build.withLets(this.lets, collection, span), pattern, count: bound.length };
    const type = tupleOf(bound.map((binder) => binder.type as Type));
    const values = bound.map(({ local }) => build.use(local, span));
    const clause: Clause = { kind: "for", pattern, domain: collection };
    const set = build.fold(
      "collect",
      [clause],
      build.construct(type, 0, values, span),
      build.setOf(type),
      span,
    );
    return {
      domain: build.withLets(this.lets, set, span),
      pattern: tuple(bound.map(within)),
      count: bound.length,
    };
  }

  private resolved(expr: Expr): Expr {
    const definition = expr.kind === "local" ? this.definitions.get(expr.local) : undefined;
    // A definition is looked into only once, since a chain of them could double the pattern at each link.
    return definition && expr === this.item ? definition : expr;
  }

  private leavesOf(written: Expr): Expr[] {
    const expr = this.resolved(written);
    return expr.kind === "construct" ? expr.fields.flatMap((field) => this.leavesOf(field)) : [expr];
  }

  private patternOf(written: Expr): Pattern {
    if (!this.varying.isIn(written)) return { kind: "equal", value: build.hoist(written, this.lets) };
    const expr = this.resolved(written);
    if (expr.kind === "construct")
      return { kind: "construct", tag: expr.tag, fields: expr.fields.map((field) => this.patternOf(field)) };
    const binder = this.bound.find(({ local }) => expr.kind === "local" && expr.local === local);
    if (binder === undefined || this.occurring.includes(binder)) {
      this.isExact = false;
      return { kind: "any" };
    }
    this.occurring.push(binder);
    return within(binder);
  }
}

function tuple(fields: readonly Pattern[]): Pattern {
  return { kind: "construct", tag: 0, fields };
}

/** Binds the loop's name to a value, if the loop as written would have come to it. */
function within({ local, type, domain: { span } }: Binder): Pattern {
  const pattern: Pattern = { kind: "bind", local };
  return type
    ? { kind: "guarded", pattern, condition: build.fits(build.use(local, span), type, span) }
    : pattern;
}

/** The narrowings that neither hide an error nor add one. The first `loops` clauses are never empty. */
function withoutErrors(
  scope: CompileScope,
  loops: number,
  clauses: readonly Clause[],
  found: readonly Narrowing[],
): Narrowing[] {
  const last = found.at(-1);
  if (last === undefined) return [];
  const passed = countHarmless(scope, clauses.slice(0, last.at + 1));
  // Every round gets to the first guard, so an error in that guard is met whether or not the loop is narrowed.
  const firstGuard = clauses.findIndex(({ kind }, at) => at >= loops && kind !== "let");
  return found.filter(
    ({ at, failsAlike }) => at < passed || (at === passed && at === firstGuard && failsAlike),
  );
}

function narrowed(
  scope: CompileScope,
  first: Binder,
  clauses: readonly Clause[],
  safe: readonly Narrowing[],
): Loop {
  const [best] = safe.toSorted((a, b) => PREFERENCE.indexOf(a.kind) - PREFERENCE.indexOf(b.kind));
  hoistLets(scope, clauses.slice(0, best.kind === "bounds" ? safe[safe.length - 1].at : best.at));
  if (best.kind === "subsets")
    return {
      source: { kind: "subsets", set: compileExpr(scope, best.set) },
      pattern: within(first),
      count: 1,
    };
  if (best.kind !== "bounds") return { ...best, source: sourceOf(scope, best.domain) };

  const whole = scope.unit.stored(first.type as Type) as IntShape;
  let [low, high] = [intVal(scope, whole.low), intVal(scope, whole.high)];
  for (const narrowing of safe) {
    if (narrowing.kind !== "bounds") continue;
    if (narrowing.low) low = tighter(scope, low, ">", compileExpr(scope, narrowing.low));
    if (narrowing.high) high = tighter(scope, high, "<", compileExpr(scope, narrowing.high));
  }
  return { source: { kind: "range", low, high }, pattern: within(first), count: 1 };
}

/** The greater of two lower bounds, or the lesser of two upper bounds. */
function tighter(scope: CompileScope, bound: Val, op: "<" | ">", other: Val): Val {
  const [a, b, best] = [interval(bound), interval(other), op === "<" ? Math.min : Math.max];
  const shape = scope.unit.shapes.int(best(a.low, b.low), best(a.high, b.high));
  return numberVal(
    scope,
    shape,
    js.pick(order(scope, op, other, bound), numberOf(scope, other), numberOf(scope, bound)),
  );
}

function noteSlowLoop({ unit }: CompileScope, binders: readonly Binder[], hasGuard: boolean): void {
  const { span } = binders[0].domain;
  const size = binders.reduce((product, binder) => product * binder.size, 1);
  const lateGuard =
    "move the test that narrows them ahead of everything that could have an error, such as an index or a `!`";
  if (baseOf(binders[0].domain) && binders[0].size >= SLOW_LOOP) {
    const count = "if only the number of members matters, count them, as in `count(a for a in S if ...)`";
    unit.noteSlow(span, "every subset is tried", hasGuard ? lateGuard : count);
  } else if (size >= SLOW_LOOP && size < Infinity) {
    const fewer = "take the value from a collection that holds the few that matter, as in `choose m in net`";
    unit.noteSlow(
      span,
      `each of ${size.toLocaleString("en-US")} values is tried`,
      hasGuard ? lateGuard : fewer,
    );
  }
}
