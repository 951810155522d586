/**
 * A family of constructors. Its identity is the object, and its kind says what the attacker can do with it:
 *
 * | kind    | build                    | take apart               |
 * | ------- | ------------------------ | ------------------------ |
 * | public  | from derivable arguments | always                   |
 * | private | never                    | always                   |
 * | enc     | from derivable arguments | when it derives the key  |
 *
 * The arguments of an `enc` are the key and the content.
 */
export interface Label {
  readonly kind: "public" | "private" | "enc";
  readonly name: string;
}

/**
 * A message. Terms from one `TermTable` are equal only if they are the same object. A term has no type beyond
 * its own constructor, so an empty list is the same term whatever it is a list of.
 */
export interface Term {
  /** Counts from 0 in the order of creation, so it differs between tables. */
  readonly id: number;
  readonly label: Label;
  /** Which of the label's constructors this is: the number of an atom, or the tag of a variant. */
  readonly tag: number;
  readonly args: readonly Term[];
  /** Nothing private occurs in it, so it is derivable from no knowledge at all. */
  readonly guessable: boolean;
}

/** Makes each term once (hash-consing). */
export class TermTable {
  private readonly byLabel = new Map<Label, Map<number | string, Term>>();
  private size = 0;

  term(label: Label, tag: number, args: readonly Term[] = []): Term {
    let terms = this.byLabel.get(label);
    if (terms === undefined) this.byLabel.set(label, (terms = new Map()));
    let key: number | string = tag;
    for (const arg of args) key = `${key} ${arg.id}`;
    let term = terms.get(key);
    if (term === undefined) {
      const guessable = label.kind !== "private" && args.every((arg) => arg.guessable);
      terms.set(key, (term = { id: this.size++, label, tag, args, guessable }));
    }
    return term;
  }

  /** A term whose arguments have no order, such as a set. */
  unordered(label: Label, members: readonly Term[]): Term {
    const sorted = members.toSorted((a, b) => a.id - b.id);
    return this.term(label, 0, sorted);
  }
}

/** The given terms and all that occur inside them, under encryption too. */
export function subterms(terms: Iterable<Term>): Set<Term> {
  const found = new Set(terms);
  // A set's iterator also visits what is added on the way.
  for (const term of found) for (const arg of term.args) found.add(arg);
  return found;
}
