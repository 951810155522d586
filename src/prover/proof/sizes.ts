/** The size of a proof, and the small sizes at which its counterexamples are looked for. */
import type { Constant, Machine, Model } from "../../asm/core/model.js";
import { ModelError } from "../../asm/core/source.js";
import { Evaluator } from "../../asm/interpret/evaluator.js";
import { Frame } from "../../asm/interpret/frame.js";
import { paramLabel, paramsNamed } from "../../asm/semantics/params.js";
import { type Setting, settingsByParam } from "../../asm/semantics/settings.js";
import { instantiate, type Instance } from "../../asm/semantics/instance.js";
import { canBeOpen, Translator } from "../encode/values/index.js";
import { jsonOf } from "../../result/json.js";
import type { CheckOptions } from "../../result/options.js";
import { paramsOf, instanceKey } from "../../check/params.js";
import { oneLine } from "../../trace/explain/evidence.js";
import type { Result } from "../../result/result.js";

type Settings = ReadonlyMap<Constant, Setting>;

/** The values of the open params in a solver's model; an enum as its tag. */
export type Hint = ReadonlyMap<Constant, number | boolean>;

const SMALL = [1, 2, 3, 4];

export class Sizes {
  /** The pinned values, with the model's own for the open parameters. That it exists shows that some size does. */
  readonly instance: Instance;
  readonly open: readonly Constant[];
  readonly size: Translator;
  private readonly settings: Settings;
  private readonly instances = new Map<string, Instance | undefined>();

  /** Throws a `ModelError` if a setting is wrong. */
  constructor(model: Model, set: NonNullable<CheckOptions["set"]>, unbounded: boolean) {
    this.settings = settingsByParam(model, new Map(Object.entries(set)));
    this.instance = instantiate(model, this.settings);
    this.open = model.constants.filter(
      (one) => unbounded && one.param && canBeOpen(one) && !this.settings.has(one),
    );
    this.size = new Translator(this.instance, new Set(this.open), new Set(this.settings.keys()));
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

  /** Sizes among those that are to be proved, the small ones first. */
  *samples(hint?: Hint): Iterable<Instance> {
    const seen = new Set<Instance>();
    for (const settings of this.candidates(hint)) {
      const instance = this.instanceOf(settings);
      if (instance === undefined || seen.has(instance)) continue;
      seen.add(instance);
      yield instance;
    }
  }

  private *candidates(hint?: Hint): Iterable<Settings> {
    const numbers = this.open.filter(({ type }) => type.kind === "int");
    const at = (value: (param: Constant) => number): Settings =>
      this.around((param) => (numbers.includes(param) ? value(param) : undefined));
    for (const level of SMALL) {
      // Queries grow steeply with the product of the parameters, so past 2 each first grows alone.
      for (const grown of level > 2 ? numbers : []) yield at((param) => (param === grown ? level : 1));
      const small = at(() => level);
      yield small;
      for (const param of this.open.filter(({ type }) => type.kind !== "int")) {
        for (const text of this.wordsFor(param)) yield new Map([...small, [param, text]]);
      }
    }
    yield new Map();
    if (hint) yield this.around((param) => hint.get(param));
    yield at(() => 0);
  }

  /** Settings as near to the wanted ones as the declared ranges allow. */
  private around(wanted: (param: Constant) => number | boolean | undefined): Settings {
    const settings = new Map<Constant, Setting>();
    for (const param of this.open) {
      const value = wanted(param);
      if (value === undefined) continue;
      if (typeof value === "boolean") settings.set(param, value);
      else if (param.type.kind !== "int") settings.set(param, this.wordsFor(param)[value] ?? "");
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
  private wordsFor({ type }: Constant): string[] {
    return type.kind === "bool"
      ? ["false", "true"]
      : type.kind === "data"
        ? type.variants.map(({ name }) => name)
        : [];
  }

  /** The same values always give the same object. Undefined if the model has no meaning with them. */
  private instanceOf(settings: Settings): Instance | undefined {
    try {
      const instance = instantiate(this.instance.model, new Map([...this.settings, ...settings]));
      const known = this.instances.get(instanceKey(instance)) ?? instance;
      this.instances.set(instanceKey(instance), known);
      return known;
    } catch (error) {
      if (error instanceof ModelError) return undefined;
      throw error;
    }
  }
}

/** Such as `2..` or `Bool`. */
export function declaredType({ type, low, high }: Constant): string {
  if (low ?? high) return [low, high].map((end) => (end ? oneLine(end.span) : "")).join("..");
  return type.kind === "int"
    ? "Int"
    : type.kind === "bool"
      ? "Bool"
      : ("name" in type && type.name) || type.kind;
}
