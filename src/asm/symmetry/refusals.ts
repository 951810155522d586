import type { Clause } from "../core/expr.js";
import type { Constant } from "../core/model.js";
import type { Diagnostic, Span } from "../core/source.js";
import type { GroundType } from "../core/types.js";
import type { Value } from "../core/value.js";
import type { Instance } from "../semantics/instance.js";
import { isFixed } from "./fixed-values.js";
import type { SymmetricType } from "./symmetry.js";

/** A place where the order of a type's values may matter. */
export interface Dependence extends Pick<Diagnostic, "span" | "help" | "note"> {
  /** A clause that says what may depend on the order, and of which type. */
  readonly reason: string;
}

/** The symmetric types within a type whose values can be permuted: those with two or more. */
export function symmetricIn(type: GroundType): SymmetricType[] {
  if (type.kind === "symmetric") return type.size > 1 ? [type] : [];
  if (type.kind !== "data") return "element" in type ? symmetricIn(type.element) : [];
  return type.variants.flatMap(({ fields }) =>
    fields.flatMap((field) => (field.type === type ? [] : symmetricIn(field.type))),
  );
}

/** Collects the places where the order of a symmetric type's values may matter. */
export class Refusals {
  private readonly bySpan = new Map<Span, Dependence>();

  /** `permuted` holds the ids of the symmetric types that the reduction permutes. */
  constructor(
    private readonly instance: Instance,
    readonly permuted: ReadonlySet<number>,
  ) {}

  get all(): Dependence[] {
    return [...this.bySpan.values()];
  }

  /** The name of a permuted type within `type`, if there is one. */
  permutedIn(type: GroundType): string | undefined {
    return symmetricIn(type).find(({ id }) => this.permuted.has(id))?.name;
  }

  /** The name of a permuted type whose permutations change the value, if there is one. */
  movedIn(value: Value, type: GroundType): string | undefined {
    return symmetricIn(type).find((one) => this.permuted.has(one.id) && !isFixed(value, type, one))?.name;
  }

  /** The name of a permuted type that decides the order in which the clause takes its members, if there is one. */
  orderedBy(clause: Clause): string | undefined {
    if (clause.kind !== "for" || clause.domain.type.kind === "seq") return undefined;
    return this.permutedIn(this.instance.groundType(clause.domain.type));
  }

  add(span: Span, what: string, type: string, details: Pick<Diagnostic, "help" | "note">): void {
    const reason = `${what} may depend on the order of the values of '${type}'`;
    if (!this.bySpan.has(span)) this.bySpan.set(span, { reason, span, ...details });
  }

  addSetting({ name, span }: Constant, type: string): void {
    const reason = `the value of '${name}' tells some values of '${type}' from others`;
    const help = "let 'init' choose the value instead, or make it a static";
    this.bySpan.set(span, { reason, span, help });
  }
}
