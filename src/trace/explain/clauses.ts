/** Finds the clause of a contract that a step broke, and who is to blame. */
import { assertion, type Check, type Checked, hasChecks, isCheck } from "../../asm/core/clause.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Condition, Machine, Rule } from "../../asm/core/model.js";
import { mapBlock, rewriter } from "../../asm/core/rewrite.js";
import type { Span } from "../../asm/core/source.js";
import type { Block, Stmt } from "../../asm/core/stmt.js";
import type { State } from "../../asm/core/value.js";
import { boundBy, variablesRead } from "../../asm/core/walk.js";
import { equal } from "../../asm/interpret/collections.js";
import type { Evaluator } from "../../asm/interpret/evaluator.js";
import { attempt, EvalError, type Frame, type Site } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Events, FailedOutcome } from "../../asm/interpret/outcome.js";
import { show, showCall } from "../../asm/interpret/show.js";
import { excerptOf } from "../../result/problems.js";
import type { Culpability } from "../../result/result.js";
import { type Blame, blameCondition, blameError } from "./blame.js";
import { ClauseEvidence, oneLine } from "./evidence.js";

/** The party that broke a clause. */
export interface Culprit {
  readonly property: string;
  readonly party: "caller" | "callee";
  /** The rule or proc at fault, and the one whose contract it is. */
  readonly name: string;
  readonly callee: string;
  readonly interface?: string;
  readonly clause: Span;
  /** Absent if the callee fired as a step. */
  readonly call?: Span;
}

/** One place in a rule where a clause is checked. */
interface Occasion {
  readonly check: Check;
  readonly call?: { readonly caller: string; readonly span: Span };
}

/** Takes the step again, and stops at the first of the `wanted` clauses that is false. */
export function blameClause(
  interpreter: Interpreter,
  before: State,
  step: Events,
  wanted: (clause: Checked) => boolean,
): Blame | undefined {
  if (!step.rule || !hasChecks(step.rule.body)) return undefined;
  const occasions = new Map<Expr, Occasion>();
  for (const outcome of interpreter.steps(before, asserting(step.rule, wanted, occasions))) {
    if (outcome.kind !== "failed" || !isStartOf(outcome, step)) continue;
    const { site } = outcome.error;
    const occasion = site?.asserted ? occasions.get(site.expr) : undefined;
    if (site && occasion) return explain(interpreter.evaluator, occasion, site);
  }
  return undefined;
}

/** The wanted clause that a failing step has broken: the one that is the error, or a precondition before it. */
export function blameClauseOfFailure(
  interpreter: Interpreter,
  before: State,
  step: FailedOutcome,
  wanted: (clause: Checked) => boolean,
): Blame | undefined {
  const { clause } = step.error;
  return blameClause(
    interpreter,
    before,
    step,
    (one) => wanted(one) && (clause ? one === clause : one.kind === "requires"),
  );
}

/** An error is the caller's fault if a broken precondition came before it. */
export function blameFailure(interpreter: Interpreter, before: State, step: FailedOutcome): Blame {
  const error = withBoundHint(interpreter.machine, step.error, blameError(interpreter.evaluator, step.error));
  if (step.error.clause) return error;
  const cause = blameClause(interpreter, before, step, ({ kind }) => kind === "requires");
  if (!cause) return error;
  return {
    ...error,
    message: `${error.message}, after a broken precondition: ${cause.message}`,
    culprit: cause.culprit,
  };
}

/** A modeller who bounds a var may expect the bound to cut the step that overflows it. */
function withBoundHint({ bounds }: Machine, { overflows }: EvalError, blame: Blame): Blame {
  const bound = overflows && bounds.find(({ condition }) => variablesRead([condition])?.has(overflows));
  if (!bound) return blame;
  const hint = `the bound ${bound.name} cuts a step only after its values are stored, so give ${overflows.name} a type wider than the bound`;
  return { ...blame, message: `${blame.message}; ${hint}` };
}

export function culpabilityOf({ clause, call, interface: source, ...names }: Culprit): Culpability {
  return {
    ...names,
    ...(source && { interface: source }),
    clause: excerptOf(clause),
    ...(call && { call: excerptOf(call) }),
  };
}

function isStartOf(part: Events, whole: Events): boolean {
  return (
    part.args.every((arg, i) => equal(arg, whole.args[i])) &&
    part.choices.length <= whole.choices.length &&
    part.choices.every(
      ({ local, value }, i) => local === whole.choices[i].local && equal(value, whole.choices[i].value),
    )
  );
}

