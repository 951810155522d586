import { Words } from "../explorer/graph.js";
import type { Product } from "./product.js";
import { newWords, POLL_MASK, type Run } from "./structure.js";

interface Edge {
  readonly step: number;
  readonly move: number;
  readonly target: number;
}

/** A shortest way from one of the states to a fair component, which must exist, and a short fair loop in that. */
export function lassoFrom(product: Product, states: readonly number[]): Required<Run> {
  const { regions, automaton } = product;
  const paths = new Paths(product);
  const roots = states.map((state) => state * automaton.size);
  const inside = roots.find((node) => regions[node] < 0);
  const { source, edges } =
    inside === undefined ? paths.find(roots, (target) => regions[target] < 0) : { source: inside, edges: [] };
  const stem = edges.map(({ step }) => step);
  const loop = shortestPeriod(loopAt(product, paths, edges.at(-1)?.target ?? source));
  // The automaton may need some steps to settle while the machine is already going round.
  while (stem.length > 0 && stem.at(-1) === loop.at(-1)) {
    loop.pop();
    loop.unshift(stem.pop() as number);
  }
  return { start: source / automaton.size, steps: [...stem, ...loop], loop: stem.length };
}

function shortestPeriod(steps: number[]): number[] {
  let period = 1;
  while (steps.length % period !== 0 || steps.some((step, i) => step !== steps[i % period])) period++;
  return steps.slice(0, period);
}

/** Goes to the nearest edge that pays a debt for as long as there is one, and then home, which may add debts. */
function loopAt({ structure, automaton, demands, regions }: Product, paths: Paths, home: number): number[] {
  const stateOf = (node: number): number => Math.floor(node / automaton.size);
  const grants = (word: number, node: number, step: number): number =>
    demands[word].stateGrants[stateOf(node)] | demands[word].labelGrants[structure.labels[step]];
  const requested = demands.map(({ requests }) => requests[stateOf(home)]);
  const granted = demands.map(({ stateGrants }) => stateGrants[stateOf(home)]);
  const steps: number[] = [];
  for (let node = home, postponed = -1; ;) {
    const debts = requested.map((bits, word) => bits & ~granted[word]);
    const isPaid = postponed === 0 && debts.every((bits) => bits === 0);
    if (isPaid && node === home) return steps;
    const pays = (target: number, step: number, move: number): boolean =>
      (postponed & ~automaton.postponed[move]) !== 0 ||
      debts.some((bits, word) => (bits & grants(word, target, step)) !== 0);
    const isFirst = steps.length === 0 && debts.every((bits) => bits === 0);
    const goal = isPaid || isFirst ? (target: number) => target === home : pays;
    for (const { step, move, target } of paths.find([node], goal, regions[home]).edges) {
      steps.push(step);
      postponed &= automaton.postponed[move];
      demands.forEach(({ requests }, word) => {
        requested[word] |= requests[stateOf(target)];
        granted[word] |= grants(word, target, step);
      });
      node = target;
    }
  }
}

/** Breadth-first searches of a product. */
class Paths {
  private readonly seen: Int32Array;
  /** For each node met: itself, the place here of its parent, and the step and move from that. */
  private readonly queue: Words;
  private round = 0;

  constructor(private readonly product: Product) {
    this.seen = newWords(product.budget, product.regions.length);
    this.queue = new Words(product.budget);
  }

  /** A shortest path, within `region` if that is given, whose last edge meets the goal. */
  find(
    sources: readonly number[],
    goal: (target: number, step: number, move: number) => boolean,
    region?: number,
  ): { source: number; edges: Edge[] } {
    const { structure, automaton, regions, budget } = this.product;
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
      if ((at & POLL_MASK) === 0) budget.poll();
      const state = (queue.items[at] / width) | 0;
      const row = automaton.letters[state] * width + (queue.items[at] % width);
      for (let move = automaton.first[row]; move < automaton.first[row + 1]; move++) {
        for (let step = structure.first[state]; step < structure.first[state + 1]; step++) {
          const target = structure.targets[step] * width + automaton.targets[move];
          if (region !== undefined && regions[target] !== region) continue;
          const isGoal = goal(target, step, move);
          if (isGoal || seen[target] !== round) meet(target, at, step, move);
          if (isGoal) return this.pathToLast();
        }
      }
    }
    throw new Error("internal error: a fair component has no fair loop");
  }

  private pathToLast(): { source: number; edges: Edge[] } {
    const { items, length } = this.queue;
    const edges: Edge[] = [];
    let at = length - 4;
    for (; items[at + 1] >= 0; at = items[at + 1]) {
      edges.push({ target: items[at], step: items[at + 2], move: items[at + 3] });
    }
    return { source: items[at], edges: edges.reverse() };
  }
}
