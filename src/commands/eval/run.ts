/** `mcheck eval`: the value of an expression, by the interpreter. */
import { Map as ValueMap, Set as ValueSet } from "immutable";
import type { Expr } from "../../asm/core/expr.js";
import { type Machine, type Model, WELL_DEFINED } from "../../asm/core/model.js";
import type { Scenario } from "../../asm/core/scenario.js";
import { ModelError } from "../../asm/core/source.js";
import { compareValues, type State, type Value } from "../../asm/core/value.js";
import { variablesRead } from "../../asm/core/walk.js";
import { Evaluator } from "../../asm/interpret/evaluator.js";
import { Frame } from "../../asm/interpret/frame.js";
import { beforeSearch } from "../../asm/interpret/instantiate.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import { show } from "../../asm/interpret/show.js";
import { type Instance, reject } from "../../asm/semantics/instance.js";
import { instanceOf } from "../../check/declared-settings.js";
import { originOf } from "../../check/origin.js";
import { shownParams } from "../../check/params.js";
import { scenarioFor, select } from "../../check/select.js";
import { settingsFrom } from "../../check/settings.js";
import { noStartState } from "../../check/stops.js";
import type { CheckOptions } from "../../result/options.js";
import { problemOf } from "../../result/problems.js";
import { TypeTable } from "../../result/type-table.js";
import { jsonOf } from "../../result/value-json.js";
import { queryOf } from "./query.js";
import type { EvalResult } from "./result.js";

export interface EvalRequest extends Pick<CheckOptions, "set" | "from"> {
  readonly expression: string;
  readonly machine?: string;
}

/** A value, with the number of states in which an expression has it, if that reads the state. */
interface Found {
  readonly value: Value;
  readonly states?: number;
}

export function runEval(model: Model, request: EvalRequest): EvalResult {
  const only = request.machine === undefined ? [] : [request.machine];
  const from = scenarioFor(model, { from: request.from, only });
  const instance = instanceOf(model, from ?? { settings: [] }, settingsFrom(request.set));
  const machine = from?.machine ?? machineFor(model, only);
  const expr = lower(instance, machine, request.expression);
  const readsState = machine !== undefined && variablesRead([expr])?.size !== 0;
  // A scenario that fails is reported even if the expression does not need it.
  const interpreter = machine && (readsState || from) && new Interpreter(instance, machine);
  const states = interpreter ? statesOf(interpreter, from) : [];
  const found =
    interpreter && readsState ? inStates(interpreter, states, expr) : [withoutState(instance, expr)];
  const type = instance.groundType(expr.type);
  const table = new TypeTable();
  return {
    version: 1,
    expression: request.expression,
    ...(machine && { machine: machine.name }),
    ...(from && { from: from.name }),
    ...shownParams(instance, machine ? [machine] : model.machines),
    ...(readsState && { states: found.reduce((sum, { states = 0 }) => sum + states, 0) }),
    values: found.map(({ value, ...count }) => ({
      value: jsonOf(value, type),
      text: show(value, type, Infinity),
      ...count,
    })),
    type: table.idOf(type),
    types: table.types,
    warnings: model.warnings.map(problemOf),
  };
}

function machineFor(model: Model, only: readonly string[]): Machine | undefined {
  if (only.length > 0) return select(model, { only, property: [WELL_DEFINED] })[0].machine;
  return model.checked.length === 1 ? model.checked[0] : undefined;
}

/** If the expression has a meaning only in other machines, its first error names those. */
function lower(instance: Instance, machine: Machine | undefined, text: string): Expr {
  const attempt = (within: Machine | undefined): Expr | ModelError => {
    try {
      return queryOf(instance, within, text);
    } catch (thrown) {
      if (thrown instanceof ModelError) return thrown;
      throw thrown;
    }
  };
  const outcome = attempt(machine);
  if (!(outcome instanceof ModelError)) return outcome;
  const fitting = instance.model.machines.filter((other) => !(attempt(other) instanceof ModelError));
  if (fitting.length === 0) throw outcome;
  const help = `choose a machine with --machine: ${fitting.map(({ name }) => name).join(", ")}`;
  return reject({ ...outcome.diagnostics[0], help });
}

function withoutState(instance: Instance, expr: Expr): Found {
  return { value: beforeSearch(expr, () => new Evaluator(instance).evaluate(expr, new Frame({}))) };
}

function statesOf(interpreter: Interpreter, from: Scenario | undefined): Iterable<State> {
  return from ? originOf(interpreter, from).states : startStates(interpreter);
}

function inStates(interpreter: Interpreter, states: Iterable<State>, expr: Expr): Found[] {
  const counts = ValueMap<Value, number>().asMutable();
  beforeSearch(expr, () => {
    for (const state of states) counts.update(interpreter.evaluate(expr, state), 0, (count) => count + 1);
  });
  return [...counts]
    .map(([value, states]) => ({ value, states }))
    .sort((a, b) => compareValues(a.value, b.value));
}

/** The distinct start states. An error in `init` is thrown, since the states would not be all without that start. */
function* startStates(interpreter: Interpreter): Iterable<State> {
  const seen = ValueSet<State>().asMutable();
  for (const outcome of interpreter.starts()) {
    if (outcome.kind === "failed") throw outcome.error;
    if (outcome.kind === "cut" || seen.has(outcome.state)) continue;
    seen.add(outcome.state);
    yield outcome.state;
  }
  if (seen.size === 0)
    reject(noStartState(interpreter.machine, "a 'require', 'choose' or bound removes every one"));
}
