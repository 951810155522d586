import { clauseOf } from "../core/clause.js";
import type { Arm, Expr } from "../core/expr.js";
import { assertNever } from "../core/source.js";
import type { Block, Stages, Stmt } from "../core/stmt.js";
import { nodesIn } from "../core/walk.js";
import { compileReceive, compileSend, isChoice } from "./channels.js";
import { choose, type Rest, withOracle } from "./choice.js";
import { compileCapture, compileCatch, compileLoop, escape } from "./control.js";
import { expression } from "./expr.js";
import { iterateClauses, sourceOf } from "./iterate.js";
import * as js from "./js.js";
import { firstMatch } from "./pattern.js";
import { type Nesting, type RuleBranch, separately } from "./branch.js";
import { closeSeq, endStage, openSeq } from "./stages.js";
import { failWith } from "./unit.js";
import { compileUpdate } from "./updates.js";
import { settle, testOf } from "./val.js";

/** Branches with choices in them each get a copy of the rest of the rule, up to this many in all. */
const MAX_FORKS = 16;

/** A `forall` is unrolled up to this many copies, which keeps its effects out of the log. */
const MAX_COPIES = 64;

type Branching = Stmt & { readonly kind: "if" | "match" };

/**
 * Generates the block, and then `rest` wherever a run gets to its end. A choice is a loop around all that
 * follows it. Where that cannot be, inside a `forall` or past `MAX_FORKS`, an oracle makes the choices instead.
 */
export function compileBlock(run: RuleBranch, block: Block, rest: Rest, from = 0): void {
  for (let at = from; at < block.length; at++) {
    const stmt = block[at];
    if (hasChoice(run, stmt))
      return compileStmt(run, stmt, (inner) => compileBlock(inner, block, rest, at + 1));
    // Without a choice the run stays the same, so a long block needs no deep recursion.
    compileStmt(run, stmt, () => {});
  }
  rest(run);
}

function hasChoice(run: RuleBranch, stmt: Stmt): boolean {
  return run.unit.once(`choice ${run.unit.idOf(stmt)}`, () =>
    [...nodesIn([stmt], true)].some(
      (node) => node.kind === "choose" || (node.kind === "receive" && isChoice(node)),
    ),
  );
}

function compileStmt(run: RuleBranch, stmt: Stmt, rest: Rest): void {
  switch (stmt.kind) {
    case "let":
      run.env.set(stmt.local, settle(run, expression(run, stmt.value)));
      break;
    case "require":
      for (const part of conjuncts(stmt.condition)) run.reject(js.not(testOf(expression(run, part))));
      break;
    case "assert":
      run.fail(js.not(testOf(expression(run, stmt.condition))));
      break;
    case "update":
      compileUpdate(run, stmt);
      break;
    case "send":
      compileSend(run, stmt);
      break;
    case "choose":
      return choose(run, sourceOf(run, stmt.domain), stmt.pattern, 0, rest);
    case "receive":
      return compileReceive(run, stmt, rest);
    case "call": {
      const args = stmt.args.map((arg) => settle(run, expression(run, arg)));
      stmt.proc.params.forEach((param, i) => run.env.set(param, args[i]));
      return compileBlock(run, stmt.proc.body, rest);
    }
    case "seq":
      return compileSeq(run, stmt, rest);
    case "loop":
      return nest(run, stmt, rest, (inner, nested) => compileLoop({ ...inner, nested }, stmt, inline));
    case "catch":
      return nest(run, stmt, rest, (inner, nested) => compileCatch({ ...inner, nested }, stmt, inline));
    case "capture":
      return nest(run, stmt, rest, (inner, nested) => compileCapture({ ...inner, nested }, stmt, inline));
    case "escape":
      return escape(run, stmt.label, expression(run, stmt.value));
    case "if":
    case "match":
      return compileBranching(run, stmt, rest);
    case "forall":
      return nest(run, stmt, rest, (inner, nesting) =>
        iterateClauses(inner, stmt.clauses, MAX_COPIES, (round, { isLooped }) =>
          compileBlock(
            { ...round, nested: { ...nesting, isLooped: nesting.isLooped || isLooped } },
            stmt.body,
            () => {},
          ),
        ),
      );
    default:
      return assertNever(stmt);
  }
  rest(run);
}

