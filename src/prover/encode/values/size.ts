import type { Expr, Type } from "../../../asm/core/expr.js";
import { INT_MAX, INT_MIN } from "../../../asm/core/limits.js";
import type { Constant } from "../../../asm/core/model.js";
import type { DataType } from "../../../asm/core/types.js";
import type { Instance } from "../../../asm/semantics/instance.js";
import {
  apply,
  between,
  BOOL_SORT,
  constant as unknown,
  declare,
  int,
  INT_SORT,
  not,
  type SmtTerm,
} from "../../smt/term.js";
import { lift } from "./domains.js";
import { intOf, type SymOutcome, type SymType, type Sym } from "./sym.js";
import { located } from "./untranslatable.js";

/** Whether it is a param that `--set` can give every value of its type: a number, a `Bool` or an enum. */
export function canBeOpen({ param, type }: Constant): boolean {
  if (type.kind !== "data") return param && (type.kind === "int" || type.kind === "bool");
  return param && type.variants.every(({ fields }) => fields.length === 0);
}

/**
 * The constants and types of a model in which the params in `open` are unknown, and the others as in `instance`. A param
 * that cannot be open follows the open params that its default reads, unless `--set` has `pinned` it.
 */
export class Size {
  private readonly values = new Map<Constant, Sym>();
  private readonly shapes = new Map<Type, SymType>();

  constructor(
    private readonly instance: Instance,
    private readonly open: ReadonlySet<Constant>,
    private readonly pinned: ReadonlySet<Constant>,
    private readonly translate: (expr: Expr) => SymOutcome,
  ) {}

  constant(constant: Constant): Sym {
    let value = this.values.get(constant);
    if (value === undefined)
      this.values.set(constant, (value = located(constant.span, () => this.settle(constant))));
    return value;
  }

  /** One type always gives the same object. */
  shape(type: Type): SymType {
    let shape = this.shapes.get(type);
    if (shape === undefined) this.shapes.set(type, (shape = this.fold(type)));
    return shape;
  }

  private settle(constant: Constant): Sym {
    if (this.open.has(constant) && canBeOpen(constant)) return this.unknownParam(constant);
    const value = this.instance.constant(constant);
    const follows = this.open.size > 0 && !canBeOpen(constant) && !this.pinned.has(constant);
    return follows ? this.evaluate(constant.value) : lift(value, this.shape(constant.type));
  }

  /** Where its range has no end, a number goes as far as an `Int` does, or as its own value. */
  private unknownParam(constant: Constant): Sym {
    const { type } = constant;
    if (type.kind === "bool") return unknown(BOOL_SORT);
    if (type.kind === "data")
      return {
        kind: "data",
        tag: unknownBetween(int(0), int(type.variants.length - 1)),
        variants: type.variants.map(() => []),
      };
    const own = this.instance.constant(constant) as number;
    const low = constant.low ? this.bound(constant.low) : int(Math.min(INT_MIN, own));
    return unknownBetween(low, constant.high ? this.bound(constant.high) : int(Math.max(INT_MAX, own)));
  }

  /** A model is refused at a size where a constant or a type meets an error, so there is no such size. */
  private evaluate(expr: Expr): Sym {
    const { value, error } = this.translate(expr);
    const parts = new Set([error]);
    for (const { args, declaration } of parts) {
      for (const arg of args) parts.add(arg);
      if (declaration?.params.length === 0) declaration.axioms.push(not(error));
    }
    return value;
  }

  private bound(expr: Expr): SmtTerm {
    return intOf(this.evaluate(expr));
  }

  private fold(type: Type): SymType {
    const bound = (expr: Expr): SmtTerm => this.bound(expr);
    switch (type.kind) {
      case "bool":
      case "never":
        return type;
      case "int":
        return type.range
          ? { kind: "int", range: { low: bound(type.range.low), high: bound(type.range.high) } }
          : { kind: "int" };
      case "symmetric":
        return { ...type, size: bound(type.size) };
      case "data": {
        // A term type contains itself, and is refused wherever its variants would matter.
        const variants = (type.form === "term" ? [] : type.variants).map(({ name, fields }) => ({
          name,
          fields: fields.map((field) => ({ name: field.name, type: this.shape(field.type) })),
        }));
        return { ...type, variants };
      }
      case "set":
        return { kind: "set", element: this.shape(type.element) };
      case "seq":
      case "bag":
        return {
          kind: type.kind,
          element: this.shape(type.element),
          capacity: type.capacity && bound(type.capacity),
        };
      case "map":
        return { kind: "map", element: this.shape(type.element) as DataType<SmtTerm> };
    }
  }
}

function unknownBetween(low: SmtTerm, high: SmtTerm): SmtTerm {
  const declaration = declare([], INT_SORT, { low: low.low, high: high.high });
  const term = apply(declaration, []);
  declaration.axioms.push(between(low, term, high));
  return term;
}
