/** Longer names are compared by their start only, which keeps a suggestion cheap on any input. */
const COMPARED_LENGTH = 64;

/** The candidate that `name` most likely misspells, if any is close. Of equally close ones, the first. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  const wanted = letters(name);
  let best: string | undefined;
  let least = Math.max(1, Math.round(wanted.length / 3)) + 1;
  for (const candidate of candidates) {
    const other = letters(candidate);
    if (candidate === name || Math.abs(other.length - wanted.length) >= least) continue;
    const distance = editDistance(wanted, other);
    // Names that share no letter, such as `x` and `y`, are not misspellings of each other.
    if (distance < least && distance < Math.max(wanted.length, other.length)) {
      best = candidate;
      least = distance;
    }
  }
  return best;
}

/** The help line for a name that is not among `candidates`. */
export function didYouMean(name: string, candidates: Iterable<string>): string | undefined {
  const suggestion = nearest(name, candidates);
  return suggestion === undefined ? undefined : `did you mean '${suggestion}'?`;
}

function letters(name: string): string[] {
  return [...name.slice(0, COMPARED_LENGTH).toLowerCase()];
}

/** Insertions, deletions, replacements and swaps of neighbours each cost one. */
function editDistance(a: readonly string[], b: readonly string[]): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replace = rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row.push(
        Math.min(replace, rows[i - 1][j] + 1, row[j - 1] + 1, swapped ? rows[i - 2][j - 2] + 1 : Infinity),
      );
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}
