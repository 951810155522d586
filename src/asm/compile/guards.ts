/**
 * Reads conditions and statements as a list of clauses, which are evaluated in the same order and must all pass. The
 * list looks through `not`, small defs and procs. It is for analysis: each `let` in it has a new local of its own.
 */
import { not, test } from "../core/build.js";
import type { BinaryOp, Clause, Expr, Local, Pattern } from "../core/expr.js";
import { mapPattern, type Mapper, rewriter } from "../core/rewrite.js";
import type { Block } from "../core/stmt.js";
import { boundBy, localsIn, nodesIn } from "../core/walk.js";

/** No more clauses than this are read ahead. */
const MAX_GUARDS = 48;

/** No condition with more nodes than this is read. */
const MAX_NODES = 400;

const NEGATED: Partial<Record<BinaryOp, BinaryOp>> = {
  "!=": "==",
  "<": ">=",
  "<=": ">",
  ">": "<=",
  ">=": "<",
};

/** The new locals that stand for the `let`s and parameters of one body. */
type Renaming = Map<Local, Local>;

/** Each method adds to `clauses`, and says whether it has read all that it was given. After `false`, add no more. */
export class Guards {
  readonly clauses: Clause[] = [];
  private readonly outermost: Renaming = new Map();
  private calls = 0;

  addClauses(clauses: readonly Clause[]): boolean {
    return clauses.every((clause) => this.addClause(clause, this.outermost));
  }

  /** The clauses that pass if the condition has the value `wanted`. */
  addCondition(condition: Expr, wanted = true, names = this.outermost): boolean {
    return isSmall(condition) && this.split(condition, wanted, names);
  }

  /** The guards with which a part of a rule begins. An execution that fails one is no step. */
  addStatements(block: Block, names = this.outermost): boolean {
    return block.every((stmt) => {
      if (stmt.kind === "require") return this.addCondition(stmt.condition, true, names);
      if (stmt.kind === "let") return this.addClause(stmt, names);
      if (stmt.kind === "choose") return this.addClause({ ...stmt, kind: "for" }, names);
      if (stmt.kind !== "call") return false;
      const inner = this.enter(stmt.proc.params, stmt.args, names);
      return inner !== undefined && this.addStatements(stmt.proc.body, inner);
    });
  }

  /** The condition without which the body of a `forall` does nothing. */
  addRound(block: Block): boolean {
    const last = block.at(-1);
    const lets = block.slice(0, -1);
    if (last?.kind !== "if" || last.else.length > 0 || last.checks) return false;
    return (
      lets.every(({ kind }) => kind === "let") &&
      this.addStatements(lets) &&
      this.addCondition(last.condition)
    );
  }

  private addClause(clause: Clause, names: Renaming): boolean {
    if (clause.kind === "filter") return this.addCondition(clause.condition, true, names);
    if (clause.kind === "let") return this.bind(clause.local, clause.value, names, names);
    const mapper = renamer(names);
    const { pattern, domain } = clause;
    return (
      isSmall(domain) &&
      this.push({ kind: "for", pattern: mapPattern(pattern, mapper), domain: mapper.expr(domain) })
    );
  }

  private split(condition: Expr, wanted: boolean, names: Renaming): boolean {
    if (condition.kind === "unary" && condition.op === "not")
      return this.split(condition.operand, !wanted, names);
    if (condition.kind === "let") {
      const { local, value, body } = condition;
      return this.bind(local, value, names, names) && this.split(body, wanted, names);
    }
    if (condition.kind === "call" && !condition.def.recursive && condition.def.least === undefined) {
      const inner = this.enter(condition.def.params, condition.args, names);
      return inner !== undefined && this.addCondition(condition.def.body, wanted, inner);
    }
    if (condition.kind === "binary") {
      const { op, left, right, span } = condition;
      if (wanted ? op === "and" : op === "or" || op === "implies")
        return this.split(left, op !== "or", names) && this.split(right, wanted, names);
      const negated = wanted ? undefined : NEGATED[op];
      if (negated) return this.split(test(negated, left, right, span), true, names);
    }
    const renamed = renamer(names).expr(condition);
    return this.push({ kind: "filter", condition: wanted ? renamed : not(renamed, condition.span) });
  }

  /** Binds the arguments of a call, and gives the names for its body. */
  private enter(params: readonly Local[], args: readonly Expr[], names: Renaming): Renaming | undefined {
    const inner: Renaming = new Map();
    const isBound =
      ++this.calls <= MAX_GUARDS && params.every((param, i) => this.bind(param, args[i], names, inner));
    return isBound ? inner : undefined;
  }

  private bind(local: Local, written: Expr, names: Renaming, into: Renaming): boolean {
    if (!isSmall(written)) return false;
    const value = renamer(names).expr(written);
    const renamed = value.kind === "local" ? value.local : { ...local };
    into.set(local, renamed);
    return value.kind === "local" || this.push({ kind: "let", local: renamed, value });
  }

  private push(clause: Clause): boolean {
    return this.clauses.length < MAX_GUARDS && this.clauses.push(clause) > 0;
  }
}

/** Adds the guards that come after some loops. */
export type Follow = (guards: Guards) => unknown;

/** The loops, and then as many of the guards after them as can be read. */
export function readAhead(loops: readonly Clause[], follow: Follow): readonly Clause[] {
  const guards = new Guards();
  if (guards.addClauses(loops)) follow(guards);
  return guards.clauses;
}

function isSmall(expr: Expr): boolean {
  return nodesIn([expr]).size <= MAX_NODES;
}

function renamer(names: Renaming): Mapper {
  return rewriter({
    expr: (expr, descend) =>
      expr.kind === "local" ? { ...expr, local: names.get(expr.local) ?? expr.local } : descend(),
  });
}

/** The locals whose values may differ between the rounds of some loops, as the clauses after them are read in turn. */
export class Varying {
  private readonly locals = new Set<Local>();

  /** Takes in the next clause. Only a `let` can bind a name that does not vary. */
  add(clause: Clause): void {
    if (clause.kind === "let" && this.isIn(clause.value)) this.locals.add(clause.local);
    if (clause.kind === "for") this.addBound(clause.pattern);
    const expr =
      clause.kind === "for" ? clause.domain : clause.kind === "let" ? clause.value : clause.condition;
    for (const node of nodesIn([expr])) {
      if (node.kind === "is") this.addBound(node.pattern);
      if (node.kind === "let") this.locals.add(node.local);
    }
  }

  isIn(expr: Expr): boolean {
    return [...localsIn([expr])].some((local) => this.locals.has(local));
  }

  private addBound(pattern: Pattern): void {
    for (const local of boundBy(pattern)) this.locals.add(local);
  }
}
