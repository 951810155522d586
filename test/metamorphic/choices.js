// Seeded choices, beyond those of `Dice`.

export function shuffled(dice, items) {
  return items
    .map((item) => ({ item, rank: dice.fraction() }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ item }) => item);
}

/** The result of `attempt` for a random one of the items for which it has one. */
export function forSome(dice, items, attempt) {
  for (const item of shuffled(dice, items)) {
    const result = attempt(item);
    if (result) return result;
  }
  return undefined;
}
