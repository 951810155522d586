/**
 * Decides which bounds an inferred type argument keeps. A generic may go through every value of its `T`, so a range
 * that was only guessed would silently leave values out. An expression's own type is such a guess: `small + large` has
 * the type of `small`, and a literal has the type that was expected of it.
 */

import { boundsOf, contentOf, isCollection, sameShape, typesInside, widthOf } from "../../core/data-types.js";
import type { Expr, Local, Type } from "../../core/expr.js";
import type { Constant, Def } from "../../core/model.js";
import { INT, NEVER } from "../../core/types.js";
import { boundBy } from "../../core/walk.js";
import { withParts } from "../typing/unify.js";
import type { TypeKeys } from "./type-keys.js";

type Named = Local | Def | Constant;

export class Bounds {
  private readonly sources = new WeakMap<Named, Expr>();
  private readonly declared = new WeakMap<Expr, Type>();

  constructor(
    private readonly keys: TypeKeys,
    private readonly isInstance: (type: Type) => boolean,
  ) {}

  /** Notes that these names have no written type, and take theirs from `source` or from its parts. */
  inferredFrom(source: Expr, names: readonly Named[]): void {
    for (const name of names) this.sources.set(name, source);
  }

  /** The type of an expression, with only the bounds that written types give it. */
  declaredType(expr: Expr): Type {
    const type = this.declared.get(expr) ?? this.derive(expr);
    this.declared.set(expr, type);
    return type;
  }

  /** `type`, to which all of `sources` convert, with only the bounds that they all have. */
  agreed(type: Type, sources: readonly Type[]): Type {
    const given = sources.filter(({ kind }) => kind !== "never");
    if (this.isFixed(type) || given.every((source) => source === type)) return type;
    const alike = given.filter((source) => sameShape(source, type) && !isLifted(source, type));
    const partsOf = (source: Type): readonly Type[] =>
      isLifted(source, type) ? [source] : typesInside(source);
    const parts = typesInside(type).map((part, i) =>
      this.agreed(
        part,
        given.map((source) => partsOf(source)[i]),
      ),
    );
    // The bounds of `type` itself may be a guess, so those of the first source take their place.
    const first = alike.at(0) ?? type;
    const result = keeping(first, parts);
    return alike.every((source) => this.haveSameBounds(source, first)) ? result : withoutOwnBounds(result);
  }

  erased(type: Type): Type {
    if (this.isFixed(type)) return type;
    const parts = typesInside(type).map((part) => this.erased(part));
    return withoutOwnBounds(keeping(type, parts));
  }

  private derive(expr: Expr): Type {
    const { type } = expr;
    const common = (of: Type, exprs: readonly Expr[]): Type =>
      this.agreed(
        of,
        exprs.map((part) => this.declaredType(part)),
      );
    const holding = (members: readonly Expr[]): Type => {
      if (!isCollection(type)) return type;
      const element = members.length > 0 || type.kind === "map" ? common(type.element, members) : NEVER;
      return withoutOwnBounds(withParts(type, [element]));
    };
    const takenFrom = (source: Expr | undefined): Type =>
      source && this.losesRange(this.declaredType(source), source.type) ? this.erased(type) : type;
    switch (expr.kind) {
      case "collection":
        return holding(expr.items);
      case "fold":
        for (const clause of expr.clauses)
          if (clause.kind === "for") this.inferredFrom(clause.domain, temporaries(boundBy(clause.pattern)));
        return holding([expr.body]);
      case "if":
        return common(type, [expr.then, expr.else]);
      case "let":
        this.inferredFrom(expr.value, temporaries([expr.local]));
        return common(type, [expr.body]);
      case "match":
        for (const { pattern } of expr.arms) this.inferredFrom(expr.subject, temporaries(boundBy(pattern)));
        return common(
          type,
          expr.arms.map(({ body }) => body),
        );
      case "at":
      case "slice":
        return common(type, [expr.operand]);
      case "binary":
        if (expr.op === "union" || expr.op === "concat") return common(type, [expr.left, expr.right]);
        return expr.op === "index" || expr.op === "lookup" || isCollection(type)
          ? takenFrom(expr.left)
          : type;
      case "field":
      case "unary":
        return takenFrom(expr.operand);
      case "local":
        return takenFrom(this.sources.get(expr.local));
      case "constant":
        return takenFrom(this.sources.get(expr.constant));
      case "call":
        return takenFrom(this.sources.get(expr.def));
      case "construct": {
        if (type.kind !== "data" || this.isFixed(type)) return type;
        const parts = type.variants.flatMap(({ fields }, tag) =>
          fields.map((field, i) => (tag === expr.tag ? common(field.type, [expr.fields[i]]) : field.type)),
        );
        return keeping(type, type.form === "option" && expr.fields.length === 0 ? [NEVER] : parts);
      }
      default:
        // The rest read a stored value or a written type, or give a plain number or Bool.
        return type;
    }
  }

  /** Whether `own` has a range that `declared`, which is the same type but for its bounds, does not. */
  private losesRange(declared: Type, own: Type): boolean {
    if (declared === own || declared.kind === "never") return false;
    if (own.kind === "int") return own.range !== undefined && !this.haveSameBounds(declared, own);
    const parts = typesInside(declared);
    return typesInside(own).some((part, i) => this.losesRange(parts[i], part));
  }

  private haveSameBounds(a: Type, b: Type): boolean {
    const [ours, theirs] = [a, b].map((type) => boundsOf(type).map((bound) => this.keys.ofBound(bound)));
    return ours.join() === theirs.join();
  }

  /** Whether the type has the same bounds wherever it stands. */
  private isFixed(type: Type): boolean {
    return widthOf(type) !== undefined || (type.kind === "data" && type.id !== 0 && !this.isInstance(type));
  }
}

/** The locals that the front end has added. They have no name, and no written type. */
function temporaries(locals: Iterable<Local>): Local[] {
  return [...locals].filter(({ name }) => name === "");
}

function isLifted(source: Type, type: Type): boolean {
  const [content, inner] = [contentOf(type), contentOf(source)];
  return content !== undefined && (!inner || isLifted(inner, content));
}

function withoutOwnBounds(type: Type): Type {
  if (boundsOf(type).length === 0) return type;
  return type.kind === "seq" || type.kind === "bag" ? { kind: type.kind, element: type.element } : INT;
}

/** Like `withParts`, but gives the type itself if it has these parts already. */
function keeping(type: Type, parts: readonly Type[]): Type {
  const own = typesInside(type);
  return parts.every((part, i) => part === own[i]) ? type : withParts(type, parts);
}
