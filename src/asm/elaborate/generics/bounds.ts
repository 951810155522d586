/**
 * Decides which bounds an inferred type argument keeps. A generic may go through every value of its `T`, so a range
 * that was only guessed would silently leave values out. An expression's own type is such a guess: `small + large` has
 * the type of `small`, and a literal has the type that was expected of it.
 */

import {
  boundsOf,
  conforms,
  contentOf,
  isCollection,
  sameShape,
  typesInside,
  widthOf,
} from "../../core/data-types.js";
import type { Expr, Local, Type } from "../../core/expr.js";
import type { Constant, Def } from "../../core/model.js";
import { INT, NEVER } from "../../core/types.js";
import { boundBy } from "../../core/walk.js";
import { withParts } from "../typing/unify.js";
import type { TypeKeys } from "./type-keys.js";

type Named = Local | Def | Constant;

/** One place where a pattern binds a name. Its type is a written one, unless it comes from a `source`. */
interface Binder {
  readonly type: Type;
  readonly source?: Expr;
}

export class Bounds {
  private readonly sources = new WeakMap<Named, Expr>();
  private readonly binders = new WeakMap<Local, Binder[]>();
  private readonly declared = new WeakMap<Expr, Type>();

  constructor(
    private readonly keys: TypeKeys,
    /** The type arguments of an instance of a generic union. */
    private readonly argumentsOf: (type: Type) => readonly Type[] | undefined,
  ) {}

  /** Notes that these names have no written type, and take theirs from `source` or from its parts. */
  inferredFrom(source: Expr, names: readonly Named[]): void {
    for (const name of names) this.sources.set(name, source);
  }

  /** A name has several binders if it stands in each alternative of a pattern. */
  noteBinder(local: Local, binder: Binder): void {
    const earlier = this.binders.get(local);
    if (earlier) earlier.push(binder);
    else this.binders.set(local, [binder]);
  }

  /**
   * `type` is that of `source` or of a part of it. It loses all its ranges if a range of `source` is a guess, and
   * likewise its capacities.
   */
  takenFrom(source: Expr | undefined, type: Type): Type {
    if (!source) return type;
    const lost = new Set(this.guessedParts(this.declaredType(source), source.type).map(kindOfBound));
    return lost.size > 0 ? this.erased(type, (part) => lost.has(kindOfBound(part))) : type;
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
    const differs = (source: Type): boolean => this.keys.of(source).exact !== this.keys.of(first).exact;
    // The fields of a union need not show its type arguments. A copy of it has them without their bounds.
    const result =
      this.argumentsOf(first) && alike.some(differs)
        ? withParts(first, parts)
        : withPartsIfChanged(first, parts);
    return alike.every((source) => this.haveSameBounds(source, first)) ? result : withoutOwnBounds(result);
  }

  /** `type` with only the bounds that `expected` and the declared types of `exprs` have too, if they conform to it. */
  sharedWith(type: Type, exprs: readonly (Expr | undefined)[], expected?: Type): Type {
    const others = [...exprs.map((expr) => expr && this.declaredType(expr)), expected];
    return this.agreed(type, [
      type,
      ...others.flatMap((other) => (other && conforms(other, type) ? other : [])),
    ]);
  }

  /** The type without the bounds of those of its parts that `applies` picks. */
  erased(type: Type, applies: (part: Type) => boolean = () => true): Type {
    if (this.isFixed(type)) return type;
    const parts = typesInside(type).map((part) => this.erased(part, applies));
    const result = this.argumentsOf(type) ? withParts(type, parts) : withPartsIfChanged(type, parts);
    return applies(type) ? withoutOwnBounds(result) : result;
  }

