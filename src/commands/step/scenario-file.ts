/** A session's run as the text of a scenario, and the check that this text means that run. */
import { List } from "immutable";
import type { Constant, Model } from "../../asm/core/model.js";
import { abstractOf } from "../../asm/core/properties.js";
import { ModelError } from "../../asm/core/source.js";
import type { State, Value } from "../../asm/core/value.js";
import { equal } from "../../asm/interpret/collections.js";
import { Evaluator } from "../../asm/interpret/evaluator.js";
import { attempt, EvalError, Frame } from "../../asm/interpret/frame.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Instance } from "../../asm/semantics/instance.js";
import { paramsUsedBy, qualifiedName } from "../../asm/semantics/params.js";
import { instanceOf } from "../../check/declared-settings.js";
import type { TakenStep } from "../../trace/explain/trace.js";
import type { ScenarioFailure } from "../../trace/scenario/failure.js";
import { followScenario, type ScenarioEnd } from "../../trace/scenario/follow.js";
import { literal } from "./scenario-lines.js";
import { notWritable, scenarioLinesOf } from "./scenario-writer.js";

export interface SessionRun {
  readonly interpreter: Interpreter;
  /** The start, then the steps. */
  readonly taken: readonly TakenStep[];
}

export function requireScenarios({ interpreter }: Pick<SessionRun, "interpreter">): void {
  if (!interpreter.machine.scenarioLine) notWritable("only a model in mcheck's own language has scenarios");
}

/** `aliases` are those of the imports that lead to the machine. Throws a `ModelError` if the run cannot be written. */
export function scenarioText(
  name: string,
  { interpreter, taken }: SessionRun,
  aliases: readonly string[] = [],
): string {
  const { instance, machine } = interpreter;
  requireScenarios({ interpreter });
  const settings = settableParams(interpreter)
    .filter((param) => !hasDefault(instance, param))
    .map((param) => {
      const value = literal(instance.constant(param), instance.groundType(param.type));
      return `${nameOf(param, interpreter)} = ${value}`;
    });
  const heading = `scenario ${name} of ${[...aliases, machine.name].join(".")}${settings.length > 0 ? `(${settings.join(", ")})` : ""}`;
  return [`${heading} {`, ...scenarioLinesOf(interpreter, taken).map((line) => `  ${line}`), "}\n"].join(
    "\n",
  );
}

/** The params that the machine uses, but for the members of the machines that it refines, which a scenario cannot name. */
function settableParams({ instance: { model }, machine }: Interpreter): Constant[] {
  const properties = machine.properties.filter((property) => !abstractOf(property));
  const own = new Set(paramsUsedBy(model, [{ ...machine, properties }]));
  return paramsUsedBy(model, [machine]).filter((param) => own.has(param) || !isMember(param, model));
}

function isMember({ qualifier }: Constant, { machines }: Model): boolean {
  return machines.some(({ name }) => name === qualifier);
}

/** A bare name is looked up in the machine, and then in the file that declares it. */
function nameOf(param: Constant, { instance: { model }, machine }: Interpreter): string {
  return isMember(param, model) || param.span.source === machine.span.source
    ? param.name
    : qualifiedName(model, param);
}

function hasDefault(instance: Instance, param: Constant): boolean {
  if (param.missing) return false;
  const value = attempt(() => new Evaluator(instance).evaluate(param.value, new Frame({})));
  return !(value instanceof EvalError) && equal(value, instance.constant(param));
}

/**
 * Throws a `ModelError` unless the only scenario of the file that `load` reads passes, and ends in just the run's last
 * state. A name may mean something else in another file, so this is not known before the text is read again.
 */
export function confirmScenario(load: () => Model, { interpreter, taken }: SessionRun): void {
  const state = taken.findLast((step) => step.kind === "step")?.state as State;
  let again: Interpreter;
  let end: ScenarioEnd | ScenarioFailure;
  try {
    const model = load();
    const [scenario] = model.scenarios.filter(({ isOwn }) => isOwn);
    again = new Interpreter(instanceOf(model, scenario), scenario.machine);
    end = followScenario(again, scenario);
  } catch (thrown) {
    if (!(thrown instanceof ModelError)) throw thrown;
    return notWritable(`in a file of its own, ${thrown.diagnostics[0].message}`);
  }
  const valuesIn = (one: Interpreter): List<Value> =>
    List(settableParams(one).map((param) => one.instance.constant(param)));
  if (!valuesIn(again).equals(valuesIn(interpreter)))
    notWritable("it cannot set the params as they are here");
  if (end.kind === "failed") notWritable(`a line ${end.complaint}: ${end.explanation.message}`);
  if (end.runs.length > 1 || !end.runs[0].last.state.equals(state))
    notWritable("it would end in another state");
}
