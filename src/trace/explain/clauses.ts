/** Finds the clause of a contract that a step broke, and who is to blame. */
import { assertion, type Check, hasChecks, isCheck } from "../../asm/core/contract-checks.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Condition, Machine, Rule } from "../../asm/core/model.js";
import { mapBlock, rewriter } from "../../asm/core/rewrite.js";
import type { Span } from "../../asm/core/source.js";
import type { Block, Checked, Stmt } from "../../asm/core/stmt.js";
import type { State } from "../../asm/core/value.js";
import { boundBy, variablesRead } from "../../asm/core/walk.js";
import { equal } from "../../asm/interpret/collections.js";
import type { Evaluator } from "../../asm/interpret/evaluator.js";
import { attempt, EvalError, type Frame, type Site } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Events, FailedOutcome } from "../../asm/interpret/outcome.js";
import { show, showCall } from "../../asm/interpret/show.js";
import { excerptOf } from "../../result/problems.js";
import type { ContractBlame } from "../../result/result.js";
import { type Explanation, explainCondition, type BlamedParty, explainError } from "./explanation.js";
import { ClauseEvidence, firstCase, oneLine } from "./evidence.js";

/** One place in a rule where a clause is checked. */
interface CheckSite {
  readonly check: Check;
  readonly call?: { readonly caller: string; readonly span: Span };
}

/** Takes the step again, and stops at the first of the `wanted` clauses that is false. */
export function explainBrokenClause(
  interpreter: Interpreter,
  before: State,
  step: Events,
  wanted: (clause: Checked) => boolean,
): Explanation | undefined {
  if (!step.rule || !hasChecks(step.rule.body)) return undefined;
  const checkSites = new Map<Expr, CheckSite>();
  for (const outcome of interpreter.steps(before, withAssertions(step.rule, wanted, checkSites))) {
    if (outcome.kind !== "failed" || !isPrefixOf(outcome, step)) continue;
    const { site } = outcome.error;
    const checkSite = site?.asserted ? checkSites.get(site.expr) : undefined;
    if (site && checkSite) return explainCheck(interpreter.evaluator, checkSite, site);
  }
  return undefined;
}

/**
 * Explains the `wanted` clause that a failing step has broken: the clause that is the error itself, or else a
 * precondition that was broken before the error.
 */
export function explainClauseOfFailure(
  interpreter: Interpreter,
  before: State,
  step: FailedOutcome,
  wanted: (clause: Checked) => boolean,
): Explanation | undefined {
  const { clause } = step.error;
  return explainBrokenClause(
    interpreter,
    before,
    step,
    (one) => wanted(one) && (clause ? one === clause : one.kind === "requires"),
  );
}

/** An error is the caller's fault if a broken precondition came before it. */
export function explainFailedStep(interpreter: Interpreter, before: State, step: FailedOutcome): Explanation {
  const error = withBoundHint(
    interpreter.machine,
    step.error,
    explainError(interpreter.evaluator, step.error),
  );
  if (step.error.clause) return error;
  const cause = explainBrokenClause(interpreter, before, step, ({ kind }) => kind === "requires");
  if (!cause) return error;
  return {
    ...error,
    message: `${error.message}, after a broken precondition: ${cause.message}`,
    blamed: cause.blamed,
  };
}

/** A modeller who bounds a var may expect the bound to cut the step that overflows it. */
function withBoundHint({ bounds }: Machine, { overflows }: EvalError, explanation: Explanation): Explanation {
  const bound = overflows && bounds.find(({ condition }) => variablesRead([condition])?.has(overflows));
  if (!bound) return explanation;
  const hint = `the bound ${bound.name} cuts a step only after its values are stored, so give ${overflows.name} a type wider than the bound`;
  return { ...explanation, message: `${explanation.message}; ${hint}` };
}

export function contractBlameOf({ clause, call, interface: source, ...names }: BlamedParty): ContractBlame {
  return {
    ...names,
    ...(source && { interface: source }),
    clause: excerptOf(clause),
    ...(call && { call: excerptOf(call) }),
  };
}

function isPrefixOf(part: Events, whole: Events): boolean {
  return (
    part.args.every((arg, i) => equal(arg, whole.args[i])) &&
    part.choices.length <= whole.choices.length &&
    part.choices.every(
      ({ local, value }, i) => local === whole.choices[i].local && equal(value, whole.choices[i].value),
    )
  );
}

/**
 * A copy of the rule with an `assert` for each wanted clause. Each statement that calls a proc gets its own copy of
 * the body, so that the failed assertion identifies the call.
 */
