import type { Term } from "./term.js";

/**
 * What a Dolev-Yao attacker knows, analysed and canonical: the private terms that it has, and the ciphers that
 * it cannot open. All else that it has seen it can build from these, so two attackers who can derive the same
 * terms have equal sets. See Grandy, "Formale Verifikation der Korrektheit sicherheitskritischer Java
 * Anwendungen" (2008).
 */
export type Knowledge = ReadonlySet<Term>;

export function derivable(knowledge: Knowledge, term: Term): boolean {
  if (term.guessable) return true;
  const { kind } = term.label;
  if (kind !== "public" && knowledge.has(term)) return true;
  if (kind === "private") return false;
  for (const arg of term.args) if (!derivable(knowledge, arg)) return false;
  return true;
}

/** The knowledge after seeing `term`; the same object if that tells the attacker nothing. */
export function learn(knowledge: Knowledge, term: Term): Knowledge {
  if (derivable(knowledge, term)) return knowledge;
  const known = new Set(knowledge);
  split(known, term);
  while (openCiphers(known));
  return known;
}

/** Adds the parts of `term` that can be reached without a key. */
function split(known: Set<Term>, term: Term): void {
  if (term.guessable) return;
  const { kind } = term.label;
  if (kind !== "public") known.add(term);
  if (kind !== "enc") for (const arg of term.args) split(known, arg);
}

/**
 * Replaces each cipher whose key is derivable by its content, from which it can be built again. Says whether
 * there was one, since its content may be the key to another.
 */
function openCiphers(known: Set<Term>): boolean {
  let opened = false;
  for (const term of known) {
    if (term.label.kind === "enc" && derivable(known, term.args[0])) {
      known.delete(term);
      split(known, term.args[1]);
      opened = true;
    }
  }
  return opened;
}
