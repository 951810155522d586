import { exposedBy } from "./knowledge.js";
import { isBuildable, type Term } from "./term.js";

/** How the attacker obtains a term, as a tree of deductions. Equal subtrees may be one object. */
export type Derivation<T> = { readonly term: T } & (
  | /** It is this one of the terms that the attacker saw, or that it knew from the start. */
    { readonly how: "seen" | "initial"; readonly index: number }
    /** Nothing private occurs in the term, so anybody can build it. */
  | { readonly how: "public" }
  /** It is a part of a pair or of other data (`split`), or what a signature signs (`read`). */
  | { readonly how: "split" | "read"; readonly from: Derivation<T> }
  /** `key` is the one that opens the cipher: for a public key, its private half. */
  | { readonly how: "decrypted"; readonly from: Derivation<T>; readonly key: Derivation<T> }
  /** The attacker applies the term's outermost constructor. */
  | { readonly how: "built"; readonly parts: readonly Derivation<T>[] }
);

/** A derivation of `goal`, if there is one. A term that the attacker holds whole is not built again from its parts. */
export function derive(
  goal: Term,
  initial: readonly Term[],
  seen: readonly Term[],
): Derivation<Term> | undefined {
  const held = new Map<Term, Derivation<Term>>();
  const hold = (derivation: Derivation<Term>): void => {
    if (!held.has(derivation.term)) held.set(derivation.term, derivation);
  };
  const explain = (term: Term): Derivation<Term> | undefined => {
    const whole = held.get(term);
    if (term.guessable && !(term === goal && whole?.how === "seen")) return { term, how: "public" };
    if (whole !== undefined || !isBuildable(term.kind)) return whole;
    const parts = term.args.map(explain);
    return parts.every((part) => part !== undefined) ? { term, how: "built", parts } : undefined;
  };

  initial.forEach((term, index) => hold({ term, how: "initial", index }));
  seen.forEach((term, index) => hold({ term, how: "seen", index }));
  for (let before = 0; before < held.size;) {
    before = held.size;
    // The iterator also visits what is added on the way, so shorter derivations come first.
    for (const from of held.values()) {
      const { kind, args } = from.term;
      for (const term of exposedBy(from.term)) hold({ term, how: kind === "sign" ? "read" : "split", from });
      const key = kind === "enc" && !held.has(args[1]) ? explain(args[0].inverse) : undefined;
      if (key) hold({ term: args[1], how: "decrypted", from, key });
    }
  }
  return explain(goal);
}
