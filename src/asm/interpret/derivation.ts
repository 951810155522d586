import { type Derivation as DerivationOf, derive } from "../../attacker/derivation.js";
import { FIRST_ATOM, isTerm, type Sort, tupleOf } from "../core/types.js";
import type { Value } from "../core/value.js";
import { type Term, Terms } from "./terms.js";

export interface Typed {
  readonly value: Value;
  readonly sort: Sort;
}

/** Turning an atom into a term, or back, is no step of it. So an atom may come with either sort. */
export type Derivation = DerivationOf<Typed>;

/** How the attacker derives `goal` from what it knew at the start and the wire terms that it saw, if it can. */
export function derivationOf(
  goal: Typed,
  initial: readonly Typed[],
  seen: readonly Typed[],
): Derivation | undefined {
  const terms = new Terms(tupleOf([]));
  const sorts = new Map<Term, Sort>();
  const note = (term: Term, sort: Sort): void => {
    if (sorts.has(term)) return;
    sorts.set(term, sort).set(term.inverse, sort);
    term.args.forEach((arg, i) => {
      if (sort.kind === "data") note(arg, sort.variants[term.tag].fields[i].type);
      else if ("element" in sort) note(arg, sort.element);
    });
  };
  const termOf = ({ value, sort }: Typed): Term => {
    const term = terms.termOf(value, sort);
    note(term, sort);
    return term;
  };
  const isAtom = (term: Term): boolean => isTerm(sorts.get(term)) && term.tag >= FIRST_ATOM;

  const translated = new Map<DerivationOf<Term>, Derivation>();
  const translate = (step: DerivationOf<Term>): Derivation => {
    const result = translated.get(step) ?? translateStep(step);
    translated.set(step, result);
    return result;
  };
  const translateStep = (step: DerivationOf<Term>): Derivation => {
    const term = { value: terms.valueOf(step.term), sort: sorts.get(step.term) as Sort };
    switch (step.how) {
      case "built":
        return isAtom(step.term)
          ? { ...translate(step.parts[0]), term }
          : { ...step, term, parts: step.parts.map(translate) };
      case "split":
      case "read":
        return isAtom(step.from.term)
          ? { ...translate(step.from), term }
          : { ...step, term, from: translate(step.from) };
      case "decrypted":
        return { ...step, term, from: translate(step.from), key: translate(step.key) };
      default:
        return { ...step, term };
    }
  };
  const found = derive(termOf(goal), initial.map(termOf), seen.map(termOf));
  return found && translate(found);
}
