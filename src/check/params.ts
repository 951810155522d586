/** The values of params as results, saved traces and checkpoints record them. */
import { tuningParams } from "../asm/core/lowered-protocol.js";
import type { Constant, Machine, Model } from "../asm/core/model.js";
import { type Diagnostic, ModelError } from "../asm/core/source.js";
import {
  bareNameOf,
  copiesOf,
  namesakesOf,
  paramsCalled,
  paramsIn,
  paramsUsedBy,
  qualifiedName,
} from "../asm/semantics/params.js";
import { isScalar, type Setting, settingsByParam } from "../asm/semantics/settings.js";
import { Evaluator } from "../asm/interpret/evaluator.js";
import { Frame } from "../asm/interpret/frame.js";
import { instantiate } from "../asm/interpret/instantiate.js";
import { show } from "../asm/interpret/show.js";
import type { Instance } from "../asm/semantics/instance.js";
import { jsonOf } from "../result/value-json.js";
import type { CheckOptions } from "../result/options.js";
import type { JsonValue, Result, ShownParams } from "../result/result.js";
import { valueFromJson } from "../trace/saved/values.js";
import { settingsFrom } from "./settings.js";

export type ParamRecord = Pick<Result, "params" | "qualifiedParams">;

/** An old record with more ambiguous names than this has too many readings to try. */
const MAX_AMBIGUOUS = 8;

/**
 * The params as a run of these machines shows them. Namesakes stand under their bare name if those that the machines
 * use have one value, and otherwise under their qualified names.
 */
export function paramsOf(
  instance: Instance,
  machines: readonly Machine[] = instance.model.machines,
): Result["params"] {
  const entries = keyedParams(instance, machines).map(([key, param]) => [key, jsonOfParam(instance, param)]);
  return Object.fromEntries(entries);
}

/** Those of `paramsOf` whose JSON is not what `--set` takes, in the model's notation. */
export function paramTextsOf(instance: Instance, machines: readonly Machine[]): Pick<Result, "paramTexts"> {
  const entries = keyedParams(instance, machines)
    .filter(([, { type }]) => !isScalar(type))
    .map(([key, param]) => [key, show(instance.constant(param), instance.groundType(param.type), Infinity)]);
  return entries.length > 0 ? { paramTexts: Object.fromEntries(entries) } : {};
}

export function shownParams(instance: Instance, machines: readonly Machine[]): ShownParams {
  return { params: paramsOf(instance, machines), ...paramTextsOf(instance, machines) };
}

function keyedParams(instance: Instance, machines: readonly Machine[]): [string, Constant][] {
  const { model } = instance;
  const used = new Set(hasNamesakes(model) ? paramsUsedBy(model, machines) : []);
  const names = new Set(machines.map(({ name }) => name));
  const isOwn = ({ qualifier }: Constant): boolean => qualifier !== undefined && names.has(qualifier);
  const keys = new Map<Constant, string>();
  for (const name of new Set(paramsIn(model).map((param) => param.name))) {
    const all = paramsCalled(model, name);
    const relevant = [all.filter((one) => used.has(one)), all.filter(isOwn)];
    const shown = relevant.find(({ length }) => length > 0) ?? all;
    const isAgreed = new Set(shown.map((param) => instanceKey(instance, [param]))).size === 1;
    for (const param of shown) keys.set(param, isAgreed ? name : qualifiedName(model, param));
  }
  return paramsIn(model).flatMap((param): [string, Constant][] => {
    const key = keys.get(param);
    return key === undefined || isUntouchedTuning(instance, param) ? [] : [[key, param]];
  });
}

/** A protocol has params that only shrink an explicit search. They say nothing while they have their defaults. */
function isUntouchedTuning(instance: Instance, param: Constant): boolean {
  const isTuning = instance.model.machines.some(
    ({ protocol }) => protocol && tuningParams(protocol).includes(param),
  );
  return (
    isTuning && instance.constant(param) === new Evaluator(instance).evaluate(param.value, new Frame({}))
  );
}

/** All that `instancesFrom` needs to give each param its value again. */
export function recordParams(instance: Instance, machines?: readonly Machine[]): ParamRecord {
  const { model } = instance;
  const params = paramsOf(instance, machines);
  const qualified = paramsIn(model)
    .filter((param) => namesakesOf(model, param).length > 1)
    .map((param) => [qualifiedName(model, param), jsonOfParam(instance, param)] as const);
  return qualified.length > 0 ? { params, qualifiedParams: Object.fromEntries(qualified) } : { params };
}

/** Two instances of one model have the same key exactly if each param has the same value in both. */
export function instanceKey(
  instance: Instance,
  params: readonly Constant[] = paramsIn(instance.model),
): string {
  return JSON.stringify(params.map((param) => jsonOfParam(instance, param)));
}

/**
 * The instances that a record may stand for, as far as the machines can tell them apart. `set` replaces recorded values.
 * There is just one, unless the record lacks `qualifiedParams` and the model has namesakes. Such a record holds only
 * the last namesake's value, which `--set` may have given to all of them, or which may be that one's default.
 * Throws a `ModelError` if the values do not fit the model.
 */
