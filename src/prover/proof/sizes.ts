/** The size of a proof, and the small sizes at which its counterexamples are looked for. */
import { INT_MAX } from "../../asm/core/limits.js";
import type { Constant, Machine, Model } from "../../asm/core/model.js";
import { type Diagnostic, ModelError } from "../../asm/core/source.js";
import { Evaluator } from "../../asm/interpret/evaluator.js";
import { Frame } from "../../asm/interpret/frame.js";
import { instantiate } from "../../asm/interpret/instantiate.js";
import { isCovered } from "../../asm/interpret/proved-where.js";
import { type Instance, reject } from "../../asm/semantics/instance.js";
import { paramLabel, paramsNamed } from "../../asm/semantics/params.js";
import { type Setting, settingsByParam } from "../../asm/semantics/settings.js";
import { instanceKey, paramsOf } from "../../check/params.js";
import { settingsFrom } from "../../check/settings.js";
import { jsonOf } from "../../result/value-json.js";
import type { CheckOptions } from "../../result/options.js";
import type { Result } from "../../result/result.js";
import { oneLine } from "../../trace/explain/evidence.js";
import { cached } from "../cached.js";
import { canBeOpen } from "../encode/expr/instance.js";
import { Translator } from "../encode/expr/translator.js";
import type { OpenParam } from "./result.js";

type Settings = ReadonlyMap<Constant, Setting>;

/** The values of the open params in a solver's model. An enum's value is its tag. */
export type SolverParams = ReadonlyMap<Constant, number | boolean>;

const SMALL_VALUES = [1, 2, 3, 4];
const NEAR = 32;

export class Sizes {
  /**
   * The pinned values, with the defaults for the open params, or values near them if a `proved where` asks for that.
   * Its existence shows that the proof covers at least one size.
   */
  readonly instance: Instance;
  readonly open: readonly Constant[];
  readonly translator: Translator;
  private readonly settings: Settings;
  private readonly instances = new Map<string, Instance | undefined>();

  /** Throws a `ModelError` if a setting is wrong. */
  constructor(
    private readonly model: Model,
    set: NonNullable<CheckOptions["set"]>,
    unbounded: boolean,
  ) {
    this.settings = settingsByParam(model, settingsFrom(set));
    const defaults = instantiate(model, this.settings);
    this.instances.set(instanceKey(defaults), defaults);
    this.open = model.constants.filter(
      (one) => unbounded && one.param && canBeOpen(one) && !this.settings.has(one),
    );
    this.instance = this.coveredNear(new Map()) ?? reject(nothingCovered(defaults, this.open));
    this.translator = new Translator(this.instance, new Set(this.open), new Set(this.settings.keys()));
  }

  /** The params that are not open, as a proof of these machines shows them. */
  pinned(machines: readonly Machine[]): Result["params"] {
    const { instance, open } = this;
    const entries = Object.entries(paramsOf(instance, machines)).flatMap(([name, value]) => {
      const namesakes = paramsNamed(instance.model, name);
      const closed = namesakes.filter((param) => !open.includes(param));
      if (closed.length === namesakes.length) return [[name, value] as const];
      return closed.map(
        (param) =>
          [
            paramLabel(instance.model, param),
            jsonOf(instance.constant(param), instance.groundType(param.type)),
          ] as const,
      );
    });
    return Object.fromEntries(entries);
  }

  /** Instances that the proof covers, the small ones first. */
  *samples(solverParams?: SolverParams): Iterable<Instance> {
    const seen = new Set<Instance>();
    for (const settings of this.candidates(solverParams)) {
      const instance = this.coveredNear(settings);
      if (instance === undefined || seen.has(instance)) continue;
      seen.add(instance);
      yield instance;
    }
  }

  private *candidates(solverParams?: SolverParams): Iterable<Settings> {
    const numbers = this.open.filter(({ type }) => type.kind === "int");
    const at = (value: (param: Constant) => number): Settings =>
      this.nearest((param) => (numbers.includes(param) ? value(param) : undefined));
    for (const level of SMALL_VALUES) {
      // A query grows steeply with the product of the params, so above 2 each param is first raised on its own.
      for (const grown of level > 2 ? numbers : []) yield at((param) => (param === grown ? level : 1));
      const small = at(() => level);
      yield small;
      for (const param of this.open.filter(({ type }) => type.kind !== "int")) {
        for (const text of this.valueNamesOf(param)) yield new Map([...small, [param, text]]);
      }
    }
    yield new Map();
    if (solverParams) yield this.nearest((param) => solverParams.get(param));
    yield at(() => 0);
  }

