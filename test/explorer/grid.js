/**
 * A transition system without a model: a point that moves right or up on a square grid. Its state is padded to
 * `width` words. Check 0 fires in the states on the far edge, check 1 on the steps to the far corner.
 */
export function createSystem({ size }, { current, next, emit, flag }) {
  const last = current.length - 1;
  const move = (word, label) => {
    if (current[word] === size - 1) return;
    next.set(current);
    next[word]++;
    if (next[0] === size - 1 && next[last] === size - 1) flag(1);
    emit(label);
  };
  return {
    start() {
      next.fill(0);
      emit(0);
    },
    expand() {
      move(0, 1);
      move(last, 2);
    },
    inspect() {
      if (current[0] === size - 1) flag(0);
    },
    compare: (a, b) => a[0] - b[0] || a[last] - b[last],
    explain: () => undefined,
  };
}