export function instancesFrom(
  model: Model,
  record: ParamRecord,
  machines: readonly Machine[],
  set: CheckOptions["set"] = {},
): Instance[] {
  const overrides = settingsByParam(model, settingsFrom(set));
  const isNeeded = (param: Constant): boolean =>
    !overrides.has(param) && paramsUsedBy(model, machines).includes(param);
  const recorded = recordedValues(model, record, isNeeded);
  const instanceWithout = (names: readonly string[], replaced = overrides): Instance => {
    // A compound param that was not set follows the replaced params that its default reads.
    const isStale = (param: Constant): boolean =>
      !isScalar(param.type) &&
      paramsUsedBy(model, [param]).some((other) => replaced.has(other)) &&
      !wasSet(model, recorded, param);
    const kept = [...recorded].filter(([param]) => !names.includes(param.name) && !isStale(param));
    return instantiate(model, new Map([...kept, ...replaced]));
  };
  const namesakes = [...recorded.keys()].filter((param) => namesakesOf(model, param).length > 1);
  const ambiguous = record.qualifiedParams ? [] : [...new Set(namesakes.map(({ name }) => name))];
  if (ambiguous.length === 0) return [instanceWithout([])];
  if (ambiguous.length > MAX_AMBIGUOUS) throw new ModelError([ambiguousParams(ambiguous)]);

  const used = paramsUsedBy(model, machines);
  const instances = new Map<string, Instance>();
  for (const unset of subsetsOf(ambiguous)) {
    try {
      const original = instanceWithout(unset, new Map());
      const lasts = unset.map((name) => namesakes.findLast((param) => param.name === name) as Constant);
      if (!lasts.every((last) => isSameJson(jsonOfParam(original, last), record.params[last.name]))) continue;
      const instance = instanceWithout(unset);
      if (!instances.has(instanceKey(instance, used))) instances.set(instanceKey(instance, used), instance);
    } catch (thrown) {
      // No search can have run with values that the model refuses.
      if (!(thrown instanceof ModelError)) throw thrown;
    }
  }
  return instances.size > 0 ? [...instances.values()] : [instanceWithout([])];
}

/** Whether a record has another value for the param than its default would give it. */
function wasSet(model: Model, recorded: ReadonlyMap<Constant, Setting>, param: Constant): boolean {
  const keyWith = (settings: Iterable<[Constant, Setting]>): string =>
    instanceKey(instantiate(model, new Map(settings)), [param]);
  try {
    return keyWith(recorded) !== keyWith([...recorded].filter(([other]) => other !== param));
  } catch (thrown) {
    if (!(thrown instanceof ModelError)) throw thrown;
    return false;
  }
}

function ambiguousParams(names: readonly string[]): Diagnostic {
  return {
    code: "ambiguous-param",
    message: `several params have each of the names ${names.join(", ")}, and the file does not say which value is whose`,
    help: "run the check again, and save it anew",
  };
}

/** A param that the record does not know keeps its default. */
function recordedValues(
  model: Model,
  { params, qualifiedParams = {} }: ParamRecord,
  isNeeded: (param: Constant) => boolean,
): Map<Constant, Setting> {
  const [bare, qualified] = [params, qualifiedParams].map((values) => new Map(Object.entries(values)));
  const current = new Set(paramsIn(model).map((param) => qualifiedName(model, param)));
  const valuesOf = (names: readonly string[]): JsonValue[] =>
    [...qualified].filter(([name]) => names.includes(name)).map(([, json]) => json);
  const recordedFor = (param: Constant): JsonValue | undefined => {
    const own = qualifiedName(model, param);
    if (qualified.has(own)) return qualified.get(own);
    const namesakes = [...qualified.keys()].filter((name) => bareNameOf(name) === param.name);
    if (namesakes.length === 0) return bare.get(param.name);
    // The copy in a new derived machine follows its declaration. Copies that differ were computed from overridden
    // params.
    const copies = valuesOf(copiesOf(model, param).map((copy) => qualifiedName(model, copy)));
    if (copies.length > 0) return copies.every((json) => isSameJson(json, copies[0])) ? copies[0] : undefined;
    // A recorded namesake that the model lacks may be this param, under a former name of its machine or import.
    const former = valuesOf(namesakes.filter((name) => !current.has(name)));
    if (former.every((json) => isSameJson(json, former[0]))) return former.at(0);
    if (isNeeded(param)) throw new ModelError([ambiguousParams([param.name])]);
    return undefined;
  };
  const values = new Map<Constant, Setting>();
  for (const param of paramsIn(model)) {
    const json = recordedFor(param);
    if (json !== undefined)
      values.set(param, {
        text: valueText(json),
        read: (type) => valueFromJson(json, type),
        isRecorded: true,
      });
  }
  return values;
}

export function valueText(json: JsonValue): string {
  return typeof json === "string" ? json : JSON.stringify(json);
}

function hasNamesakes(model: Model): boolean {
  const params = paramsIn(model);
  return new Set(params.map(({ name }) => name)).size < params.length;
}

function jsonOfParam(instance: Instance, param: Constant): JsonValue {
  return jsonOf(instance.constant(param), instance.groundType(param.type));
}

function isSameJson(a: JsonValue, b: JsonValue): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}

/** The empty set comes first. */
function subsetsOf<T>(items: readonly T[]): T[][] {
  return items.reduce<T[][]>(
    (subsets, item) => subsets.flatMap((subset) => [subset, [...subset, item]]),
    [[]],
  );
}
