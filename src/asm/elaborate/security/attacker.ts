import type { Expr, Type } from "../../core/expr.js";
import type { Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import type { Stmt } from "../../core/stmt.js";
import { BOOL, tupleOf } from "../../core/types.js";
import { fail } from "../../syntax/report.js";
import { collection, construct, field, read, setOf } from "../../core/build.js";
import { allPartsOf, asForm, conforms, join } from "../typing/unify.js";
import type { Scope } from "../names/scope.js";

/** A machine's attacker. Expressions read its knowledge before the machine has shown what that can hold. */
export class Attacker {
  /** Whether the machine has a hostile channel, a `knows` or a `derivable`. */
  present = false;
  readonly variable: Variable;
  /** The private, `Enc` and term types that it may learn. */
  private readonly kinds: Type[] = [];
  private readonly sets: { name: string; type: Type }[] = [];
  private readonly emptySets: Expr[] = [];

  constructor(span: Span) {
    const type: Type = { ...tupleOf<Expr>([]), variants: [{ name: "", fields: this.sets }] };
    this.variable = {
      name: "attacker",
      span,
      params: [],
      type,
      initial: construct(type, 0, this.emptySets, span),
    };
  }

  /** Makes room for whatever can be learnt from a term of this type. */
  mayLearn(type: Type): void {
    this.present = true;
    for (const part of allPartsOf(type)) {
      if (!("private" in part && part.private) && !asForm(part, "enc") && !asForm(part, "term")) continue;
      const known = this.kinds.findIndex((kind) => join(kind, part));
      const index = known < 0 ? this.kinds.length : known;
      this.kinds[index] = join(this.kinds[index] ?? part, part) as Type;
      this.sets[index] = { name: "", type: setOf(this.kinds[index]) };
      this.emptySets[index] = collection(this.sets[index].type, [], this.variable.span);
    }
  }

  /** The update by which a refinement gives this abstract attacker what the concrete one knows. */
  copyOf(concrete: Attacker, span: Span): Stmt {
    const sets = this.kinds.map((kind, i) => {
      const index = concrete.kinds.findIndex((other) => conforms(other, kind));
      return index < 0 ? this.emptySets[i] : field(read(concrete.variable, [], span), index, span);
    });
    const value = construct(this.variable.type, 0, sets, span);
    return { kind: "update", variable: this.variable, args: [], path: [], op: "set", value, span };
  }
}

/** Reads the knowledge of the scope's attacker. */
export function knowledge(scope: Scope, span: Span): Expr {
  const attacker = scope.machine?.attacker;
  if (!attacker) {
    fail("not-allowed-here", span, "only a machine has an attacker", {
      help: "move this def into the machine",
    });
  }
  attacker.present = true;
  return read(attacker.variable, [], span);
}

export function derivable(scope: Scope, term: Expr, span: Span): Expr {
  return { kind: "derivable", knowledge: knowledge(scope, span), term, type: BOOL, span };
}
