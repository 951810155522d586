/** The seeds that `MCHECK_SEEDS=FROM..TO` names, both ends included, or else the first `count`. */
export function seedsOr(count) {
  const range = process.env.MCHECK_SEEDS ?? `0..${count - 1}`;
  const [from, to] = /^(\d+)\.\.(\d+)$/.exec(range)?.slice(1).map(Number) ?? [];
  if (!(from <= to)) throw new Error(`MCHECK_SEEDS is '${range}', but must be FROM..TO, as in 0..999`);
  return Array.from({ length: to - from + 1 }, (_, i) => from + i);
}
