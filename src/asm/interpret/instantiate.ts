import type { Expr, Type } from "../core/expr.js";
import type { Constant, Model } from "../core/model.js";
import { assertNever, LimitError } from "../core/source.js";
import { atomsOf, type DataType, type GroundType, isTerm, termOf } from "../core/types.js";
import type { Value } from "../core/value.js";
import { fits } from "../semantics/domain.js";
import { type Instance, reject } from "../semantics/instance.js";
import {
  illTypedSetting,
  isScalar,
  type Setting,
  type Settings,
  settingsByParam,
  storedValueOf,
} from "../semantics/settings.js";
import { Evaluator } from "./evaluator.js";
import { EvalError, Frame } from "./frame.js";
import { requireDefaultsCovered } from "./proved-where.js";
import { showMisfit } from "./show.js";

const typesByModel = new WeakMap<Model, Set<Type>>();

/** Throws a `ModelError` if a setting is wrong, or if a constant or a type has no meaning with these settings. */
export function instantiate(model: Model, settings: Settings): Instance {
  const byParam = settingsByParam(model, settings);
  const instance = new LazyInstance(model, byParam);
  if (!typesByModel.has(model)) typesByModel.set(model, typesIn(model));
  for (const type of typesByModel.get(model) as Set<Type>) instance.groundType(type);
  requireDefaultsCovered(instance, (param) => byParam.has(param));
  return instance;
}

class LazyInstance implements Instance {
  readonly params: Instance["params"];
  private readonly values = new Map<Constant, Value>();
  private readonly groundTypes = new WeakMap<Type, GroundType>();
  private readonly evaluator = new Evaluator(this);

  constructor(
    readonly model: Model,
    private readonly settings: ReadonlyMap<Constant, Setting>,
  ) {
    const constants = model.constants.map((constant) => ({ constant, value: this.constant(constant) }));
    this.params = constants.filter(({ constant }) => constant.param);
  }

  constant(constant: Constant): Value {
    let value = this.values.get(constant);
    if (value === undefined) this.values.set(constant, (value = this.valueOf(constant)));
    return value;
  }

  groundType(type: Type): GroundType {
    let groundType = this.groundTypes.get(type);
    if (groundType === undefined) this.groundTypes.set(type, (groundType = this.ground(type)));
    return groundType;
  }

  private valueOf(constant: Constant): Value {
    const { name, span } = constant;
    const setting = this.settings.get(constant);
    const given = setting === undefined ? undefined : storedValueOf(constant, setting);
    const text = given?.text;
    if (text === undefined && constant.missing) reject(constant.missing);
    const type = this.groundType(constant.type);
    const value = given ? given.read(type) : this.evaluate(constant.value);
    if (value === undefined) reject(illTypedSetting(constant, String(text), type));
    const isMisfit = given && !given.isRecorded && !isScalar(type) && !fits(value, type);
    const fault = isMisfit ? showMisfit(value, type) : this.rangeFault(constant, value);
    if (fault === undefined) return value;
    const problem =
      text === undefined ? `'${name}' cannot be ${String(value)}` : `cannot set '${name}' to ${text}`;
    return reject({ code: "out-of-range", message: `${problem}: ${fault}`, span });
  }

  private rangeFault(constant: Constant, value: Value): string | undefined {
    const [low, high] = [constant.low, constant.high].map((end) => end && (this.evaluate(end) as number));
    if (low !== undefined && (value as number) < low) return `it must be at least ${low}`;
    if (high !== undefined && (value as number) > high) return `it must be at most ${high}`;
    return undefined;
  }

  private evaluate(expr: Expr): Value {
    return beforeSearch(expr, () => this.evaluator.evaluate(expr, new Frame({})));
  }

  private atLeast(least: number, bound: Expr, what: string): number {
    const value = this.evaluate(bound) as number;
    if (value >= least) return value;
    const message = `${what} must be at least ${least}, but it is ${value}`;
    return reject({ code: "bad-size", message, span: bound.span });
  }

  private ground(type: Type): GroundType {
    switch (type.kind) {
      case "bool":
      case "never":
        return type;
      case "int": {
        if (type.range === undefined) return { kind: "int" };
        const [low, high] = [type.range.low, type.range.high].map((end) => this.evaluate(end) as number);
        return { ...type, range: { low, high } };
      }
      case "symmetric":
        return { ...type, size: this.atLeast(1, type.size, `the size of '${type.name}'`) };
      case "data": {
        if (isTerm(type)) {
          const atoms = atomsOf(type).map((atom) => ({ name: atom.name, type: this.groundType(atom.type) }));
          return termOf(type, atoms);
        }
        const variants = type.variants.map((variant) => ({
          ...variant,
          fields: variant.fields.map((field) => ({ name: field.name, type: this.groundType(field.type) })),
        }));
        return { ...type, variants };
      }
      case "set":
        return { kind: "set", element: this.groundType(type.element) };
      case "seq":
      case "bag": {
        const list = { kind: type.kind, element: this.groundType(type.element) };
        return type.capacity ? { ...list, capacity: this.atLeast(0, type.capacity, "a capacity") } : list;
      }
      case "map":
        return { kind: "map", element: this.groundType(type.element) as DataType<number> };
      default:
        return assertNever(type);
    }
  }
}

/**
 * Evaluates a constant or an initial value. No trace can lead to an error in one, so it is reported as a
 * `ModelError`.
 */
export function beforeSearch<T>(expr: Expr, compute: () => T): T {
  try {
    return compute();
  } catch (error) {
    if (error instanceof EvalError)
      reject({ code: "undefined-value", message: error.message, span: error.span });
    if (error instanceof LimitError) reject({ code: "too-large", message: error.message, span: expr.span });
    throw error;
  }
}

/**
 * Every type that a model mentions, so that a bad size is reported at once, not when a search gets to it. The core
 * keeps types only under the keys `type` and `of`, so the walk needs no case for each kind of node.
 */
function typesIn(model: Model): Set<Type> {
  const types = new Set<Type>();
  const nodes = new Set<object>([model]);
  for (const node of nodes) {
    for (const [key, child] of Object.entries(node) as [string, unknown][]) {
      if (key === "span" || typeof child !== "object" || child === null) continue;
      if (key === "type" || key === "of") types.add(child as Type);
      else nodes.add(child);
    }
  }
  return types;
}