export function conjuncts(condition: Expr): Expr[] {
  const found: Expr[] = [];
  for (const todo = [condition]; todo.length > 0;) {
    const next = todo.pop() as Expr;
    if (next.kind === "binary" && next.op === "and") todo.push(next.right, next.left);
    else found.push(next);
  }
  return found;
}

/** Generates a statement whose paths meet again, and then the rest. */
function nest(
  run: RuleBranch,
  stmt: Stmt,
  rest: Rest,
  body: (run: RuleBranch, nesting: Nesting) => void,
): void {
  const proceed = (inner: RuleBranch, oracle?: string): void => {
    body(inner, inner.nested ?? { before: inner.code.hole(), arms: new Map(), isLooped: false, oracle });
    rest(inner);
  };
  if (run.nested === undefined && hasChoice(run, stmt)) withOracle(run, proceed);
  else proceed(run);
}

function compileBranching(run: RuleBranch, stmt: Branching, rest: Rest): void {
  const forks = run.forks * (stmt.kind === "if" ? 2 : stmt.arms.length);
  if (run.nested === undefined && forks <= MAX_FORKS && hasChoice(run, stmt)) {
    return eachArm(run, stmt, (block) =>
      separately({ ...run, forks }, (inner) => compileBlock(inner, block, rest)),
    );
  }
  nest(run, stmt, rest, (inner, nesting) => {
    // One statement can be compiled many times over, so each copy is a branching of its own.
    const branching = {};
    eachArm(inner, stmt, (block, arm) => {
      const arms = new Map([...nesting.arms, [branching, arm]]);
      compileBlock({ ...inner, nested: { ...nesting, arms } }, block, () => {});
    });
  });
}

function eachArm(run: RuleBranch, stmt: Branching, body: (block: Block, arm: number) => void): void {
  if (stmt.kind === "match") {
    firstMatch(run, stmt.arms, expression(run, stmt.subject), (arm: Arm<Block>) =>
      body(arm.body, stmt.arms.indexOf(arm)),
    );
    return;
  }
  const test = testOf(expression(run, stmt.condition));
  const otherwise = (arm: number): void => {
    const clause = clauseOf(stmt);
    if (clause) reportErrorIn(run, clause);
    body(stmt.else, arm);
  };
  if (test === js.TRUE || test === js.FALSE) {
    return run.code.when(js.TRUE, () => (test === js.TRUE ? body(stmt.then, 0) : otherwise(0)));
  }
  run.code.block(`if (${test})`, () => body(stmt.then, 0));
  run.code.block("else", () => otherwise(1));
}

/** Reports an error in a contract's clause, and lets the run go on. */
function reportErrorIn(run: RuleBranch, clause: Expr): void {
  run.code.leavable((_, label) => {
    const fail = failWith(run.code, `{ ${run.plan.onError} break ${label}; }`);
    expression({ ...run, env: new Map(run.env), fail }, clause);
  });
}

function compileSeq(run: RuleBranch, { stages, locals }: Stages, rest: Rest): void {
  const from = (inner: RuleBranch, at: number): void => {
    if (at < stages.length) {
      return compileBlock(inner, stages[at], (after) => {
        endStage(after);
        from(after, at + 1);
      });
    }
    closeSeq(inner);
    rest({ ...inner, view: run.view, seqs: run.seqs });
  };
  from(openSeq(run, locals), 0);
}

function inline(run: RuleBranch, block: Block): void {
  compileBlock(run, block, () => {});
}