  /** Settings as near to the wanted ones as the declared ranges allow. */
  private nearest(wanted: (param: Constant) => number | boolean | undefined): Settings {
    const settings = new Map<Constant, Setting>();
    for (const param of this.open) {
      const value = wanted(param);
      if (value === undefined) continue;
      if (typeof value === "boolean") settings.set(param, value);
      else if (param.type.kind !== "int") settings.set(param, this.valueNamesOf(param)[value] ?? "");
      else {
        // A range may depend on the parameters before it.
        const evaluator = new Evaluator(this.instanceOf(settings) ?? this.instance);
        const [low = -Infinity, high = Infinity] = [param.low, param.high].map(
          (end) => end && (evaluator.evaluate(end, new Frame({})) as number),
        );
        settings.set(param, Math.min(Math.max(value, low), high));
      }
    }
    return settings;
  }

  /** The instance with these settings, after changing each param whose `proved where` they break. */
  private coveredNear(wanted: Settings): Instance | undefined {
    let settings = wanted;
    for (const param of this.open) {
      const instance = this.instanceOf(settings);
      if (instance === undefined || isCovered(instance, param)) continue;
      const values =
        param.type.kind === "int"
          ? numbersNear(instance.constant(param) as number)
          : this.valueNamesOf(param);
      const changed = values.map((value): Settings => new Map([...settings, [param, value]]));
      settings =
        changed.find((candidate) => {
          const other = this.instanceOf(candidate);
          return other !== undefined && isCovered(other, param);
        }) ?? settings;
    }
    const instance = this.instanceOf(settings);
    return instance && this.open.every((param) => isCovered(instance, param)) ? instance : undefined;
  }

  /** The values of a Bool or an enum, as `--set` takes them. */
  private valueNamesOf({ type }: Constant): string[] {
    return type.kind === "bool"
      ? ["false", "true"]
      : type.kind === "data"
        ? type.variants.map(({ name }) => name)
        : [];
  }

  /**
   * The same values always give the same object. The result is undefined if the model is rejected with these values.
   */
  private instanceOf(settings: Settings): Instance | undefined {
    try {
      const instance = instantiate(this.model, new Map([...this.settings, ...settings]));
      return cached(this.instances, instanceKey(instance), () => instance);
    } catch (error) {
      if (error instanceof ModelError) return undefined;
      throw error;
    }
  }
}

/** The nearest first: each number within `NEAR`, and then ever larger steps. */
function numbersNear(start: number): number[] {
  const numbers: number[] = [];
  for (let gap = 1; gap <= INT_MAX; gap = gap < NEAR ? gap + 1 : Math.ceil(gap * 1.5))
    numbers.push(start + gap, start - gap);
  return numbers;
}

function nothingCovered(defaults: Instance, open: readonly Constant[]): Diagnostic {
  const { name, span, provedWhere } = open.find((param) => !isCovered(defaults, param)) as Constant;
  return {
    code: "out-of-range",
    message: `with these settings, no value of '${name}' was found that satisfies its 'proved where'`,
    span: provedWhere?.span ?? span,
    help: `a proof would cover nothing; give '${name}' a value with --set`,
  };
}

/** The values that a proof covers of a param that it leaves open. */
export function coverageOf(param: Constant): Omit<OpenParam, "name"> {
  return { type: declaredType(param), ...(param.provedWhere && { where: oneLine(param.provedWhere.span) }) };
}

/** A param's type as it is declared, such as `2..` or `Bool`. */
function declaredType({ type, low, high }: Constant): string {
  if (low ?? high) return [low, high].map((end) => (end ? oneLine(end.span) : "")).join("..");
  return type.kind === "int"
    ? "Int"
    : type.kind === "bool"
      ? "Bool"
      : ("name" in type && type.name) || type.kind;
}
