import { Words, type Budget } from "../explorer/graph/budget.js";
import { Halt } from "../explorer/system.js";
import type { Automaton } from "./automaton.js";
import type { FairnessMasks } from "./fairness.js";
import { leadInOf } from "./lead-in.js";
import { newWords, POLL_MASK, type Structure } from "./structure.js";

const MAX_NODES = 2 ** 31 - 1;

/** The `order` of a node whose component is complete. It is the greatest, so it never lowers a low-link. */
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
  /**
   * For each node, the number of its strongly connected component, which is negated if the component is fair. It is 0
   * in the automaton's lead-in; see `leadInOf`.
   */
  readonly components: Int32Array;
  hasFairLoop = false;
  /** The depth-first number of each node, from 1. It is 0 if the node has yet to be searched, or searched again. */
  private readonly order: Int32Array;
  private lastComponent = 0;
  private ticks = 0;
  /** The nodes whose component is not complete yet. */
  private readonly open: Words;
  /** The stack of the search: the node, move, step and low-link of each suspended call. */
  private readonly calls: Words;
  /** The nodes to search again: what is left of an unfair component without the nodes whose requests it cannot grant. */
  private readonly remains: Words;

  /** Finds the components among the nodes that can be reached from the states below `roots`. */
  constructor(
    readonly structure: Structure,
    readonly automaton: Automaton,
    readonly masks: readonly FairnessMasks[],
    roots: number,
    readonly budget: Budget,
  ) {
    const nodes = nodeCount(structure, automaton);
    this.components = newWords(budget, nodes);
    this.order = newWords(budget, nodes);
    [this.open, this.calls, this.remains] = [0, 1, 2].map(() => new Words(budget));
    this.searchFrom(roots);
    while (this.remains.length > 0) {
      const node = this.remains.items[--this.remains.length];
      if (this.order[node] === 0) this.search(node);
    }
  }

  /**
   * No loop in the automaton's lead-in is accepting, so its nodes need no components. They are walked breadth first,
   * which reads the structure nearly in its order and is several times as fast. For `p leadsto q` that is most nodes.
   */
  private searchFrom(roots: number): void {
    const { order, budget } = this;
    const { first, targets } = this.structure;
    const { size: width, letters, first: firstMove, targets: moveTargets } = this.automaton;
    const leadIn = leadInOf(this.automaton);
    const queue = new Words(budget);
    const enter = (node: number, q: number): void => {
      if (leadIn[q] === 0) return this.search(node);
      order[node] = DONE;
      queue.push(node);
    };
    for (let state = 0; state < roots; state++) if (order[state * width] === 0) enter(state * width, 0);
    for (let at = 0; at < queue.length; at++) {
      if ((at & POLL_MASK) === 0) budget.poll(POLL_MASK + 1);
      const node = queue.items[at];
      const state = (node / width) | 0;
      const row = letters[state] * width + node - state * width;
      const end = first[state + 1];
      for (let move = firstMove[row]; move < firstMove[row + 1]; move++) {
        const q = moveTargets[move];
        for (let step = first[state]; step < end; step++) {
          const target = targets[step] * width + q;
          if (order[target] === 0) enter(target, q);
        }
      }
    }
  }

  /** Tarjan's algorithm. It may enter nodes of `remains` at any time, since no edge leads from them to a node in `open`. */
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
      if ((this.ticks++ & POLL_MASK) === 0) budget.poll(POLL_MASK + 1);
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

  /** Decides if the component on top of `open` is fair, as in Emerson and Lei, "Modalities for Model Checking" (1987). */
  private complete(root: number): void {
    const { components, open } = this;
    const { items, length: end } = open;
    if (this.lastComponent === MAX_NODES) throw new Halt("limit", "the search met over 2^31 components");
    const component = ++this.lastComponent;
    let from = end;
    do {
      components[items[--from]] = component;
      this.order[items[from]] = DONE;
    } while (items[from] !== root);
    open.length = from;

    const width = this.automaton.size;
    if (end - from === 1 && !this.canStay((root / width) | 0)) return;
    let isFair = this.scan(from, end, component, undefined) === 0;
    for (let word = 0; isFair && word < this.masks.length; word++) {
      const { requests } = this.masks[word];
      const denied = this.scan(from, end, component, this.masks[word]);
      if (denied === 0) continue;
      isFair = false;
      for (let i = from; i < end; i++) {
        const node = items[i];
        if (requests[(node / width) | 0] & denied) continue;
        this.order[node] = 0;
        this.remains.push(node);
      }
    }
    if (isFair) for (let i = from; i < end; i++) components[items[i]] = -component;
    this.hasFairLoop ||= isFair;
  }

  private canStay(state: number): boolean {
    const { first, targets } = this.structure;
    for (let step = first[state]; step < first[state + 1]; step++) if (targets[step] === state) return true;
    return false;
  }

  /**
   * The requests that a component makes and does not grant. Without `masks`, it gives the eventualities that all
   * the edges of the component postpone, which is all 32 if it has no edge.
   */
  private scan(from: number, end: number, component: number, masks: FairnessMasks | undefined): number {
    const { components } = this;
    const { items } = this.open;
    const { first, targets, labels } = this.structure;
    const { size: width, letters, first: firstMove, targets: moveTargets, postponed } = this.automaton;
    let [requested, granted] = [masks ? 0 : -1, 0];
    for (let i = from; masks && i < end; i++) {
      const state = (items[i] / width) | 0;
      requested |= masks.requests[state];
      granted |= masks.stateGrants[state];
    }
    granted |= ~requested;
    for (let i = from; i < end && granted !== -1; i++) {
      if ((i & POLL_MASK) === POLL_MASK) this.budget.poll(POLL_MASK + 1);
      const state = (items[i] / width) | 0;
      const row = letters[state] * width + items[i] - state * width;
      for (let move = firstMove[row]; move < firstMove[row + 1]; move++) {
        for (let step = first[state]; step < first[state + 1]; step++) {
          const gain = ~granted & (masks ? masks.labelGrants[labels[step]] : ~postponed[move]);
          if (gain !== 0 && components[targets[step] * width + moveTargets[move]] === component)
            granted |= gain;
        }
      }
    }
    return requested & ~granted;
  }
}
