/** The conditions that the clauses of a contract stand for. Those about the end of a call may use `old`. */

import { groupedBy } from "../../../collections/grouped.js";
import { allOf, anyOf, eachLocation, fold, matches, not, old, read, test, use } from "../../core/build.js";
import { fail, plural } from "../../core/diagnostics.js";
import type { Clause, Expr, Local, Type } from "../../core/expr.js";
import type { Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import { BOOL } from "../../core/types.js";
import type { TermSyntax } from "../../syntax/tree.js";
import { lowerCondition } from "../expr/conditions.js";
import { check } from "../expr/expressions.js";
import { entityAt, referenceOf, requireArity, unknownName } from "../names/resolve.js";
import type { ContractClause, ContractVariable } from "../names/routine-types.js";
import { attempt, bind, type MachineScope, memberScope, type Scope } from "../names/scope.js";
import { lowerExceptionPattern } from "../stmt/escapes.js";

export function contractVariable(variable: Variable): ContractVariable {
  return { variable, at: (args, span) => read(variable, args, span) };
}

/** Clauses that are judged together: all the `throws`, or all the `modifies`, of one property. */
type ClauseGroup = readonly ContractClause[];

/** One contract, for calls with these parameters. Each method builds new nodes. */
export class ContractConditions {
  constructor(
    private readonly scope: Scope,
    /** The machine in which the names in the clauses are resolved. */
    private readonly machine: MachineScope,
    readonly clauses: readonly ContractClause[],
    private readonly params: readonly Local[],
  ) {}

  of(kind: ContractClause["syntax"]["kind"]): ContractClause[] {
    return this.clauses.filter(({ syntax }) => syntax.kind === kind);
  }

  /** The lists of one name add up only within one declaration, so that each base's list holds by itself. */
  groups(kind: "throws" | "modifies"): ClauseGroup[] {
    return [...groupedBy(this.of(kind), ({ routine }) => routine).values()].flatMap((written) => [
      ...groupedBy(written, ({ property }) => property).values(),
    ]);
  }

  /** Type-checks every clause other than `requires`, including those for which the body needs no check. */
  validate(result?: Type): void {
    this.places(this.clauses);
    for (const contractClause of this.clauses) {
      const { syntax } = contractClause;
      const scope = this.scopeOf(contractClause);
      if (syntax.kind === "ensures")
        this.condition(contractClause, result && { name: "result", type: result });
      if (syntax.kind === "throws") for (const term of syntax.patterns) lowerExceptionPattern(scope, term);
      if (syntax.kind === "signals")
        lowerCondition(bind(scope, lowerExceptionPattern(scope, syntax.pattern).bound), syntax.condition);
    }
  }

  /** Types the patterns of the exceptions that the clauses name. */
  typeExceptions(): void {
    for (const contractClause of this.clauses) {
      const { syntax } = contractClause;
      const terms =
        syntax.kind === "throws" ? syntax.patterns : syntax.kind === "signals" ? [syntax.pattern] : [];
      for (const term of terms) lowerExceptionPattern(this.scopeOf(contractClause), term);
    }
  }

  /** The condition of a `requires` or an `ensures`. */
  condition(contractClause: ContractClause, result?: Local): Expr {
    const { syntax } = contractClause;
    const scope = this.scopeOf(contractClause);
    if (!("condition" in syntax)) throw new Error(`a '${syntax.kind}' clause has no condition`);
    return check(result ? bind(scope, [result]) : scope, syntax.condition, BOOL);
  }

  /** The condition that `exception` is one of those that the clauses list. */
  allows(group: ClauseGroup, exception: Local): Expr {
    const tests = group.flatMap((contractClause) =>
      (contractClause.syntax.kind === "throws" ? contractClause.syntax.patterns : []).map((term) =>
        matches(
          use(exception, term.span),
          lowerExceptionPattern(this.scopeOf(contractClause), term).pattern,
          term.span,
        ),
      ),
    );
    return anyOf(tests, group[0].syntax.span);
  }

  /** The condition that some `throws ... ensures` clause matches `exception`. */
  signalled(exception: Local, span: Span): Expr {
    const tests = this.clauses.flatMap((contractClause) => {
      if (contractClause.syntax.kind !== "signals") return [];
      const { pattern } = lowerExceptionPattern(this.scopeOf(contractClause), contractClause.syntax.pattern);
      return matches(use(exception, span), pattern, span);
    });
    return anyOf(tests, span);
  }

  /** The condition of a `throws ... ensures` clause, which is true of an exception that it does not match. */
  signals(contractClause: ContractClause, exception: Local): Expr {
    const { syntax } = contractClause;
    if (syntax.kind !== "signals")
      throw new Error(`a '${syntax.kind}' clause is no exceptional postcondition`);
    const scope = this.scopeOf(contractClause);
    const { pattern, bound } = lowerExceptionPattern(scope, syntax.pattern);
    const { expr } = lowerCondition(bind(scope, bound), syntax.condition);
    return test(
      "implies",
      matches(use(exception, syntax.pattern.span), pattern, syntax.pattern.span),
      expr,
      syntax.span,
    );
  }

  /** The condition that the clauses list this location. Their arguments read the state at the start of the call. */
  lists(group: ClauseGroup, variable: Variable, args: readonly Expr[]): Expr {
    const { span } = group[0].syntax;
    const tests = this.places(group)
      .filter((place) => place.name === variable.name)
      .map((place) =>
        allOf(
          place.args.flatMap((value, i) => (value ? test("==", args[i], old(value), span) : [])),
          span,
        ),
      );
    const always = tests.find(({ kind }) => kind === "literal");
    return always ?? anyOf(tests, span);
  }

  /**
   * The condition that the locations of a var that the clauses do not list are unchanged. Undefined if they list the
   * whole var.
   */
  keeps(group: ClauseGroup, { variable, at }: ContractVariable): Expr | undefined {
    const { span } = group[0].syntax;
    const { clauses, args } = eachLocation(variable, span);
    const listed = this.lists(group, variable, args);
    if (listed.kind === "literal" && listed.value) return undefined;
    // The reads carry the span of the var's name, so that a violation can say which var has changed.
    const same = test("==", at(args, variable.span), old(at(args, variable.span)), span);
    const unlisted: Clause = { kind: "filter", condition: not(listed, span) };
    return args.length === 0 ? same : fold("all", [...clauses, unlisted], same, BOOL, span);
  }

  /** The places that the clauses list. An argument that is left open is undefined. */
  places(group: ClauseGroup): { name: string; args: (Expr | undefined)[] }[] {
    return group.flatMap((contractClause) => {
      const scope = this.scopeOf(contractClause);
      const terms = contractClause.syntax.kind === "modifies" ? contractClause.syntax.places : [];
      return terms.flatMap(
        (term) => attempt(scope, () => lowerPlace(scope, contractClause.declaringMachine, term)) ?? [],
      );
    });
  }

  private scopeOf({ routine, declaringMachine, syntax }: ContractClause): Scope {
    if (routine.params.length !== this.params.length) {
      const had = plural(routine.params.length, "parameter");
      const message = `this clause is for a '${routine.name.text}' with ${had}, but ${this.machine.core.name}'s has ${this.params.length}`;
      fail("wrong-arity", syntax.span, message, { help: "keep the parameters, or replace the clause" });
    }
    const scope = memberScope(this.scope.checker, this.machine, { declaringMachine });
    const named = routine.params.map(({ name }, i): [string, Local] => [name?.text ?? "", this.params[i]]);
    return { ...scope, locals: scope.locals.merge(named) };
  }
}

function lowerPlace(
  scope: Scope,
  declaringMachine: MachineScope,
  term: TermSyntax,
): ReturnType<ContractConditions["places"]>[number] {
  const call = { ...referenceOf(term), span: term.span };
  const { head, args } = call;
  const help =
    "list vars or their locations, as in 'modifies total, balance(a)'; say the rest with 'ensures'";
  if (head.kind !== "name") fail("not-assignable", term.span, "expected a var", { help });
  const entity = entityAt({ ...scope, locals: scope.locals.clear() }, call)?.entity;
  if (!entity) unknownName(scope, head, { what: "var" });
  // In an interface's clause, a def may stand for one of its vars.
  const written = declaringMachine.names.entities.get(head.text)?.[0];
  const variable = [entity, written].find(
    (meaning) => meaning?.kind === "var" && !meaning.event && !meaning.static,
  );
  if (variable?.kind !== "var") fail("not-assignable", head.span, `'${head.text}' is not a var`, { help });
  const { params } = entity.kind === "def" ? entity.cell.get(head.span).def : variable.cell.get(head.span);
  if (args.length > 0) requireArity(call, params.length);
  return {
    name: head.text,
    args: args.map((arg, i) => (arg.kind === "wildcard" ? undefined : check(scope, arg, params[i].type))),
  };
}
