/**
 * Lowers `where`: turns a predicate over two states into a body that gives at least the abstract states that satisfy
 * it.
 */

import {
  allValues,
  change,
  choose,
  eachValue,
  fits,
  fold,
  required,
  temporary,
  use,
} from "../../core/build.js";
import { conforms, isEnumerable } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Clause, Expr, Local } from "../../core/expr.js";
import type { Variable } from "../../core/model.js";
import { rewriter } from "../../core/rewrite.js";
import type { Span } from "../../core/source.js";
import type { Stmt } from "../../core/stmt.js";
import { BOOL } from "../../core/types.js";
import { boundBy, localsIn, nodesIn, variablesRead } from "../../core/walk.js";
import type { MachineVariables } from "../hidden-variables.js";
import { counterpartOf } from "./hidden-updates.js";

/**
 * A conjunct that says what all locations of a variable hold: `A.x == e`, `A.x in s`, or `all(A.f(p) == e for p in
 * P)`.
 */
interface Definition {
  readonly variable: Variable;
  readonly op: "==" | "in";
  readonly value: Expr;
  readonly args: readonly Expr[];
  readonly clauses: readonly Clause[];
}

export function candidatesFor(
  predicate: Expr,
  abstract: MachineVariables,
  concrete: MachineVariables,
): Stmt[] {
  const builder = new CandidateBuilder(predicate.span);
  for (let pending = splitConjuncts(predicate), count = Infinity; pending.length < count;) {
    count = pending.length;
    pending = builder.pass(pending);
  }
  const read = variablesRead([...nodesIn([predicate])].filter((node) => node.kind === "at"));
  const isCopied = (variable: Variable): boolean =>
    variable.event === true || counterpartOf(variable, concrete) !== undefined;
  // Whether the predicate must decide this variable. The other variables are copied from the concrete machine.
  const isOpen = (variable: Variable): boolean =>
    !variable.hidden &&
    !variable.stepwise &&
    variable !== abstract.attacker?.variable &&
    variable.channel?.kind !== "hostile" &&
    (!isCopied(variable) || read?.has(variable) !== false);
  for (const variable of abstract.variables.filter(isOpen)) {
    if (builder.isDecided(variable)) continue;
    if (!isEnumerable(variable.type)) {
      const name = `${abstract.name}.${variable.name}`;
      const equation =
        variable.params.length === 0 ? `${name} == ...` : `all(${name}(x) == ... for x in ...)`;
      fail("unset-abstract", predicate.span, `the values of ${name} cannot be enumerated`, {
        help: `add 'and ${equation}', or give it a finite type`,
        note: { message: `'${variable.name}' is declared here`, span: variable.span },
      });
    }
    builder.enumerate(variable);
  }
  return builder.body;
}

class CandidateBuilder {
  readonly body: Stmt[] = [];
  /** The variables that are set, each with its value if it has no parameters. */
  private readonly decided = new Map<Variable, Local | undefined>();

  constructor(private readonly span: Span) {}

  isDecided(variable: Variable): boolean {
    return this.decided.has(variable);
  }

  /** Applies, in order, the conjuncts that can be evaluated by now, and returns the others. */
  pass(conjuncts: readonly Expr[]): Expr[] {
    const defined = new Set(conjuncts.flatMap(definitionsIn).map(({ variable }) => variable));
    const left: Expr[] = [];
    for (const conjunct of conjuncts) {
      const used = localsIn([conjunct]);
      const isUnbound = left.flatMap(testedIn).some((local) => used.has(local));
      if (isUnbound || !this.apply(conjunct, defined)) left.push(conjunct);
    }
    return left;
  }

  enumerate(variable: Variable): void {
    const { span } = this;
    const params = variable.params.map(({ type }) => temporary(type));
    const clauses = params.map((local) => eachValue(local, span));
    const local = temporary(variable.type);
    const choice = choose(local, allValues(local.type, span), span);
    this.set({ variable, clauses, args: params.map((param) => use(param, span)) }, local, [choice]);
  }

  private apply(conjunct: Expr, defined: ReadonlySet<Variable>): boolean {
    for (const definition of definitionsIn(conjunct)) {
      const value = this.isDecided(definition.variable) ? undefined : this.resolve(definition.value, defined);
      if (value === undefined) continue;
      this.define({ ...definition, value });
      return true;
    }
    const condition = this.resolve(conjunct, defined);
    if (condition) this.body.push(required(condition, conjunct.span));
    return condition !== undefined;
  }

