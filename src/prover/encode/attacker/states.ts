/** The attacker's knowledge at the start, and in a state that the solver picks. */
import type { Expr } from "../../../asm/core/expr.js";
import type { Machine } from "../../../asm/core/model.js";
import type { Span } from "../../../asm/core/source.js";
import { variablesRead } from "../../../asm/core/walk.js";
import { any, FALSE, not, type SmtTerm } from "../../smt/term.js";
import { SymFrame } from "../expr/frame.js";
import type { Translator } from "../expr/translator.js";
import { freshFunction } from "../values/fresh.js";
import { asSet, member, type SymOutcome, type SymType } from "../values/value.js";
import { SymKnowledge } from "./knowledge.js";
import { withExposedParts } from "./learning.js";
import type { SymMessage, SymMessages } from "./messages.js";

/** The terms that a `send` or a `knows` gives to the attacker. */
export interface Overheard extends SymMessages {
  /** The message whose form on the wire this is. It lies within its type, or else the step fails. */
  readonly message?: SymMessage;
  readonly span: Span;
}

export function noKnowledge(shapes: readonly SymType[]): SymKnowledge {
  return SymKnowledge.where(shapes, () => FALSE);
}

/** Any sets of terms with these shapes. They may not be analysed. */
export function anyKnowledge(shapes: readonly SymType[]): SymKnowledge {
  const sets = shapes.map((element) => asSet(freshFunction({ kind: "set", element }, [])([])));
  return SymKnowledge.where(shapes, (value, i) => sets[i].has(value));
}

/** The values of `knows` terms. */
export function givenTerms(
  translator: Translator,
  knows: readonly Expr[],
  frame: SymFrame,
): SymOutcome<Overheard[]> {
  const outcomes = knows.map((expr) => translator.evaluate(expr, frame.fork()));
  return {
    value: outcomes.map(({ value, error }, i) => ({
      ...member(value, not(error)),
      type: translator.symType(knows[i].type),
      span: knows[i].span,
    })),
    error: any(outcomes.map(({ error }) => error)),
  };
}

/** What the attacker may know in a reachable state. It never forgets the `knows` terms that read no variable. */
export function freshKnowledge(
  translator: Translator,
  { knows }: Machine,
  shapes: readonly SymType[],
): { knowledge: SymKnowledge; isValid: SmtTerm } {
  const constant = knows.filter((expr) => variablesRead([expr])?.size === 0);
  const given = givenTerms(translator, constant, new SymFrame({})).value;
  const knowledge = withExposedParts(anyKnowledge(shapes), given);
  return { knowledge, isValid: knowledge.isAnalysed() };
}
