import type { Field } from "../../compile/layout.js";
import type { Codec } from "../../compile/runtime/codec.js";
import type { States } from "../../compile/runtime/states.js";
import { Elements } from "./elements.js";
import { Locations, Tier } from "./locations.js";
import { Partition } from "./partition.js";

const NO_CELL = -1;

/** A leaf of the search tree: a numbering of the elements, and the elements that were individualised to reach it. */
interface Leaf {
  readonly order: Int32Array;
  readonly path: readonly number[];
}

/** The search for one state's representative, which is needed where signatures leave elements tied. */
interface SearchTree {
  readonly state: Int32Array;
  readonly least: Int32Array;
  readonly path: number[];
  /** For each node on the path, a union-find forest of the elements that its automorphisms exchange. */
  readonly orbits: Int32Array[];
  /** The leaves found so far, by the state that each gives. */
  readonly leaves: Map<string, Leaf>;
}

/**
 * Finds the one representative of a state's class, by individualisation and refinement (McKay and Piperno,
 * "Practical graph isomorphism, II", 2014). Every decision goes by content and ignores the elements' names, so all
 * states of a class reach the same candidates, on any thread.
 */
export class Canonicaliser {
  private readonly elements: Elements;
  private readonly locations: Locations;
  private readonly root: Partition;
  private readonly signatures: Int32Array;
  private readonly candidate: Int32Array;

  constructor(
    fields: readonly Field[],
    private readonly states: States,
    codecOf: (shape: number) => Codec,
  ) {
    this.elements = new Elements(fields);
    this.locations = new Locations(this.elements, fields, states, codecOf);
    this.root = new Partition(this.elements.count);
    this.signatures = new Int32Array(this.elements.count);
    this.candidate = new Int32Array(states.width);
  }

  /** Writes the representative of `state` to `result`, which must be another array. */
  represent(state: Int32Array, result: Int32Array): void {
    const { root, locations, signatures } = this;
    root.reset(this.elements.firsts);
    for (let tier = Tier.Plain; tier <= Tier.List && !root.isDiscrete; tier++) {
      locations.sign(state, tier, signatures);
      root.split(signatures);
    }
    const cell = this.targetCell(state, root) === NO_CELL ? NO_CELL : this.refine(state, root);
    if (cell !== NO_CELL) {
      this.branch({ state, least: result, path: [], orbits: [], leaves: new Map() }, root, cell);
    } else if (isAscending(root.order)) {
      for (let i = 0; i < state.length; i++) result[i] = state[i];
    } else {
      locations.permute(state, root.order, result);
    }
  }

  /**
   * The start of the first cell whose order matters, or `NO_CELL`. The order does not matter in a cell of twins:
   * elements that can be swapped without changing the state.
   */
  private targetCell(state: Int32Array, { order, colours }: Partition): number {
    for (let i = 1; i < order.length; i++) {
      const start = colours[order[i]];
      if (start !== i && !this.locations.areTwins(state, order[i - 1], order[i])) return start;
    }
    return NO_CELL;
  }

  /** Splits cells for as long as that tells elements apart, and then gives `targetCell`. */
  private refine(state: Int32Array, partition: Partition): number {
    do this.locations.signAmong(state, partition.colours, this.signatures);
    while (partition.split(this.signatures));
    return this.targetCell(state, partition);
  }

  /** Individualises each element of the cell in turn. Gives the depth of the node at which the search goes on. */
  private branch(tree: SearchTree, partition: Partition, cell: number): number {
    const { state, path, orbits } = tree;
    const depth = path.length;
    const forest = (orbits[depth] = partition.order.map((_, i) => i));
    const tried: number[] = [];
    for (const element of partition.cellAt(cell)) {
      const isLike = (other: number): boolean =>
        rootOf(forest, other) === rootOf(forest, element) || this.locations.areTwins(state, other, element);
      if (tried.some(isLike)) continue;
      tried.push(element);
      const child = partition.individualised(element);
      const next = this.refine(state, child);
      path.push(element);
      const resume = next === NO_CELL ? this.visit(tree, child.order) : this.branch(tree, child, next);
      path.pop();
      if (resume < depth) return resume;
    }
    return depth;
  }

  /**
   * Visits a leaf, and gives the depth at which the search goes on. Two leaves that give the same state reveal an
   * automorphism. It maps the current branch, from where the two paths part, onto a branch that is finished, so the
   * rest of the current branch can be skipped.
   */
  private visit({ state, least, path, orbits, leaves }: SearchTree, order: Int32Array): number {
    const { candidate } = this;
    this.locations.permute(state, order, candidate);
    const key = candidate.join();
    const earlier = leaves.get(key);
    if (earlier === undefined) {
      if (leaves.size === 0 || this.states.compare(candidate, least) < 0) least.set(candidate);
      leaves.set(key, { order, path: [...path] });
      return path.length;
    }
    const fork = path.findIndex((element, i) => element !== earlier.path[i]);
    for (const forest of orbits.slice(0, fork + 1))
      order.forEach((element, i) => (forest[rootOf(forest, element)] = rootOf(forest, earlier.order[i])));
    return fork;
  }
}

function isAscending(order: Int32Array): boolean {
  for (let i = 0; i < order.length; i++) if (order[i] !== i) return false;
  return true;
}

function rootOf(forest: Int32Array, element: number): number {
  let at = element;
  while (forest[at] !== at) at = forest[at] = forest[forest[at]];
  return at;
}
