import { clauseOf } from "../core/contract-checks.js";
import type { Expr } from "../core/expr.js";
import { assertNever } from "../core/source.js";
import type { Block, Stages, Stmt } from "../core/stmt.js";
import { conjunctsOf, containing, statementsIn, summariser } from "../core/walk.js";
import { inOwnBranch, type Nesting, type RuleBranch } from "./branch.js";
import { compileReceive, compileSend, isChoice } from "./channels.js";
import { choose, type Rest, withEnumerator } from "./choice.js";
import { iterateClauses, loopOfChoice } from "./clauses.js";
import { compileCapture, compileCatch, compileLoop, escape } from "./control.js";
import { expression } from "./expr.js";
import { sourceOf } from "./iterate.js";
import * as js from "./js.js";
import { firstMatch, match } from "./pattern.js";
import { compileSharedCall, countCall } from "./procs.js";
import { type Candidate, candidatesOf, chainRounds, type Forall } from "./rounds.js";
import { closeSeq, endStage, openSeq } from "./stages.js";
import { failWith } from "./unit.js";
import { compileUpdate } from "./updates.js";
import { reusable, testOf } from "./val.js";

/**
 * The arms of an `if` or `match` with choices each get a copy of the rest of the rule, up to this many copies in
 * all.
 */
const MAX_FORKS = 16;

/** A `forall` is unrolled up to this many copies, which keeps its updates out of the log. */
const MAX_COPIES = 64;

/** The most `chainDepth` that the rounds on one path through a rule add up to. Far more would overflow the stack. */
const MAX_CHAINED = 128;

type Branching = Stmt & { readonly kind: "if" | "match" };

/**
 * Generates the block, and then `rest` wherever an execution gets to its end. A choice is a loop around all that
 * follows it. Where that cannot be, inside a `forall` or past `MAX_FORKS`, a `ChoiceEnumerator` makes the choices.
 */
export function compileBlock(branch: RuleBranch, block: Block, rest: Rest, from = 0): void {
  for (let at = from; at < block.length; at++) {
    const stmt = block[at];
    if (stmt.kind === "choose") {
      const { source, pattern, count } = loopOfChoice(branch, block, at);
      return choose(branch, source, pattern, 0, (inner) => compileBlock(inner, block, rest, at + count));
    }
    if (hasChoice(stmt))
      return compileStmt(branch, stmt, (inner) => compileBlock(inner, block, rest, at + 1));
    // Without a choice the branch stays the same, so a long block needs no deep recursion.
    compileStmt(branch, stmt, () => {});
  }
  rest(branch);
}

const hasChoice = containing((stmt) => stmt.kind === "choose" || (stmt.kind === "receive" && isChoice(stmt)));

/** How many statements and stages in this one have the rest of the rule generated inside them. */
const chainDepth = summariser<number>((stmt, inner) => {
  if (!hasChoice(stmt)) return 0;
  return statementsIn(stmt).reduce(
    (sum, part) => sum + inner(part),
    stmt.kind === "seq" ? stmt.stages.length : 1,
  );
});

function compileStmt(branch: RuleBranch, stmt: Exclude<Stmt, { kind: "choose" }>, rest: Rest): void {
  if (branch.effects && mayHaveEffect(branch, stmt)) branch.code.line(`${branch.effects}++;`);
  switch (stmt.kind) {
    case "let":
      branch.env.set(stmt.local, reusable(branch, expression(branch, stmt.value)));
      break;
    case "require":
      for (const part of conjunctsOf(stmt.condition)) branch.reject(js.not(testOf(expression(branch, part))));
      break;
    case "assert":
      branch.fail(js.not(testOf(expression(branch, stmt.condition))));
      break;
    case "update":
      compileUpdate(branch, stmt);
      break;
    case "send":
      compileSend(branch, stmt);
      break;
    case "receive":
      return compileReceive(branch, stmt, rest);
    case "call": {
      countCall(branch);
      if (branch.context.sharing?.procs.has(stmt.proc))
        return nest(branch, stmt, rest, (inner, nested) =>
          compileSharedCall({ ...inner, nested }, stmt, inline),
        );
      const args = stmt.args.map((arg) => reusable(branch, expression(branch, arg)));
      stmt.proc.params.forEach((param, i) => branch.env.set(param, args[i]));
      return compileBlock(branch, stmt.proc.body, rest);
    }
    case "seq":
      return compileSeq(branch, stmt, rest);
    case "loop":
      return nest(branch, stmt, rest, (inner, nested) => compileLoop({ ...inner, nested }, stmt, inline));
    case "catch":
      return nest(branch, stmt, rest, (inner, nested) => compileCatch({ ...inner, nested }, stmt, inline));
    case "capture":
      return nest(branch, stmt, rest, (inner, nested) => compileCapture({ ...inner, nested }, stmt, inline));
    case "escape":
      return escape(branch, stmt.label, expression(branch, stmt.value));
    case "if":
    case "match":
      return compileBranching(branch, stmt, rest);
    case "forall":
      return compileForall(branch, stmt, rest);
    default:
      return assertNever(stmt);
  }
  rest(branch);
}

function mayHaveEffect({ context }: RuleBranch, stmt: Stmt): boolean {
  if (stmt.kind === "call") return context.sharing?.procs.has(stmt.proc) ?? false;
  return stmt.kind === "update" || stmt.kind === "send" || stmt.kind === "receive";
}

