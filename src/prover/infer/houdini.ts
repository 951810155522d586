/**
 * Which candidates to try next, given the counterexamples so far. The discarding is Houdini's (Flanagan and Leino,
 * "Houdini, an Annotation Assistant for ESC/Java", 2001); adding only what a counterexample calls for is after
 * Neider, Saha, Garg and Madhusudan, "Sorcar" (2019).
 */

/** What a counterexample shows: a set of facts is not inductive if it has one of `breaks` and none of `excludedBy`. */
export interface Constraint<Fact> {
  /** The facts that are not true in some state before the last. None, if the run begins at a start. */
  readonly excludedBy: ReadonlySet<Fact>;
  /** The facts that are not true in the counterexample's last state. */
  readonly breaks: ReadonlySet<Fact>;
}

/** The largest subset of the facts that no constraint refutes. */
export function surviving<Fact>(facts: Iterable<Fact>, constraints: readonly Constraint<Fact>[]): Set<Fact> {
  const alive = new Set(facts);
  for (let open = refuting(alive, constraints); open.length > 0; open = refuting(alive, constraints)) {
    for (const { breaks } of open) for (const fact of breaks) alive.delete(fact);
  }
  return alive;
}

/**
 * A minimal set of lemmas with which no constraint refutes the goals. The goals and all the lemmas together must be
 * `surviving`. Of two lemmas that exclude as many counterexamples, the earlier is taken.
 */
export function selectLemmas<Fact>(
  goals: readonly Fact[],
  lemmas: readonly Fact[],
  constraints: readonly Constraint<Fact>[],
): Fact[] {
  let chosen: Fact[] = [];
  for (let open = refuting(new Set(goals), constraints); open.length > 0;) {
    const counts = new Map<Fact, number>();
    for (const { excludedBy } of open)
      for (const fact of excludedBy) counts.set(fact, (counts.get(fact) ?? 0) + 1);
    chosen.push(
      lemmas.reduce((best, fact) => ((counts.get(fact) ?? 0) > (counts.get(best) ?? 0) ? fact : best)),
    );
    open = refuting(new Set([...goals, ...chosen]), constraints);
  }
  for (const fact of chosen.toReversed()) {
    const rest = surviving([...goals, ...chosen.filter((other) => other !== fact)], constraints);
    if (goals.every((goal) => rest.has(goal))) chosen = chosen.filter((other) => rest.has(other));
  }
  return chosen;
}

/** The constraints which show that this set of facts is not inductive. */
export function refuting<Fact>(
  facts: ReadonlySet<Fact>,
  constraints: readonly Constraint<Fact>[],
): Constraint<Fact>[] {
  const meets = (others: ReadonlySet<Fact>): boolean => {
    const [few, many] = facts.size < others.size ? [facts, others] : [others, facts];
    for (const fact of few) if (many.has(fact)) return true;
    return false;
  };
  return constraints.filter(({ excludedBy, breaks }) => meets(breaks) && !meets(excludedBy));
}
