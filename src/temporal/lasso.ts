import type { GraphRun } from "../explorer/graph/graph.js";
import { type EdgePath, ProductSearch } from "./paths.js";
import type { Product } from "./product.js";

/** A shortest way from one of the states to a fair component, which must exist, and a short fair loop in that. */
export function lassoFrom(product: Product, states: readonly number[]): Required<GraphRun> {
  const { components, automaton } = product;
  const search = new ProductSearch(product);
  const roots = states.map((state) => state * automaton.size);
  const inside = roots.find((node) => components[node] < 0);
  const { source, edges } =
    inside === undefined
      ? found(search.find(roots, (target) => components[target] < 0))
      : { source: inside, edges: [] };
  const stem = edges.map(({ step }) => step);
  const loop = shortestPeriod(loopAt(product, search, edges.at(-1)?.target ?? source));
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

/**
 * Builds a fair, accepting loop through `home`. It keeps going to the nearest edge that meets an open fairness
 * request or eventuality, and then returns to `home`. The way back may raise new requests, and then it goes round
 * again.
 */
function loopAt(
  { structure, automaton, masks, components }: Product,
  search: ProductSearch,
  home: number,
): number[] {
  const stateOf = (node: number): number => Math.floor(node / automaton.size);
  const grants = (word: number, node: number, step: number): number =>
    masks[word].stateGrants[stateOf(node)] | masks[word].labelGrants[structure.labels[step]];
  const requested = masks.map(({ requests }) => requests[stateOf(home)]);
  const granted = masks.map(({ stateGrants }) => stateGrants[stateOf(home)]);
  const steps: number[] = [];
  for (let node = home, postponed = -1; ;) {
    const unmet = requested.map((bits, word) => bits & ~granted[word]);
    const isMet = postponed === 0 && unmet.every((bits) => bits === 0);
    if (isMet && node === home) return steps;
    const meetsMore = (target: number, step: number, move: number): boolean =>
      (postponed & ~automaton.postponed[move]) !== 0 ||
      unmet.some((bits, word) => (bits & grants(word, target, step)) !== 0);
    const isFirst = steps.length === 0 && unmet.every((bits) => bits === 0);
    const goal = isMet || isFirst ? (target: number) => target === home : meetsMore;
    const path = search.find([node], goal, (target) => components[target] === components[home]);
    for (const { step, move, target } of found(path).edges) {
      steps.push(step);
      postponed &= automaton.postponed[move];
      masks.forEach(({ requests }, word) => {
        requested[word] |= requests[stateOf(target)];
        granted[word] |= grants(word, target, step);
      });
      node = target;
    }
  }
}

function found(path: EdgePath | undefined): EdgePath {
  if (path === undefined) throw new Error("internal error: a fair component has no fair loop");
  return path;
}
