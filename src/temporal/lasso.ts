import { type EdgePath, Paths } from "./paths.js";
import type { Product } from "./product.js";
import type { GraphRun } from "./structure.js";

/** A shortest way from one of the states to a fair component, which must exist, and a short fair loop in that. */
export function lassoFrom(product: Product, states: readonly number[]): Required<GraphRun> {
  const { regions, automaton } = product;
  const paths = new Paths(product);
  const roots = states.map((state) => state * automaton.size);
  const inside = roots.find((node) => regions[node] < 0);
  const { source, edges } =
    inside === undefined
      ? found(paths.find(roots, (target) => regions[target] < 0))
      : { source: inside, edges: [] };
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
    const path = paths.find([node], goal, (target) => regions[target] === regions[home]);
    for (const { step, move, target } of found(path).edges) {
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

function found(path: EdgePath | undefined): EdgePath {
  if (path === undefined) throw new Error("internal error: a fair component has no fair loop");
  return path;
}
