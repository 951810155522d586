/** The variable that holds what a machine's attacker knows. */

import { change, collection, construct, field, type Mutable, read, setOf } from "../../core/build.js";
import { allPartsOf, asForm, conforms } from "../../core/data-types.js";
import type { Expr, Type } from "../../core/expr.js";
import type { Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import type { Stmt } from "../../core/stmt.js";
import { tupleOf, type Variant } from "../../core/types.js";
import { withLateFields } from "../late-fields.js";
import { join } from "../typing/unify.js";

/** What a machine's attacker knows: one set for each of the private, `Enc` and term types that it may learn. */
export interface KnowledgeVariable {
  readonly variable: Variable;
  readonly kinds: readonly Type[];
}

/**
 * A machine's attacker. Expressions read its variable before all that it can learn is known, so `finish` completes
 * the type later.
 */
export class Attacker {
  /** Whether the machine has a hostile channel, a `knows` or a `derivable`. */
  present = false;
  readonly variable: Mutable<Variable>;
  private readonly sets = withLateFields<Mutable<Variant<Expr>>>({ name: "" }, ["fields"]);

  constructor(span: Span) {
    const type: Type = { ...tupleOf<Expr>([]), variants: [this.sets] };
    this.variable = withLateFields<Variable>({ name: "attacker", span, params: [], type }, ["initial"]);
  }

  /** Gives the knowledge one set for each private, `Enc` or term type inside the types that the attacker may learn. */
  finish(learnt: readonly Type[]): KnowledgeVariable {
    const kinds: Type[] = [];
    for (const part of learnt.flatMap(allPartsOf)) {
      if (!("private" in part && part.private) && !asForm(part, "enc") && !asForm(part, "term")) continue;
      const known = kinds.findIndex((kind) => join(kind, part));
      const index = known < 0 ? kinds.length : known;
      kinds[index] = join(kinds[index] ?? part, part) as Type;
    }
    const { variable } = this;
    this.sets.fields = kinds.map((kind) => ({ name: "", type: setOf(kind) }));
    const empty = this.sets.fields.map(({ type }) => collection(type, [], variable.span));
    variable.initial = construct(variable.type, 0, empty, variable.span);
    return { variable, kinds };
  }
}

/** The update by which a refinement gives the abstract attacker what the concrete one knows. */
export function copyKnowledge(
  { variable, kinds }: KnowledgeVariable,
  concrete: KnowledgeVariable | undefined,
  span: Span,
): Stmt {
  const sets = kinds.map((kind) => {
    const index = concrete?.kinds.findIndex((other) => conforms(other, kind)) ?? -1;
    return concrete && index >= 0
      ? field(read(concrete.variable, [], span), index, span)
      : collection(setOf(kind), [], variable.span);
  });
  const value = construct(variable.type, 0, sets, span);
  return change(variable, "set", value, span);
}
