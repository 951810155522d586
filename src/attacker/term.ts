/**
 * What the attacker can do with a constructor. Of two arguments, the first is the key.
 *
 * | kind    | build                    | take apart                                          |
 * | ------- | ------------------------ | --------------------------------------------------- |
 * | public  | from derivable arguments | always                                              |
 * | private | never                    | always                                              |
 * | enc     | from derivable arguments | gets the content if it derives the key's `inverse`  |
 * | sign    | from derivable arguments | gets the content                                    |
 * | hash    | from derivable arguments | never                                               |
 * | pk      | from derivable arguments | never                                               |
 * | sk      | never                    | never                                               |
 */
export type Kind = "public" | "private" | "enc" | "sign" | "hash" | "pk" | "sk";

/** The constructors of one type of message. Labels are compared by identity. */
export interface TermLabel {
  readonly kind: Kind;
  readonly name: string;
  /**
   * Set only for a recursive type: the kinds of its first tags, whose arguments are of that type again. The list has
   * both `pk` and `sk`, or neither. The later tags are the type's atoms, whose kind is `kind`.
   */
  readonly recursive?: readonly Kind[];
}

export function kindOf(label: TermLabel, tag: number): Kind {
  return label.recursive?.[tag] ?? label.kind;
}

export function isBuildable(kind: Kind): boolean {
  return kind !== "private" && kind !== "sk";
}

/**
 * A message. Terms from one `TermTable` are equal only if they are the same object. A term has no type beyond
 * its own constructor, so an empty list is the same term whatever it is a list of.
 */
export interface Term {
  /** The term's number in the order of creation, which differs between tables. */
  readonly id: number;
  readonly label: TermLabel;
  /** Which of the label's constructors this is: the number of an atom, or the tag of a variant. */
  readonly tag: number;
  readonly args: readonly Term[];
  /** Whether nothing private occurs in the term, so that it is derivable from no knowledge at all. */
  readonly guessable: boolean;
  readonly kind: Kind;
  /** How deeply recursive constructors nest in the term. A term with any other constructor has depth 1. */
  readonly depth: number;
  /** What opens a cipher that has this key: the other half of a key pair, or else the term itself. */
  readonly inverse: Term;
}

class Node implements Term {
  readonly kind: Kind;
  readonly guessable: boolean;
  readonly depth: number = 1;
  inverse: Term = this;

  constructor(
    readonly id: number,
    readonly label: TermLabel,
    readonly tag: number,
    readonly args: readonly Term[],
  ) {
    this.kind = kindOf(label, tag);
    this.guessable = isBuildable(this.kind) && args.every((arg) => arg.guessable);
    if (label.recursive?.[tag]) for (const arg of args) this.depth = Math.max(this.depth, arg.depth + 1);
  }
}

/** Makes each term once (hash-consing). */
export class TermTable {
  private readonly byLabel = new Map<TermLabel, Map<number | string, Term>>();
  private size = 0;

  term(label: TermLabel, tag: number, args: readonly Term[] = []): Term {
    let terms = this.byLabel.get(label);
    if (terms === undefined) this.byLabel.set(label, (terms = new Map()));
    let key: number | string = tag;
    for (const arg of args) key = `${key} ${arg.id}`;
    let term = terms.get(key);
    if (term === undefined) {
      const node = new Node(this.size++, label, tag, args);
      terms.set(key, (term = node));
      if (label.recursive && (node.kind === "pk" || node.kind === "sk"))
        node.inverse = this.term(label, label.recursive.indexOf(node.kind === "pk" ? "sk" : "pk"), args);
    }
    return term;
  }

  /** A term whose arguments have no order, such as a set. */
  unordered(label: TermLabel, members: readonly Term[]): Term {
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
