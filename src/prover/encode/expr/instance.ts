import type { Expr, Type } from "../../../asm/core/expr.js";
import { INT_MAX, INT_MIN } from "../../../asm/core/limits.js";
import type { Constant } from "../../../asm/core/model.js";
import type { DataType } from "../../../asm/core/types.js";
import type { Instance } from "../../../asm/semantics/instance.js";
import { isScalar } from "../../../asm/semantics/settings.js";
import { cached } from "../../cached.js";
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
import { refuseLaw, withSpan } from "../untranslatable.js";
import { lift } from "../values/domains.js";
import { intOf, type SymOutcome, type SymType, type SymValue } from "../values/value.js";

/** Whether a constant may be left open: it is a param whose type is a number, `Bool` or an enum. */
export function canBeOpen({ param, type }: Constant): boolean {
  return param && isScalar(type);
}

/**
 * The symbolic counterpart of an `Instance`: a model's constants and types, where the params in `open` are unknown and
 * the others are as in `instance`. A param that cannot be open is computed from its default, which may read open
 * params, unless `--set` has `pinned` it.
 */
export class SymInstance {
  private readonly values = new Map<Constant, SymValue>();
  private readonly types = new Map<Type, SymType>();

  constructor(
    private readonly instance: Instance,
    private readonly open: ReadonlySet<Constant>,
    private readonly pinned: ReadonlySet<Constant>,
    private readonly translate: (expr: Expr) => SymOutcome,
  ) {}

  constant(constant: Constant): SymValue {
    return cached(this.values, constant, () =>
      withSpan(constant.span, () => this.translateConstant(constant)),
    );
  }

  /** One type always gives the same object. */
  symType(type: Type): SymType {
    return cached(this.types, type, () => this.translateType(type));
  }

  private translateConstant(constant: Constant): SymValue {
    if (this.open.has(constant) && canBeOpen(constant)) return this.unknownParam(constant);
    const value = this.instance.constant(constant);
    const follows = this.open.size > 0 && !canBeOpen(constant) && !this.pinned.has(constant);
    return follows ? this.evaluate(constant.value) : lift(value, this.symType(constant.type));
  }

  /** A number without a declared bound ranges over `Int`, widened if need be to include the param's own value. */
  private unknownParam(constant: Constant): SymValue {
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

  /**
   * Evaluates a constant or a type's bound. A model is rejected at any size where that has an error, so the absence of
   * the error becomes an axiom of each open param that it depends on.
   */
  private evaluate(expr: Expr): SymValue {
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

  private translateType(type: Type): SymType {
    switch (type.kind) {
      case "bool":
      case "never":
        return type;
      case "int":
        return type.range
          ? { kind: "int", range: { low: this.bound(type.range.low), high: this.bound(type.range.high) } }
          : { kind: "int" };
      case "symmetric":
        return { ...type, size: this.bound(type.size) };
      case "data": {
        const lawful = type.algebra?.constructors.find(({ law }) => law);
        if (lawful) refuseLaw(lawful);
        // A term type contains itself. Those fields are left out here, and `unfolded` puts them back.
        const variants = type.variants.map(({ name, fields }) => ({
          name,
          fields: fields
            .filter((field) => field.type !== type)
            .map((field) => ({ name: field.name, type: this.symType(field.type) })),
        }));
        return { ...type, variants };
      }
      case "set":
        return { kind: "set", element: this.symType(type.element) };
      case "seq":
      case "bag":
        return {
          kind: type.kind,
          element: this.symType(type.element),
          capacity: type.capacity && this.bound(type.capacity),
        };
      case "map":
        return { kind: "map", element: this.symType(type.element) as DataType<SmtTerm> };
    }
  }
}

function unknownBetween(low: SmtTerm, high: SmtTerm): SmtTerm {
  const declaration = declare([], INT_SORT, { low: low.low, high: high.high });
  const term = apply(declaration, []);
  declaration.axioms.push(between(low, term, high));
  return term;
}
