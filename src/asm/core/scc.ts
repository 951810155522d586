interface Component<T> {
  readonly members: readonly T[];
  /** Whether its members can reach themselves. */
  readonly cyclic: boolean;
}

/**
 * The strongly connected components that `roots` reach, each after those that it reaches (Tarjan, "Depth-first
 * search and linear graph algorithms", 1972). It keeps its own stack, as a chain of defs may be long.
 */
export function components<T>(roots: Iterable<T>, successors: (vertex: T) => readonly T[]): Component<T>[] {
  const found: Component<T>[] = [];
  const open: T[] = [];
  /** Each visited vertex's place in `open`, or Infinity once its component is found. */
  const places = new Map<T, number>();
  const path: { vertex: T; edges: readonly T[]; next: number; low: number }[] = [];
  const visit = (vertex: T): void => {
    places.set(vertex, open.length);
    path.push({ vertex, edges: successors(vertex), next: 0, low: open.length });
    open.push(vertex);
  };

  for (const root of roots) {
    if (!places.has(root)) visit(root);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      if (top.next < top.edges.length) {
        const target = top.edges[top.next++];
        const place = places.get(target);
        if (place === undefined) visit(target);
        else top.low = Math.min(top.low, place);
        continue;
      }
      path.pop();
      if (top.low === places.get(top.vertex)) {
        const members = open.splice(top.low);
        for (const member of members) places.set(member, Infinity);
        found.push({ members, cyclic: members.length > 1 || top.edges.includes(top.vertex) });
      } else {
        const parent = path[path.length - 1];
        parent.low = Math.min(parent.low, top.low);
      }
    }
  }
  return found;
}
