/** Rules and procs. A rule is lowered as a step, and once more as a proc if something calls it. */
import type { Expr, Local, Type } from "../../core/expr.js";
import type { Proc, Rule, Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import type { Block, Handler, Label } from "../../core/stmt.js";
import { BOOL, SOME } from "../../core/types.js";
import { fail } from "../../core/diagnostics.js";
import type { DeclarationOf } from "../../syntax/tree.js";
import { construct, declared } from "../../core/build.js";
import { withContract } from "../contracts/checks.js";
import { showType } from "../typing/unify.js";
import { restrict } from "../effects.js";
import { caught, handling, mayFinish, thrownBy } from "./escapes.js";
import { infer } from "../expr/expressions.js";
import { change, optionalTransient, type Owner } from "../hidden.js";
import { attempt, bind, Lazy, type MachineScope, type Scope } from "../names/scope.js";
import { lowerBlock } from "./statements.js";
import { addCounters } from "../security/supplies.js";
import { lowerParameters, requireFinite, requireStorable, typeOrBroken } from "../typing/type-terms.js";

export interface Routine {
  /** The scope of its body, in which the parameters are bound. */
  readonly scope: Scope;
  readonly syntax: DeclarationOf<"rule" | "proc">;
  /** Whether it fires as a step, or is called. */
  readonly role: "step" | "call";
  readonly params: readonly Local[];
  readonly result?: Type;
  /** Where its `return`s go. Without a result they carry `true`. */
  readonly returns: Label;
}

export function routineOf(outer: Scope, syntax: Routine["syntax"], role: Routine["role"]): Routine {
  const isStep = role === "step";
  const params = lowerParameters(outer, syntax.params, isStep ? requireFinite : undefined);
  const result = syntax.result && typeOrBroken(outer, syntax.result, isStep ? requireStorable : undefined);
  const returns = { name: `return from ${syntax.name.text}`, type: result ?? BOOL };
  const scope = { ...bind(outer, params), routine: { syntax, result, returns } };
  return { scope, syntax, role, params, result, returns };
}

/**
 * Lowers a body, with the checks of its contract. A routine with a result must end every path with `return` or
 * `throw`.
 */
function lowerRoutineBody(routine: Routine): Block {
  const { scope, syntax, result } = routine;
  const { abortCount: setbacks } = scope.checker.report;
  const body = lowerBlock(scope, syntax.body);
  if (result && !syntax.bodiless && scope.checker.report.abortCount === setbacks && mayFinish(body)) {
    attempt(scope, () =>
      fail("missing-result", syntax.name.span, `'${syntax.name.text}' may end without a result`, {
        help: `end every path with 'throw', or 'return' and a value of type ${showType(result)}`,
      }),
    );
  }
  return withContract(routine, body);
}

export interface CheckedProc extends Proc {
  /** The label by which it gives its result to its caller, if it has one. */
  readonly returns?: Label;
  /** Whether a run may get to the end of its body. */
  readonly mayFinish: boolean;
}

/** A proc, or a rule where it is called. */
export interface Callee {
  readonly syntax: Routine["syntax"];
  readonly scope: Scope;
  readonly cell: Lazy<CheckedProc>;
}

/**
 * The proc that a call at `span` leads to. The survey of exceptions only types calls, so it gets a proc with an empty
 * body.
 */
export function procOf({ checker }: Scope, { syntax, scope, cell }: Callee, span: Span): CheckedProc {
  if (!checker.survey) return cell.get(span);
  const { params, result, returns } = routineOf({ ...scope, checker }, syntax, "call");
  return { ...declared(syntax), params, body: [], returns: result && returns, mayFinish: true };
}

export function ignoring(label: Label): Handler {
  return { label, pattern: { kind: "any" }, body: [] };
}

export function lowerProc(outer: Scope, syntax: Routine["syntax"]): CheckedProc {
  const routine = routineOf(outer, syntax, "call");
  const { params, result, returns } = routine;
  const block = lowerRoutineBody(routine);
  const body = result ? block : caught(block, [ignoring(returns)], syntax.name.span);
  const proc = { ...declared(syntax), params, body, returns: result && returns, mayFinish: mayFinish(body) };
  outer.checker.procs.push(proc);
  return proc;
}

/** The rule as it is written. `lowerMachine` later adds what `fresh`, `stepwise` and `fired` need. */
export function checkRule(routine: Routine, syntax: DeclarationOf<"rule">): Rule {
  const { scope, params, returns } = routine;
  const { by: actor, name } = syntax;
  const by = actor && attempt(scope, () => restrict(scope, "'by'", infer(scope, actor)));
  const block = restrict(scope, "a rule", lowerRoutineBody(routine));

  const exception = thrownBy(block);
  const thrown = exception && thrownVariable(scope, exception);
  const result =
    routine.result &&
    optionalTransient(
      scope,
      { role: "result", of: syntax },
      `result of ${name.text}`,
      routine.result,
      name.span,
    );
  const handlers = [
    result ? recording(returns, result, syntax.result?.span ?? name.span) : ignoring(returns),
    ...(exception && thrown ? [recording(exception, thrown, name.span)] : []),
  ];
  const body = caught(block, handlers, name.span);
  addCounters(scope, body);
  return { ...declared(syntax), params, by, body, ...(thrown && { thrown }), ...(result && { result }) };
}

export function thrownVariable(owner: Owner, { type }: Label): Variable {
  return optionalTransient(
    owner,
    { role: "thrown" },
    "thrown",
    type,
    (owner.machine as MachineScope).core.span,
  );
}

function recording(label: Label, variable: Variable, span: Span): Handler {
  const some = (value: Expr): Expr => construct(variable.type, SOME, [value], span);
  return handling(label, span, (value) => [change(variable, "set", some(value), span)]);
}

/** The parts of a rule that are checked on demand: its signature, its body as a step, and its body as a proc. */
export interface RuleCells {
  readonly syntax: DeclarationOf<"rule">;
  readonly signature: Lazy<Routine>;
  readonly step: Lazy<Rule>;
  readonly called: Callee;
}

export function declareRule(scope: Scope, syntax: DeclarationOf<"rule">): RuleCells {
  const { text, span } = syntax.name;
  const cycle = { message: `the rule '${text}' depends on itself` };
  const signature = new Lazy(scope, () => routineOf(scope, syntax, "step"), cycle);
  const step = new Lazy(scope, () => checkRule(signature.get(span), syntax), cycle);
  const cell = new Lazy(scope, () => lowerProc(scope, syntax), {
    message: `the rule '${text}' calls itself`,
    help: "only a def can be recursive",
  });
  return { syntax, signature, step, called: { syntax, scope, cell } };
}

export function ruleNames({ machine }: Scope): string[] {
  return [...(machine?.rules.keys() ?? [])];
}

/** The rule of this name. Inherited text sees only the rules that its declaring machine has. */
export function ruleNamed(scope: Scope, text: string): RuleCells | undefined {
  return scope.declaringMachine?.rules.has(text) ? scope.machine?.rules.get(text) : undefined;
}
