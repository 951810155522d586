import { type BitField, pinnedWords } from "../../../explorer/system.js";
import type { Codec } from "../../compile/runtime/codec.js";
import type { States } from "../../compile/runtime/states.js";
import { Elements } from "./elements.js";
import { Occurrences } from "./occurrences.js";
import { Partition } from "./partition.js";
import { Permuter } from "./permuter.js";
import { placesOf } from "./places.js";
import { Renamer } from "./renamer.js";
import { Signer } from "./signer.js";
import { compileSort } from "./sort.js";

const NO_CELL = -1;

/** A leaf of the search tree: a numbering of the elements, and the elements that were individualised to reach it. */
interface Leaf {
  readonly order: Int32Array;
  readonly path: readonly number[];
}

/** The search for one state's representative, which is needed where signatures leave elements tied. */
interface SearchTree {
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
  /** Where `represent` leaves the representative. */
  readonly result: Int32Array;
  /** Finds the representative of the state. It gives false, and no result, if it sees that the state is its own. */
  readonly represent: () => boolean;
  private readonly signer: Signer;
  private readonly permuter: Permuter;
  private readonly image: Int32Array;

  /** `state` is the array from which each call of `represent` reads. */
  constructor(
    state: Int32Array,
    private readonly states: States,
    counters: ReadonlyMap<number, BitField>,
    codecOf: (shape: number) => Codec,
  ) {
    const { fields } = states;
    const elements = new Elements(fields, counters);
    const occurrences = new Occurrences(elements);
    const renamer = new Renamer(elements, occurrences);
    const places = placesOf(fields, elements, occurrences, codecOf);
    const root = new Partition(elements.count, pinnedWords);
    this.signer = new Signer(state, elements, places, occurrences);
    this.permuter = new Permuter(state, elements, places, renamer);
    this.image = renamer.image;
    this.result = this.permuter.result;
    this.represent = compileSort(elements, this.signer, {
      root,
      image: this.image,
      permute: this.permuter.permute,
      breakTies: () => this.breakTies(root),
    });
  }

  /** Does the rest of `represent`, where signatures have left elements tied. */
  private breakTies(root: Partition): boolean {
    const cell = this.targetCell(root) === NO_CELL ? NO_CELL : this.refine(root);
    if (cell !== NO_CELL) {
      const least = new Int32Array(this.result.length);
      this.branch({ least, path: [], orbits: [], leaves: new Map() }, root, cell);
      this.result.set(least);
      return true;
    }
    if (!root.number(this.image)) return false;
    this.permuter.permute();
    return true;
  }

  /**
   * The start of the first cell whose order matters, or `NO_CELL`. The order does not matter in a cell of twins:
   * elements that can be swapped without changing the state.
   */
  private targetCell({ order, colours }: Partition): number {
    for (let start = 0, end = 1; end < order.length; start = end++) {
      while (end < order.length && colours[order[end]] === start) end++;
      if (end - start > 1 && !this.permuter.areAllTwins(order, start, end)) return start;
    }
    return NO_CELL;
  }

  /** Splits cells for as long as that tells elements apart, and then gives `targetCell`. */
  private refine(partition: Partition): number {
    do this.signer.signAmong(partition.colours);
    while (partition.split(this.signer.signatures));
    return this.targetCell(partition);
  }

  /** Individualises each element of the cell in turn. Gives the depth of the node at which the search goes on. */
  private branch(tree: SearchTree, partition: Partition, cell: number): number {
    const { path, orbits } = tree;
    const depth = path.length;
    const forest = (orbits[depth] = partition.order.map((_, i) => i));
    const tried: number[] = [];
    for (const element of partition.cellAt(cell)) {
      const isLike = (other: number): boolean =>
        rootOf(forest, other) === rootOf(forest, element) || this.permuter.areTwins(other, element);
      if (tried.some(isLike)) continue;
      tried.push(element);
      const child = partition.individualised(element);
      const next = this.refine(child);
      path.push(element);
      const resume = next === NO_CELL ? this.visit(tree, child) : this.branch(tree, child, next);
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
  private visit({ least, path, orbits, leaves }: SearchTree, leaf: Partition): number {
    const { order } = leaf;
    const candidate = this.result;
    leaf.number(this.image);
    this.permuter.permute();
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

function rootOf(forest: Int32Array, element: number): number {
  let at = element;
  while (forest[at] !== at) at = forest[at] = forest[forest[at]];
  return at;
}