function withAssertions(
  rule: Rule,
  wanted: (clause: Checked) => boolean,
  checkSites: Map<Expr, CheckSite>,
): Rule {
  const calls = new Map<Stmt, { readonly owner: string; readonly copy: Stmt }>();
  const copy = (block: Block, owner: string, call?: CheckSite["call"]): Block => {
    const stmt = (original: Stmt, descend: () => Stmt): Block => {
      if (isCheck(original) && wanted(original.checks)) {
        const condition = { ...original.condition };
        checkSites.set(condition, { check: original, call });
        return [assertion(condition)];
      }
      if (original.kind !== "call" || !hasChecks(original.proc.body)) return [descend()];
      const { proc, span } = original;
      const known = calls.get(original);
      if (known?.owner === owner) return [known.copy];
      const made = {
        ...original,
        proc: { ...proc, body: copy(proc.body, proc.name, { caller: owner, span }) },
      };
      calls.set(original, { owner, copy: made });
      return [made];
    };
    return mapBlock(block, rewriter({ stmt }));
  };
  return { ...rule, body: copy(rule.body, rule.name) };
}

function explainCheck(
  evaluator: Evaluator,
  { check: { checks }, call }: CheckSite,
  { expr, frame }: Site,
): Explanation {
  const site = { expr: expr.kind === "holds" ? expr.operand : expr, frame };
  const { kind, routine, outcome, span, property } = checks;
  const isCallers = kind === "requires";
  const blamed: BlamedParty = {
    property,
    party: isCallers ? "caller" : "callee",
    name: isCallers && call ? call.caller : routine,
    callee: routine,
    interface: checks.interface,
    clause: span,
    call: call?.span,
  };
  const truth = attempt(() => evaluator.evaluate(site.expr, frame.fork()));
  if (truth instanceof EvalError) return { ...explainError(evaluator, truth), blamed };
  const [fact] = new ClauseEvidence(evaluator).names(outcome ? [outcome] : [], site.frame);
  const shown = fact && show(fact.value, fact.groundType);
  switch (kind) {
    case "throws":
      return {
        message: `${routine} throws ${shown}, which the contract does not allow`,
        span,
        facts: [],
        blamed,
      };
    case "result":
      return {
        message: `${routine} returns ${shown}, which is outside ${oneLine(span)}`,
        span,
        facts: [],
        blamed,
      };
    case "modifies":
      return { message: `${routine} changes ${changeAt(evaluator, site)}`, span, facts: [], blamed };
    default: {
      const explanation = explainCondition(evaluator, site);
      const message =
        kind === "signals" ? `after ${routine} throws ${shown}, ${explanation.message}` : explanation.message;
      return { ...explanation, message, blamed };
    }
  }
}

/**
 * Describes the change that breaks a `modifies` clause. The clause is lowered to `x == old(x)`, or to `all(x(a) ==
 * old(x(a)) for ...)`, where `x` has the span of the var's name.
 */
function changeAt(evaluator: Evaluator, { expr, frame: outer }: Site): string {
  const { clauses, body } = expr.kind === "fold" ? expr : { clauses: [], body: expr };
  const { left, right } = body as Expr & { kind: "binary" };
  const frame = firstCase(evaluator, { clauses, body }, outer, false);
  if (frame === undefined) return "what the contract does not allow";
  const shown = (part: Expr): string =>
    show(evaluator.evaluate(part, frame.fork()), evaluator.instance.groundType(part.type));
  const place = showCall(oneLine(left.span), "args" in left ? left.args.map(shown) : []);
  return `${place} from ${shown(right)} to ${shown(left)}, which the contract does not allow`;
}

/**
 * Explains the property `Name.requires` of an `implements`. It is a conjunction with one `all(precondition for ...)`
 * for each rule, which has the span of the rule's name.
 */
export function explainPrecondition(
  evaluator: Evaluator,
  { condition }: Condition,
  outer: Frame,
): Explanation | undefined {
  for (const part of foldsOf(condition)) {
    const frame = firstCase(evaluator, part, outer, false);
    if (frame === undefined) continue;
    const params = part.clauses.flatMap((clause) => (clause.kind === "for" ? boundBy(clause.pattern) : []));
    const args = new ClauseEvidence(evaluator)
      .names(params, frame)
      .map(({ value, groundType }) => show(value, groundType));
    const explanation =
      part.body.kind === "fits"
        ? { message: `an argument is outside ${oneLine(part.body.span)}`, span: part.body.span, facts: [] }
        : explainCondition(evaluator, { expr: part.body, frame });
    const call = showCall(oneLine(part.span), args);
    return { ...explanation, message: `the interface allows ${call} here, but ${explanation.message}` };
  }
  return undefined;
}

function foldsOf(expr: Expr): (Expr & { kind: "fold" })[] {
  return expr.kind === "binary"
    ? [expr.left, expr.right].flatMap(foldsOf)
    : expr.kind === "fold"
      ? [expr]
      : [];
}
