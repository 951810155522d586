/** The size of a proof, and the small sizes at which its counterexamples are looked for. */
import type { Constant, Machine, Model } from "../../asm/core/model.js";
import { ModelError } from "../../asm/core/source.js";
import { Evaluator } from "../../asm/interpret/evaluator.js";
import { Frame } from "../../asm/interpret/frame.js";
import { instantiate } from "../../asm/interpret/instantiate.js";
import type { Instance } from "../../asm/semantics/instance.js";
import { paramLabel, paramsNamed } from "../../asm/semantics/params.js";
import { type Setting, settingsByParam } from "../../asm/semantics/settings.js";
import { instanceKey, paramsOf } from "../../check/params.js";
import { jsonOf } from "../../result/value-json.js";
import type { CheckOptions } from "../../result/options.js";
import type { Result } from "../../result/result.js";
import { oneLine } from "../../trace/explain/evidence.js";
import { cached } from "../cached.js";
import { canBeOpen } from "../encode/expr/instance.js";
import { Translator } from "../encode/expr/translator.js";

type Settings = ReadonlyMap<Constant, Setting>;

/** The values of the open params in a solver's model. An enum's value is its tag. */
export type SolverParams = ReadonlyMap<Constant, number | boolean>;

const SMALL_VALUES = [1, 2, 3, 4];

export class Sizes {
  /**
   * The pinned values, with the defaults for the open params. Its existence shows that the proof covers at least one
   * size.
   */
  readonly instance: Instance;
  readonly open: readonly Constant[];
  readonly translator: Translator;
  private readonly settings: Settings;
  private readonly instances = new Map<string, Instance | undefined>();

  /** Throws a `ModelError` if a setting is wrong. */
  constructor(model: Model, set: NonNullable<CheckOptions["set"]>, unbounded: boolean) {
    this.settings = settingsByParam(model, new Map(Object.entries(set)));
    this.instance = instantiate(model, this.settings);
    this.open = model.constants.filter(
      (one) => unbounded && one.param && canBeOpen(one) && !this.settings.has(one),
    );
    this.translator = new Translator(this.instance, new Set(this.open), new Set(this.settings.keys()));
    this.instances.set(instanceKey(this.instance), this.instance);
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
      const instance = this.instanceOf(settings);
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
      const instance = instantiate(this.instance.model, new Map([...this.settings, ...settings]));
      return cached(this.instances, instanceKey(instance), () => instance);
    } catch (error) {
      if (error instanceof ModelError) return undefined;
      throw error;
    }
  }
}

/** A param's type as it is declared, such as `2..` or `Bool`. */
export function declaredType({ type, low, high }: Constant): string {
  if (low ?? high) return [low, high].map((end) => (end ? oneLine(end.span) : "")).join("..");
  return type.kind === "int"
    ? "Int"
    : type.kind === "bool"
      ? "Bool"
      : ("name" in type && type.name) || type.kind;
}