  private derive(expr: Expr): Type {
    const { type } = expr;
    const common = (of: Type, exprs: readonly Expr[]): Type =>
      this.agreed(
        of,
        exprs.map((part) => this.declaredType(part)),
      );
    const collectionOf = (members: readonly Expr[]): Type => {
      if (!isCollection(type)) return type;
      const element = members.length > 0 || type.kind === "map" ? common(type.element, members) : NEVER;
      return withoutOwnBounds(withParts(type, [element]));
    };
    const takenFrom = (source: Expr | undefined): Type => this.takenFrom(source, type);
    switch (expr.kind) {
      case "collection":
        return collectionOf(expr.items);
      case "fold":
        for (const clause of expr.clauses)
          if (clause.kind === "for") this.inferredFrom(clause.domain, temporaries(boundBy(clause.pattern)));
        return collectionOf([expr.body]);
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
        if (expr.op === "union" || expr.op === "concat" || expr.op === "intersection")
          return withoutOwnBounds(common(type, [expr.left, expr.right]));
        return expr.op === "index" || expr.op === "lookup" || isCollection(type)
          ? takenFrom(expr.left)
          : type;
      case "field":
      case "unary":
        return takenFrom(expr.operand);
      case "local": {
        const bound = this.binders.get(expr.local)?.map((one) => this.takenFrom(one.source, one.type));
        // A cast such as `int(x)` gives the use a type of its own.
        return bound && type === expr.local.type
          ? this.agreed(type, bound)
          : takenFrom(this.sources.get(expr.local));
      }
      case "constant":
        return takenFrom(this.sources.get(expr.constant));
      case "call":
        return takenFrom(this.sources.get(expr.def));
      case "construct": {
        if (type.kind !== "data" || this.isFixed(type)) return type;
        const parts = type.variants.flatMap(({ fields }, tag) =>
          fields.map((field, i) => (tag === expr.tag ? common(field.type, [expr.fields[i]]) : field.type)),
        );
        return withPartsIfChanged(type, type.form === "option" && expr.fields.length === 0 ? [NEVER] : parts);
      }
      default:
        // The rest read a stored value or a written type, or give a plain number or Bool.
        return type;
    }
  }

  /** The parts of `own` with bounds that `declared`, which is the same type but for its bounds, does not have. */
  private guessedParts(declared: Type, own: Type): Type[] {
    if (declared === own || declared.kind === "never") return [];
    const [ours, theirs] = [own, declared].map((type) => [
      ...typesInside(type),
      ...(this.argumentsOf(type) ?? []),
    ]);
    const inner = ours.flatMap((part, i) => this.guessedParts(theirs[i], part));
    return boundsOf(own).length > 0 && !this.haveSameBounds(declared, own) ? [own, ...inner] : inner;
  }

  private haveSameBounds(a: Type, b: Type): boolean {
    const [ours, theirs] = [a, b].map((type) => boundsOf(type).map((bound) => this.keys.ofBound(bound)));
    return ours.join() === theirs.join();
  }

  /** Whether the type has the same bounds wherever it stands. */
  private isFixed(type: Type): boolean {
    return widthOf(type) !== undefined || (type.kind === "data" && type.id !== 0 && !this.argumentsOf(type));
  }
}

/** The locals that the front end has added. They have no name, and no written type. */
function temporaries(locals: Iterable<Local>): Local[] {
  return [...locals].filter(({ name }) => name === "");
}

function kindOfBound({ kind }: Type): "range" | "capacity" {
  return kind === "int" ? "range" : "capacity";
}

/** Whether `source` converts to `type` by being wrapped in `some`. */
function isLifted(source: Type, type: Type): boolean {
  const [content, inner] = [contentOf(type), contentOf(source)];
  return content !== undefined && (!inner || isLifted(inner, content));
}

function withoutOwnBounds(type: Type): Type {
  if (boundsOf(type).length === 0) return type;
  return type.kind === "seq" || type.kind === "bag" ? { kind: type.kind, element: type.element } : INT;
}

/** Like `withParts`, but gives the type itself if it has these parts already. */
function withPartsIfChanged(type: Type, parts: readonly Type[]): Type {
  const own = typesInside(type);
  return parts.every((part, i) => part === own[i]) ? type : withParts(type, parts);
}
