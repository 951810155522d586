/** Rules and procs. A rule is lowered as a step, and once more as a proc if something calls it. */
import type { Expr, Local, Type } from "../../core/expr.js";
import type { Proc, Rule, Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import type { Block, Handler, Label } from "../../core/stmt.js";
import { BOOL, SOME } from "../../core/types.js";
import { fail } from "../../syntax/report.js";
import type { DeclarationOf } from "../../syntax/tree.js";
import { construct, declared } from "../../core/build.js";
import { withContract } from "../contracts/checks.js";
import { showType } from "../typing/unify.js";
import { restrict } from "../effects.js";
import { caught, handling, mayFinish, thrownBy } from "./escapes.js";
import { infer } from "../expr/expressions.js";
import { change, optionalTransient } from "../hidden.js";
import {
  attempt,
  bind,
  Lazy,
  type MachineScope,
  type Member,
  memberScope,
  type Scope,
} from "../names/scope.js";
import { lowerBlock } from "./statements.js";
import { allocate } from "../security/supplies.js";
import { lowerParameters, requireFinite, requireStorable, typeOrBroken } from "../typing/type-terms.js";

export interface Routine {
  /** That of its body: the parameters are bound. */
  readonly scope: Scope;
  readonly syntax: DeclarationOf<"rule" | "proc">;
  /** Whether it fires as a step, or is called. */
  readonly role: "step" | "call";
  readonly params: readonly Local[];
  readonly result?: Type;
  /** Where its `return`s go. Without a result they carry `true`. */
  readonly returns: Label;
}

function routineOf(outer: Scope, syntax: Routine["syntax"], role: Routine["role"]): Routine {
  const isStep = role === "step";
  const params = lowerParameters(outer, syntax.params, isStep ? requireFinite : undefined);
  const result = syntax.result && typeOrBroken(outer, syntax.result, isStep ? requireStorable : undefined);
  const returns = { name: `return from ${syntax.name.text}`, type: result ?? BOOL };
  const scope = { ...bind(outer, params), routine: { syntax, result, returns } };
  return { scope, syntax, role, params, result, returns };
}

/** It runs off its end, which needs a routine without a result, or escapes by a `return` or an exception. */
function lowerRoutineBody(routine: Routine): Block {
  const { scope, syntax, result } = routine;
  const { setbacks } = scope.checker.report;
  const body = lowerBlock(scope, syntax.body);
  if (result && !syntax.bodiless && scope.checker.report.setbacks === setbacks && mayFinish(body)) {
    attempt(scope, () =>
      fail("missing-result", syntax.name.span, `'${syntax.name.text}' may end without a result`, {
        help: `end every path with 'throw', or 'return' and a value of type ${showType(result)}`,
      }),
    );
  }
  return withContract(routine, body);
}

const results = new WeakMap<Proc, Label>();

/** The label by which a proc with a result gives it to its caller. */
export function resultLabel(proc: Proc): Label | undefined {
  return results.get(proc);
}

export function ignoring(label: Label): Handler {
  return { label, pattern: { kind: "any" }, body: [] };
}

export function lowerProc(outer: Scope, syntax: Routine["syntax"]): Proc {
  const routine = routineOf(outer, syntax, "call");
  const { params, result, returns } = routine;
  const block = lowerRoutineBody(routine);
  const body = result ? block : caught(block, [ignoring(returns)], syntax.name.span);
  const proc = { ...declared(syntax), params, body };
  if (result) results.set(proc, returns);
  outer.checker.procs.push(proc);
  return proc;
}

export function lowerRule(outer: Scope, machine: MachineScope, syntax: DeclarationOf<"rule">): Rule {
  const routine = routineOf(outer, syntax, "step");
  const { scope, params, returns } = routine;
  const { by: actor, name } = syntax;
  const by = actor && attempt(scope, () => restrict(scope, "'by'", infer(scope, actor)));
  const block = restrict(scope, "a rule", lowerRoutineBody(routine));

  const exception = thrownBy(block);
  const thrown = exception && thrownVariable(machine, exception);
  const result =
    routine.result && optionalTransient(machine, `result of ${name.text}`, routine.result, name.span);
  const handlers = [
    result ? recording(returns, result, syntax.result?.span ?? name.span) : ignoring(returns),
    ...(exception && thrown ? [recording(exception, thrown, name.span)] : []),
  ];
  const body = allocate(machine, caught(block, handlers, name.span));
  return { ...declared(syntax), params, by, body, ...(thrown && { thrown }), ...(result && { result }) };
}

export function thrownVariable(machine: MachineScope, { type }: Label): Variable {
  return optionalTransient(machine, "thrown", type, machine.core.span);
}

function recording(label: Label, variable: Variable, span: Span): Handler {
  const some = (value: Expr): Expr => construct(variable.type, SOME, [value], span);
  return handling(label, span, (value) => [change(variable, "set", some(value), span)]);
}

export interface RuleCells {
  readonly syntax: DeclarationOf<"rule">;
  readonly step: Lazy<Rule>;
  readonly called: Lazy<Proc>;
}

const cells = new WeakMap<MachineScope, Map<string, RuleCells>>();

/** The rules of the machine that is being lowered, by name. */
export function rulesOf({ checker, machine }: Scope): ReadonlyMap<string, RuleCells> {
  if (!machine) return new Map();
  const entry = (member: Member): [string, RuleCells][] => {
    const { syntax } = member;
    if (syntax.kind !== "rule") return [];
    const scope = memberScope(checker, machine, member);
    const name = syntax.name.text;
    const step = new Lazy(scope, () => lowerRule(scope, machine, syntax), {
      message: `the rule '${name}' depends on itself`,
    });
    const called = new Lazy(scope, () => lowerProc(scope, syntax), {
      message: `the rule '${name}' calls itself`,
      help: "only a def can be recursive",
    });
    return [[name, { syntax, step, called }]];
  };
  const rules = cells.get(machine) ?? new Map(machine.members.flatMap(entry));
  cells.set(machine, rules);
  return rules;
}

/** Inherited text sees only the rules that its author knew. */
export function ruleNamed(scope: Scope, text: string): RuleCells | undefined {
  const known = scope.author?.members.some(
    ({ syntax }) => syntax.kind === "rule" && syntax.name.text === text,
  );
  return known ? rulesOf(scope).get(text) : undefined;
}
