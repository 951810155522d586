import { type Budget, Words } from "../explorer/graph/state-graph.js";
import { Halt } from "../explorer/system.js";
import type { Automaton } from "./automaton.js";
import type { Demands } from "./fairness.js";
import { newWords, POLL_MASK, type Structure } from "./structure.js";

const MAX_NODES = 2 ** 31 - 1;

/** The order of a node that needs no further search. It lowers no other's. */
const DONE = MAX_NODES;

export function nodeCount(structure: Structure, automaton: Automaton): number {
  const nodes = structure.size * automaton.size;
  if (nodes > MAX_NODES)
    throw new Halt("limit", "the formula and the machine have over 2^31 states together");
  return nodes;
}

/**
 * The product of a structure and an automaton, and its fair, accepting components. The node of a state and an
 * automaton's state `q` is `state * automaton.size + q`. Edges are not stored.
 */
export class Product {
  /** Negative for the nodes of a fair component, and the same for all of them. */
  readonly regions: Int32Array;
  hasFairLoop = false;
  /** When the depth-first search met each node, from 1; 0 if it has yet to, or must again. */
  private readonly order: Int32Array;
  private lastRegion = 0;
  private ticks = 0;
  /** The nodes whose component is not complete yet. */
  private readonly open: Words;
  /** The node, move, step and lowest order reached of each suspended call. */
  private readonly calls: Words;
  /** What is left of components after the removal of nodes whose requests cannot be granted. */
  private readonly remains: Words;

  /** Sorts the nodes that can be reached from the states below `roots`. */
  constructor(
    readonly structure: Structure,
    readonly automaton: Automaton,
    readonly demands: readonly Demands[],
    roots: number,
    readonly budget: Budget,
  ) {
    const nodes = nodeCount(structure, automaton);
    this.regions = newWords(budget, nodes);
    this.order = newWords(budget, nodes);
    [this.open, this.calls, this.remains] = [0, 1, 2].map(() => new Words(budget));
    for (let state = 0; state < roots; state++) {
      if (this.order[state * automaton.size] === 0) this.search(state * automaton.size);
    }
    while (this.remains.length > 0) {
      const node = this.remains.items[--this.remains.length];
      if (this.order[node] === 0) this.search(node);
    }
  }

  /** Tarjan's algorithm. It may enter the remains of a complete component, since they lead to no open node. */
  private search(root: number): void {
    const { order, open, calls, budget } = this;
    const { first, targets } = this.structure;
    const { size: width, letters, first: firstMove, targets: moveTargets } = this.automaton;
    let count = 0;
    let node = root;
    let move = -1;
    let step = 0;
    let low = 0;
    visit: for (;;) {
      if ((this.ticks++ & POLL_MASK) === 0) budget.poll();
      const state = (node / width) | 0;
      const row = letters[state] * width + node - state * width;
      if (move < 0) {
        if (++count === DONE) throw new Halt("limit", "the search for loops met over 2^31 states");
        low = order[node] = count;
        open.push(node);
        move = firstMove[row];
        step = first[state];
      }
      for (const end = first[state + 1]; move < firstMove[row + 1]; move++, step = first[state]) {
        const q = moveTargets[move];
        while (step < end) {
          const target = targets[step++] * width + q;
          const met = order[target];
          if (met !== 0) {
            if (met < low) low = met;
            continue;
          }
          calls.push(node);
          calls.push(move);
          calls.push(step);
          calls.push(low);
          node = target;
          move = -1;
          continue visit;
        }
      }
      if (low === order[node]) this.complete(node);
      if (calls.length === 0) return;
      const at = (calls.length -= 4);
      node = calls.items[at];
      move = calls.items[at + 1];
      step = calls.items[at + 2];
      low = Math.min(low, calls.items[at + 3]);
    }
  }

  /** Judges the component on top of `open`, as in Emerson and Lei, "Modalities for Model Checking" (1987). */
  private complete(root: number): void {
    const { regions, open } = this;
    const { items, length: end } = open;
    if (this.lastRegion === MAX_NODES) throw new Halt("limit", "the search met over 2^31 components");
    const region = ++this.lastRegion;
    let from = end;
    do {
      regions[items[--from]] = region;
      this.order[items[from]] = DONE;
    } while (items[from] !== root);
    open.length = from;

    const width = this.automaton.size;
    if (end - from === 1 && !this.canStay((root / width) | 0)) return;
    let isFair = this.scan(from, end, region, undefined) === 0;
    for (let word = 0; isFair && word < this.demands.length; word++) {
      const { requests } = this.demands[word];
      const denied = this.scan(from, end, region, this.demands[word]);
      if (denied === 0) continue;
      isFair = false;
      for (let i = from; i < end; i++) {
        const node = items[i];
        if (requests[(node / width) | 0] & denied) continue;
        this.order[node] = 0;
        this.remains.push(node);
      }
    }
    if (isFair) for (let i = from; i < end; i++) regions[items[i]] = -region;
    this.hasFairLoop ||= isFair;
  }

  private canStay(state: number): boolean {
    const { first, targets } = this.structure;
    for (let step = first[state]; step < first[state + 1]; step++) if (targets[step] === state) return true;
    return false;
  }

  /**
   * The requests of a component that it does not grant. Without `demands`, the promises that all its edges put off,
   * which is all 32 if it has no edge.
   */
  private scan(from: number, end: number, region: number, demands: Demands | undefined): number {
    const { regions } = this;
    const { items } = this.open;
    const { first, targets, labels } = this.structure;
    const { size: width, letters, first: firstMove, targets: moveTargets, postponed } = this.automaton;
    let [requested, granted] = [demands ? 0 : -1, 0];
    for (let i = from; i < end && granted !== -1; i++) {
      if ((i & POLL_MASK) === POLL_MASK) this.budget.poll();
      const state = (items[i] / width) | 0;
      const row = letters[state] * width + items[i] - state * width;
      if (demands) {
        requested |= demands.requests[state];
        granted |= demands.stateGrants[state];
      }
      for (let move = firstMove[row]; move < firstMove[row + 1]; move++) {
        for (let step = first[state]; step < first[state + 1]; step++) {
          const gain = ~granted & (demands ? demands.labelGrants[labels[step]] : ~postponed[move]);
          if (gain !== 0 && regions[targets[step] * width + moveTargets[move]] === region) granted |= gain;
        }
      }
    }
    return requested & ~granted;
  }
}