/** The rule with an `assert` for each wanted clause. Every call gets its own copy, so a failure tells which it was. */
function asserting(rule: Rule, wanted: (clause: Checked) => boolean, occasions: Map<Expr, Occasion>): Rule {
  const copy = (block: Block, owner: string, call?: Occasion["call"]): Block => {
    const stmt = (original: Stmt, descend: () => Stmt): Block => {
      if (isCheck(original) && wanted(original.checks)) {
        const condition = { ...original.condition };
        occasions.set(condition, { check: original, call });
        return [assertion(condition)];
      }
      if (original.kind !== "call" || !hasChecks(original.proc.body)) return [descend()];
      const { proc, span } = original;
      return [{ ...original, proc: { ...proc, body: copy(proc.body, proc.name, { caller: owner, span }) } }];
    };
    return mapBlock(block, rewriter({ stmt }));
  };
  return { ...rule, body: copy(rule.body, rule.name) };
}

function explain(evaluator: Evaluator, { check: { checks }, call }: Occasion, { expr, frame }: Site): Blame {
  const site = { expr: expr.kind === "holds" ? expr.operand : expr, frame };
  const { kind, routine, outcome, span, property } = checks;
  const isCallers = kind === "requires";
  const culprit: Culprit = {
    property,
    party: isCallers ? "caller" : "callee",
    name: isCallers && call ? call.caller : routine,
    callee: routine,
    interface: checks.interface,
    clause: span,
    call: call?.span,
  };
  const truth = attempt(() => evaluator.evaluate(site.expr, frame.fork()));
  if (truth instanceof EvalError) return { ...blameError(evaluator, truth), culprit };
  const [fact] = new ClauseEvidence(evaluator).names(outcome ? [outcome] : [], site.frame);
  const shown = fact && show(fact.value, fact.groundType);
  switch (kind) {
    case "throws":
      return {
        message: `${routine} throws ${shown}, which the contract does not allow`,
        span,
        facts: [],
        culprit,
      };
    case "result":
      return {
        message: `${routine} returns ${shown}, which is outside ${oneLine(span)}`,
        span,
        facts: [],
        culprit,
      };
    case "modifies":
      return { message: `${routine} changes ${changeAt(evaluator, site)}`, span, facts: [], culprit };
    default: {
      const blame = blameCondition(evaluator, site);
      const message =
        kind === "signals" ? `after ${routine} throws ${shown}, ${blame.message}` : blame.message;
      return { ...blame, message, culprit };
    }
  }
}

/** A frame is `x == old(x)`, or `all(x(a) == old(x(a)) for ...)`, and its `x` has the span of the var's name. */
function changeAt(evaluator: Evaluator, { expr, frame: outer }: Site): string {
  const { clauses, body } = expr.kind === "fold" ? expr : { clauses: [], body: expr };
  const { left, right } = body as Expr & { kind: "binary" };
  for (const frame of evaluator.bindings(clauses, outer)) {
    if (evaluator.evaluate(body, frame.fork()) !== false) continue;
    const shown = (part: Expr): string =>
      show(evaluator.evaluate(part, frame.fork()), evaluator.instance.groundType(part.type));
    const place = showCall(oneLine(left.span), "args" in left ? left.args.map(shown) : []);
    return `${place} from ${shown(right)} to ${shown(left)}, which the contract does not allow`;
  }
  return "what the contract does not allow";
}

/** `Name.requires` of an `implements` is a conjunction of `all(demand for ...)`, each with the span of a rule's name. */
export function blamePrecondition(
  evaluator: Evaluator,
  { condition }: Condition,
  outer: Frame,
): Blame | undefined {
  for (const part of foldsOf(condition)) {
    for (const frame of evaluator.bindings(part.clauses, outer)) {
      const site = { expr: part.body, frame };
      if (evaluator.evaluate(part.body, frame.fork()) !== false) continue;
      const params = part.clauses.flatMap((clause) => (clause.kind === "for" ? boundBy(clause.pattern) : []));
      const args = new ClauseEvidence(evaluator)
        .names(params, frame)
        .map(({ value, groundType }) => show(value, groundType));
      const blame =
        part.body.kind === "fits"
          ? { message: `an argument is outside ${oneLine(part.body.span)}`, span: part.body.span, facts: [] }
          : blameCondition(evaluator, site);
      const call = showCall(oneLine(part.span), args);
      return { ...blame, message: `the interface allows ${call} here, but ${blame.message}` };
    }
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
