/**
 * Which candidates to try next, given the counterexamples so far. The discarding is Houdini's (Flanagan and Leino,
 * "Houdini, an Annotation Assistant for ESC/Java", 2001); adding only what a counterexample calls for is after
 * Neider, Saha, Garg and Madhusudan, "Sorcar" (2019).
 */

/** A run that refutes some proofs by induction: those that assume nothing it excludes, and claim what it breaks. */
export interface Lesson<Fact> {
  /** The facts that are not true in some state before the last. None, if the run begins at a start. */
  readonly excludedBy: ReadonlySet<Fact>;
  /** The facts that are not true in its last state. */
  readonly breaks: ReadonlySet<Fact>;
}

/** The largest subset of the facts that no lesson refutes. */
export function surviving<Fact>(facts: Iterable<Fact>, lessons: readonly Lesson<Fact>[]): Set<Fact> {
  const alive = new Set(facts);
  for (let open = refuting(alive, lessons); open.length > 0; open = refuting(alive, lessons)) {
    for (const { breaks } of open) for (const fact of breaks) alive.delete(fact);
  }
  return alive;
}

/**
 * Helpers with which no lesson refutes the goals, and none of which can be left out. The goals and all the helpers
 * together must survive. Of two helpers that exclude as many lessons, the earlier is taken.
 */
export function choose<Fact>(
  goals: readonly Fact[],
  helpers: readonly Fact[],
  lessons: readonly Lesson<Fact>[],
): Fact[] {
  let chosen: Fact[] = [];
  for (let open = refuting(new Set(goals), lessons); open.length > 0;) {
    const counts = new Map<Fact, number>();
    for (const { excludedBy } of open)
      for (const fact of excludedBy) counts.set(fact, (counts.get(fact) ?? 0) + 1);
    chosen.push(
      helpers.reduce((best, fact) => ((counts.get(fact) ?? 0) > (counts.get(best) ?? 0) ? fact : best)),
    );
    open = refuting(new Set([...goals, ...chosen]), lessons);
  }
  for (const fact of chosen.toReversed()) {
    const rest = surviving([...goals, ...chosen.filter((other) => other !== fact)], lessons);
    if (goals.every((goal) => rest.has(goal))) chosen = chosen.filter((other) => rest.has(other));
  }
  return chosen;
}

export function refuting<Fact>(facts: ReadonlySet<Fact>, lessons: readonly Lesson<Fact>[]): Lesson<Fact>[] {
  const meets = (others: ReadonlySet<Fact>): boolean => {
    const [few, many] = facts.size < others.size ? [facts, others] : [others, facts];
    for (const fact of few) if (many.has(fact)) return true;
    return false;
  };
  return lessons.filter(({ excludedBy, breaks }) => meets(breaks) && !meets(excludedBy));
}
