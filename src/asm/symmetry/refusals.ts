import type { Clause } from "../core/expr.js";
import type { Diagnostic, Span } from "../core/source.js";
import type { GroundType } from "../core/types.js";
import type { Instance } from "../semantics/instance.js";

/** The symmetric types in a sort that have something to permute. */
export function symmetricIn(groundType: GroundType): (GroundType & { kind: "symmetric" })[] {
  if (groundType.kind === "symmetric") return groundType.size > 1 && !groundType.supply ? [groundType] : [];
  if (groundType.kind !== "data") return "element" in groundType ? symmetricIn(groundType.element) : [];
  return groundType.variants.flatMap(({ fields }) =>
    fields.flatMap(({ type }) => (type === groundType ? [] : symmetricIn(type))),
  );
}

/** Collects the places at which the order of some symmetric types' values would show. */
export class Refusals {
  private readonly bySpan = new Map<Span, Diagnostic>();

  /** `permuted` holds the ids of the types. */
  constructor(
    private readonly instance: Instance,
    private readonly permuted: ReadonlySet<number>,
  ) {}

  get all(): Diagnostic[] {
    return [...this.bySpan.values()];
  }

  /** The name of a permuted type in the sort, if there is one. */
  permutedIn(type: GroundType): string | undefined {
    return symmetricIn(type).find(({ id }) => this.permuted.has(id))?.name;
  }

  /** The name of a permuted type that decides the order in which the clause takes its members, if there is one. */
  orderedBy(clause: Clause): string | undefined {
    if (clause.kind !== "for" || clause.domain.type.kind === "seq") return undefined;
    return this.permutedIn(this.instance.groundType(clause.domain.type));
  }

  add(span: Span, what: string, type: string, details: Pick<Diagnostic, "help" | "note">): void {
    const message = `--symmetry cannot be used: ${what} may depend on the order of the values of '${type}'`;
    if (!this.bySpan.has(span)) this.bySpan.set(span, { code: "not-symmetric", message, span, ...details });
  }
}
