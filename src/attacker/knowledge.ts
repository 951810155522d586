import { isBuildable, subterms, type Term } from "./term.js";

/**
 * What a Dolev-Yao attacker knows, in a canonical form: the terms that it can derive, but cannot build from
 * derivable arguments. It can build everything else that it has seen from these, so two attackers who can derive the
 * same terms have equal sets. See Grandy, "Formale Verifikation der Korrektheit sicherheitskritischer Java
 * Anwendungen" (2008).
 */
export type Knowledge = ReadonlySet<Term>;

export function derivable(knowledge: Knowledge, term: Term): boolean {
  return term.guessable || (term.kind !== "public" && knowledge.has(term)) || canBuild(knowledge, term);
}

function canBuild(knowledge: Knowledge, term: Term): boolean {
  if (!isBuildable(term.kind)) return false;
  for (const arg of term.args) if (!derivable(knowledge, arg)) return false;
  return true;
}

/** The arguments of a term that the attacker can read without a key. */
export function exposedBy({ kind, args }: Term): readonly Term[] {
  return kind === "public" || kind === "private" ? args : kind === "sign" ? [args[1]] : [];
}

/** The knowledge after seeing `term`; the same object if that tells the attacker nothing. */
export function learn(knowledge: Knowledge, term: Term): Knowledge {
  if (derivable(knowledge, term)) return knowledge;
  const known = new Set(knowledge);
  split(known, term);
  while (openCiphers(known));
  for (const member of known) if (canBuild(known, member)) known.delete(member);
  return known;
}

/** The terms that could, once learnt, help the attacker to open or to build this known one. */
export function bearingOn({ kind, args }: Term): Set<Term> {
  return subterms(kind === "enc" ? [...args, args[0].inverse] : args);
}

/** Adds the parts of `term` that can be reached without a key. */
function split(known: Set<Term>, term: Term): void {
  if (term.guessable) return;
  if (term.kind !== "public") known.add(term);
  for (const arg of exposedBy(term)) split(known, arg);
}

/** Decrypts each known cipher whose key is derivable. Says whether that gave anything new, which may be another key. */
function openCiphers(known: Set<Term>): boolean {
  let opened = false;
  for (const { kind, args } of known) {
    if (kind === "enc" && derivable(known, args[0].inverse) && !derivable(known, args[1])) {
      split(known, args[1]);
      opened = true;
    }
  }
  return opened;
}
