import { Words } from "../explorer/graph/budget.js";
import { pathFromRoot } from "../explorer/graph/graph.js";
import { nodeCount, type Product } from "./product.js";
import { newWords, POLL_MASK } from "./structure.js";

interface Edge {
  readonly step: number;
  readonly move: number;
  readonly target: number;
}

export interface EdgePath {
  readonly source: number;
  readonly edges: readonly Edge[];
}

/** Breadth-first searches of a product. */
export class ProductSearch {
  private readonly seen: Int32Array;
  /** Four words for each node met: the node, the offset of its parent in this queue, and the step and move between them. */
  private readonly queue: Words;
  private round = 0;

  constructor(private readonly product: Pick<Product, "structure" | "automaton" | "budget">) {
    this.seen = newWords(product.budget, nodeCount(product.structure, product.automaton));
    this.queue = new Words(product.budget);
  }

  /** A shortest path, through the nodes that `admits` accepts, whose last edge meets the goal. */
  find(
    sources: readonly number[],
    goal: (target: number, step: number, move: number) => boolean,
    admits?: (target: number) => boolean,
  ): EdgePath | undefined {
    const { structure, automaton, budget } = this.product;
    const { queue, seen } = this;
    const width = automaton.size;
    const round = ++this.round;
    const meet = (node: number, parent: number, step: number, move: number): void => {
      seen[node] = round;
      queue.push(node);
      queue.push(parent);
      queue.push(step);
      queue.push(move);
    };
    queue.length = 0;
    for (const source of sources) meet(source, -1, -1, -1);
    for (let at = 0; at < queue.length; at += 4) {
      if ((at & POLL_MASK) === 0) budget.poll(POLL_MASK + 1);
      const state = (queue.items[at] / width) | 0;
      const row = automaton.letters[state] * width + (queue.items[at] % width);
      for (let move = automaton.first[row]; move < automaton.first[row + 1]; move++) {
        for (let step = structure.first[state]; step < structure.first[state + 1]; step++) {
          const target = structure.targets[step] * width + automaton.targets[move];
          if (admits && !admits(target)) continue;
          const isGoal = goal(target, step, move);
          if (isGoal || seen[target] !== round) meet(target, at, step, move);
          if (isGoal) return this.pathToLast();
        }
      }
    }
    return undefined;
  }

  private pathToLast(): EdgePath {
    const { items, length } = this.queue;
    const [root, ...rest] = pathFromRoot(length - 4, (at) => (items[at + 1] < 0 ? undefined : items[at + 1]));
    const edges = rest.map((at) => ({ target: items[at], step: items[at + 2], move: items[at + 3] }));
    return { source: items[root], edges };
  }
}