function compileForall(branch: RuleBranch, stmt: Forall, rest: Rest): void {
  const [first, clauses] = [stmt.clauses.at(0), stmt.clauses.slice(1)];
  const chooses = branch.nested === undefined && hasChoice(stmt) && first?.kind === "for";
  const candidates = chooses && candidatesOf(branch, sourceOf(branch, first.domain));
  const chained = (branch.chained ?? 0) + (candidates ? candidates.length * chainDepth(stmt) : 0);
  if (!candidates || chained > MAX_CHAINED)
    return nest(branch, stmt, rest, (inner, nesting) => compileRounds(inner, nesting, stmt));
  const round = (inner: RuleBranch, { member, test }: Candidate, next: Rest): void => {
    if (test === js.TRUE && first.pattern.kind === "bind" && (clauses.at(0)?.kind ?? "for") === "for") {
      inner.env.set(first.pattern.local, member);
      // An arm must not get a copy of the later rounds.
      const unforked = { ...inner, forks: Infinity };
      return clauses.length > 0
        ? compileForall(unforked, { ...stmt, clauses }, next)
        : compileBlock(unforked, stmt.body, next);
    }
    nest(inner, stmt, next, (nested, nesting) =>
      nested.code.leavable((skip) => {
        skip(js.not(test));
        match(nested, first.pattern, member, skip);
        compileRounds(nested, nesting, { ...stmt, clauses });
      }),
    );
  };
  chainRounds({ ...branch, chained }, candidates, round, (after) => rest({ ...after, forks: branch.forks }));
}

function compileRounds(branch: RuleBranch, nesting: Nesting, { clauses, body }: Forall): void {
  iterateClauses(
    branch,
    clauses,
    MAX_COPIES,
    (round, { isLooped }) =>
      inline(
        { ...round, nested: isLooped ? { ...nesting, isLooped, isLoopedInStage: true } : nesting },
        body,
      ),
    (guards) => guards.addRound(body),
  );
}

/** Generates a statement whose paths meet again, and then the rest. */
function nest(
  branch: RuleBranch,
  stmt: Stmt,
  rest: Rest,
  body: (branch: RuleBranch, nesting: Nesting) => void,
): void {
  const proceed = (inner: RuleBranch, enumerator?: string): void => {
    body(
      inner,
      inner.nested ?? {
        before: inner.code.hole(),
        arms: undefined,
        isLooped: false,
        isLoopedInStage: false,
        enumerator,
      },
    );
    rest(inner);
  };
  if (branch.nested === undefined && hasChoice(stmt)) withEnumerator(branch, proceed);
  else proceed(branch);
}

function compileBranching(branch: RuleBranch, stmt: Branching, rest: Rest): void {
  const forks = branch.forks * (stmt.kind === "if" ? 2 : stmt.arms.length);
  if (branch.nested === undefined && forks <= MAX_FORKS && hasChoice(stmt)) {
    return eachArm(branch, stmt, (block) =>
      inOwnBranch({ ...branch, forks }, (inner) => compileBlock(inner, block, rest)),
    );
  }
  nest(branch, stmt, rest, (inner, nesting) => {
    // One statement can be compiled many times over, so each copy is identified by a new object.
    const statement = {};
    eachArm(inner, stmt, (block, arm) => {
      const arms = { statement, arm, depth: (nesting.arms?.depth ?? 0) + 1, outer: nesting.arms };
      compileBlock({ ...inner, nested: { ...nesting, arms } }, block, () => {});
    });
  });
}

function eachArm(branch: RuleBranch, stmt: Branching, body: (block: Block, arm: number) => void): void {
  if (stmt.kind === "match") {
    firstMatch(branch, stmt.arms, expression(branch, stmt.subject), (arm, i) => body(arm.body, i));
    return;
  }
  const test = testOf(expression(branch, stmt.condition));
  const otherwise = (arm: number): void => {
    const clause = clauseOf(stmt);
    if (clause) reportErrorIn(branch, clause);
    body(stmt.else, arm);
  };
  if (test === js.TRUE || test === js.FALSE) {
    return branch.code.when(js.TRUE, () => (test === js.TRUE ? body(stmt.then, 0) : otherwise(0)));
  }
  branch.code.block(`if (${test})`, () => body(stmt.then, 0));
  branch.code.block("else", () => otherwise(1));
}

/** Reports an error in a contract's clause, and lets the execution go on. */
function reportErrorIn(branch: RuleBranch, clause: Expr): void {
  branch.code.leavable((_, label) => {
    const fail = failWith(branch.code, `{ ${branch.context.onError} break ${label}; }`);
    expression({ ...branch, env: new Map(branch.env), fail }, clause);
  });
}

function compileSeq(branch: RuleBranch, { stages, locals }: Stages, rest: Rest): void {
  const from = (inner: RuleBranch, at: number): void => {
    if (at < stages.length) {
      return compileBlock(inner, stages[at], (after) => {
        endStage(after);
        from(after, at + 1);
      });
    }
    closeSeq(inner);
    rest({ ...inner, view: branch.view, seqs: branch.seqs, nested: branch.nested });
  };
  from(openSeq(branch, stages, locals), 0);
}

function inline(branch: RuleBranch, block: Block): void {
  compileBlock(branch, block, () => {});
}