  /**
   * Sets a variable from its definition. A value outside the variable's type is no error: it just gives no abstract
   * state.
   */
  private define(definition: Definition): void {
    const { variable, op, value, clauses } = definition;
    const { span } = value;
    const local = temporary(op === "in" && "element" in value.type ? value.type.element : value.type);
    const binding: Stmt = op === "in" ? choose(local, value, span) : { kind: "let", local, value, span };
    if (clauses.length === 0)
      return this.set(definition, local, [
        binding,
        required(fits(use(local, span), variable.type, span), span),
      ]);
    this.body.push(required(fold("all", clauses, fits(value, variable.type, span), BOOL, span), span));
    this.set(definition, local, [binding]);
  }

  private set(
    { variable, clauses, args }: Pick<Definition, "variable" | "clauses" | "args">,
    value: Local,
    before: readonly Stmt[],
  ): void {
    const { span } = this;
    const body = [...before, { ...change(variable, "set", use(value, span), span), args }];
    this.body.push(...(clauses.length === 0 ? body : [{ kind: "forall", clauses, body, span } as const]));
    this.decided.set(variable, clauses.length === 0 ? value : undefined);
  }

  /**
   * Replaces the abstract reads in `expr` by the values chosen so far. Undefined if it needs more than vars without
   * arguments, or a var whose definition is still to come.
   */
  private resolve(expr: Expr, defined: ReadonlySet<Variable>): Expr | undefined {
    const open = new Set<Variable>();
    for (const node of nodesIn([expr])) {
      if (node.kind !== "at") continue;
      const read = abstractRead(node);
      if (read === undefined || read.args.length > 0 || read.variable.channel?.kind === "hostile")
        return undefined;
      if (!this.isDecided(read.variable)) open.add(read.variable);
    }
    if ([...open].some((variable) => defined.has(variable) || !isEnumerable(variable.type))) return undefined;
    for (const variable of open) this.enumerate(variable);
    return rewriter({
      expr: (part, descend) => {
        const read = abstractRead(part);
        return read ? use(this.decided.get(read.variable) as Local, read.span) : descend();
      },
    }).expr(expr);
  }
}

function abstractRead(expr: Expr): Extract<Expr, { kind: "read" }> | undefined {
  return expr.kind === "at" && expr.operand.kind === "read" ? expr.operand : undefined;
}

/** The names that the `is` tests of an expression bind. */
function testedIn(expr: Expr): Local[] {
  return [...nodesIn([expr])].flatMap((node) =>
    node.kind === "is" ? boundBy(node.pattern) : node.kind === "let" ? [node.local] : [],
  );
}

/** The conjuncts of a condition, where an `all` of a conjunction is split into several. */
function splitConjuncts(expr: Expr): Expr[] {
  if (expr.kind === "binary" && expr.op === "and") return [expr.left, expr.right].flatMap(splitConjuncts);
  if (expr.kind !== "fold" || expr.op !== "all") return [expr];
  const parts = splitConjuncts(expr.body);
  const isLinked = parts.some((part, i) => {
    const later = localsIn(parts.slice(i + 1));
    return testedIn(part).some((local) => later.has(local));
  });
  if (isLinked) return [expr];
  return parts.map((part) =>
    part.kind === "fold" && part.op === "all"
      ? { ...part, clauses: [...expr.clauses, ...part.clauses] }
      : { ...expr, body: part },
  );
}

function definitionsIn(conjunct: Expr): Definition[] {
  const { clauses, body } =
    conjunct.kind === "fold" && conjunct.op === "all" ? conjunct : { clauses: [], body: conjunct };
  if (body.kind !== "binary") return [];
  const { op, left, right } = body;
  if (op !== "==" && !(op === "in" && clauses.length === 0 && right.type.kind === "set")) return [];
  const sides = op === "==" ? [left, right] : [left];
  return sides.flatMap((side) => {
    const read = abstractRead(side);
    const value = side === left ? right : left;
    const given = op === "in" && "element" in value.type ? value.type.element : value.type;
    const defines =
      read &&
      read.variable.channel?.kind !== "hostile" &&
      coversAll(read, clauses) &&
      conforms(given, read.type);
    return defines ? [{ variable: read.variable, op, value, args: read.args, clauses }] : [];
  });
}

/** Whether the clauses take the read through each location of its variable once. */
function coversAll({ variable, args }: Extract<Expr, { kind: "read" }>, clauses: readonly Clause[]): boolean {
  const positions = clauses.map((clause) => {
    if (clause.kind !== "for") return -1;
    const { pattern, domain } = clause;
    return args.findIndex(
      (arg, i) =>
        arg.kind === "local" &&
        pattern.kind === "bind" &&
        pattern.local === arg.local &&
        domain.kind === "domain" &&
        domain.of === variable.params[i].type,
    );
  });
  return positions.length === args.length && args.every((_, i) => positions.includes(i));
}
