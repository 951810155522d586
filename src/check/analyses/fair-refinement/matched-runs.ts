/** The graph of a machine's runs, each together with the abstract runs that match it. */
import type { Refinement } from "../../../asm/core/model.js";
import type { Interpreter } from "../../../asm/interpret/interpreter.js";
import { type Budget, Words } from "../../../explorer/graph/budget.js";
import { type GraphRun, SearchTree } from "../../../explorer/graph/graph.js";
import { Pairs } from "../../../explorer/graph/tuples.js";
import { automatonWithin } from "../../../temporal/automaton.js";
import { type FairnessMasks, fairnessMasksOf } from "../../../temporal/fairness.js";
import { lassoFrom } from "../../../temporal/lasso.js";
import { Product } from "../../../temporal/product.js";
import { newSet, newWords, scratchBudget, type Structure } from "../../../temporal/structure.js";
import type { GraphTools } from "../machine-graph.js";
import type { MachineRuns } from "../temporal/runs.js";
import { AbstractRuns, type Effect } from "./abstract-runs.js";
import { stepsToMatch } from "./reference.js";
import { RelatedStates } from "./related-states.js";

/**
 * A node is a concrete state with an abstract state that is related to it or, within a diagram, to the state where
 * that began. An edge is a concrete step with all the abstract ways between its two nodes. Since the simulation
 * holds, every run within the bounds has a path here.
 */
export class MatchedRuns {
  private readonly abstract: AbstractRuns;
  private readonly budget: Budget;
  /** The nodes in the order of a breadth-first search, with their concrete states and the concrete steps to them. */
  private readonly tree: SearchTree;
  /** The edges of a node are those from `first[node]` up to `first[node + 1]`. */
  private readonly first: Words;
  private readonly targets: Words;
  /** For each edge, its concrete step and the number of its abstract effect. */
  private readonly steps: Words;
  private readonly effects: Words;

  constructor(
    refinement: Refinement,
    runs: MachineRuns,
    concrete: Structure,
    abstract: Interpreter,
    tools: GraphTools,
  ) {
    const budget = (this.budget = tools.budget);
    const related = new RelatedStates(refinement, runs, budget);
    const depth = Math.max(1, refinement.abstractSteps.most);
    this.abstract = new AbstractRuns(abstract, related, depth, tools);
    this.tree = new SearchTree(budget);
    [this.first, this.targets, this.steps, this.effects] = [0, 1, 2, 3].map(() => new Words(budget));

    const nodes = new Pairs(budget);
    const nodeOf = (state: number, other: number, parent?: number, step?: number): number => {
      const node = nodes.numberOfPair(state, other);
      return node === this.tree.size ? this.tree.add(state, parent, step) : node;
    };
    for (let state = 0; state < concrete.starts; state++) {
      for (const other of related.to(state)) if (related.isStart(other)) nodeOf(state, other);
    }
    for (let node = 0; node < nodes.size; node++) {
      budget.poll();
      const [state, source] = [nodes.wordOf(node, 0), nodes.wordOf(node, 1)];
      this.first.push(this.targets.length);
      for (let step = concrete.first[state]; step < concrete.first[state + 1]; step++) {
        const target = concrete.targets[step];
        if (runs.cutGraph.leftOutBy(target)) continue;
        const ends = related.to(target);
        const standsStill = runs.steps.labels[step] === runs.still;
        const { least, most } = stepsToMatch(refinement, standsStill, ends.length > 0);
        const moves = this.abstract.movesFrom(source, least, most);
        const edges = this.targets.length;
        for (const end of ends.length > 0 ? ends : [source]) {
          const effect = moves.get(end);
          if (effect === undefined) continue;
          this.targets.push(nodeOf(target, end, node, step));
          this.steps.push(step);
          this.effects.push(effect);
        }
        // Going backward, some of the related states may lead nowhere.
        if (refinement.direction === "forward" && this.targets.length === edges)
          throw new Error("internal error: a step of a simulation has no match");
      }
    }
    this.first.push(this.targets.length);
  }

  /**
   * For each abstract constraint that has one, a lasso that is fair in `concrete`, and that some abstract run matches
   * without meeting that constraint. If there is none, every fair run is matched by a fair one.
   */
  *unfairlyMatched(concrete: Structure): Iterable<Required<GraphRun>> {
    const { constraints, effects } = this.abstract;
    const masks = fairnessMasksOf(concrete, this.budget).map((mask) => this.onNodes(mask));
    const withScratch = scratchBudget(this.budget);
    const used = [...new Set(this.effects.items.subarray(0, this.effects.length))];
    const unmet = used.reduce((bits, i) => bits | (effects[i].requests & ~effects[i].grants), 0n);
    // The constraint that a run is infinite comes last, as a `fair` member explains more.
    for (let i = 1; i <= constraints; i++) {
      const bit = 1n << BigInt(i % constraints);
      const lasso =
        unmet & bit && withScratch((scratch) => this.starvingLasso(bit, concrete, masks, scratch));
      if (lasso) yield lasso;
    }
  }

  /**
   * Concrete fairness, for nodes in place of states. Each label becomes `2 * label` and `2 * label + 1`, where the odd
   * one marks an edge that requests the abstract constraint in question.
   */
  private onNodes({ requests, stateGrants, labelGrants }: FairnessMasks): FairnessMasks {
    const { states, size } = this.tree;
    const byNode = (words: Int32Array): Int32Array =>
      newWords(this.budget, size).map((_, node) => words[states.items[node]]);
    return {
      requests: byNode(requests),
      stateGrants: byNode(stateGrants),
      labelGrants: newWords(this.budget, 2 * labelGrants.length).map((_, label) => labelGrants[label >> 1]),
    };
  }

  /** A fair lasso whose loop has an edge that requests the constraint, and none that grants it. */
  private starvingLasso(
    bit: bigint,
    concrete: Structure,
    masks: readonly FairnessMasks[],
    budget: Budget,
  ): Required<GraphRun> | undefined {
    const { size } = this.tree;
    const having = (field: keyof Effect): Uint8Array =>
      Uint8Array.from(this.abstract.effects, (effect) => Number((effect[field] & bit) !== 0n));
    const [requests, grants] = [having("requests"), having("grants")];
    const first = newWords(budget, size + 1);
    const [targets, labels, steps] = [0, 1, 2].map(() => newWords(budget, this.targets.length));
    for (let node = 0, kept = 0; node < size; first[++node] = kept) {
      for (let edge = this.first.items[node]; edge < this.first.items[node + 1]; edge++) {
        const [effect, step] = [this.effects.items[edge], this.steps.items[edge]];
        if (grants[effect]) continue;
        targets[kept] = this.targets.items[edge];
        labels[kept] = 2 * concrete.labels[step] + requests[effect];
        steps[kept++] = step;
      }
    }
    const labelCount = 2 * concrete.labelCount;
    const someRequest: FairnessMasks = {
      requests: newWords(budget, size).fill(1),
      stateGrants: newWords(budget, size),
      labelGrants: newWords(budget, labelCount).map((_, label) => label & 1),
    };
    const product = new Product(
      { size, starts: size, first, targets, labels, labelCount, atoms: [], fairness: [] },
      automatonWithin(newSet(budget, size).fill(1), budget),
      [someRequest, ...masks],
      size,
      budget,
    );
    if (!product.hasFairLoop) return undefined;
    const loopStart = product.components.findIndex((component) => component < 0);
    const loop = lassoFrom(product, [loopStart]).steps.map((edge) => steps[edge]);
    const run = this.tree.runTo(loopStart, loop);
    return { ...run, loop: run.steps.length - loop.length };
  }
}
