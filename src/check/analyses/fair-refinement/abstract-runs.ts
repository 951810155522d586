/** The abstract machine's steps from the related states, and what they mean for its fairness. */
import type { State } from "../../../asm/core/value.js";
import { EvalError } from "../../../asm/interpret/frame.js";
import { Interpreter } from "../../../asm/interpret/interpreter.js";
import { type Budget, Words } from "../../../explorer/graph/budget.js";
import { Pairs } from "../../../explorer/graph/tuples.js";
import { fairnessMasksOf } from "../../../temporal/fairness.js";
import { newWords, type Structure } from "../../../temporal/structure.js";
import type { GraphTools, MachineGraph } from "../machine-graph.js";
import { changeableVariables } from "../temporal/actions.js";
import { MachineRuns } from "../temporal/runs.js";
import type { RelatedStates } from "./related-states.js";

/**
 * The constraints that a stretch of a run requests and grants, one bit for each; see `FairnessMasks`. Bit 0 is the
 * constraint that a run is infinite: every state requests it, and every step of the structure grants it.
 */
export interface Effect {
  readonly requests: bigint;
  readonly grants: bigint;
}

/** The states that a diagram can end in, each with the number of the joint effect of all the ways there. */
export type Moves = ReadonlyMap<number, number>;

/** About what an effect takes, beside its bits. */
const EFFECT_BYTES = 200;

/** The cache of moves is emptied when it has this many ends of diagrams. */
const MAX_CACHED = 1 << 16;

/** The runs with their fairness. Throws an `EvalError` if an argument in a `fair` member has one. */
export function fairStructure(runs: MachineRuns, budget: Budget): Structure {
  const reading = runs.read([], budget);
  if (reading instanceof EvalError) throw reading;
  return reading.structure;
}

/** A machine that starts in the related states, in their order. */
class StartingInRelatedStates extends Interpreter {
  constructor(
    { instance, machine }: Interpreter,
    private readonly given: RelatedStates,
  ) {
    super(instance, { ...machine, init: undefined });
  }

  override initials(): Iterable<State> {
    return this.given.states();
  }
}

/**
 * The abstract machine may have endlessly many states, so its graph begins at the related ones, which keep their
 * numbers, and goes only as far as one diagram can.
 */
export class AbstractRuns {
  readonly effects: Effect[] = [];
  /** How many bits of an effect are in use. */
  readonly constraints: number;
  private readonly runs: MachineRuns;
  private readonly structure: Structure;
  /** Whether some steps to another state count as standing still, so that only the graph has them. */
  private readonly hidesSteps: boolean;
  private readonly budget: Budget;
  private readonly numbers = new Map<bigint, number>();
  private readonly stateEffects: Int32Array;
  private readonly labelEffects: Int32Array;
  private readonly joined: Pairs;
  private readonly joins: Words;
  private readonly cache = new Map<string, Moves>();
  private cached = 0;

  constructor(interpreter: Interpreter, related: RelatedStates, depth: number, tools: GraphTools) {
    const budget = (this.budget = tools.budget);
    const graphOf = (machine: Interpreter): MachineGraph =>
      tools.graphOf(new StartingInRelatedStates(machine, related));
    this.runs = new MachineRuns({
      interpreter,
      depth,
      budget,
      heap: tools.heap,
      graphOf,
      sharedGraphOf: graphOf,
    });
    const structure = (this.structure = fairStructure(this.runs, budget));
    const { machine } = interpreter;
    this.hidesSteps = !!machine.stuttering && changeableVariables(machine).length < machine.variables.length;
    if (structure.starts !== related.count) throw new Error("internal error: a related state is lost");
    this.constraints = structure.fairness.length + 1;
    [this.joined, this.joins] = [new Pairs(budget), new Words(budget)];
    const masks = fairnessMasksOf(structure, budget);
    const bitsOf = (field: keyof (typeof masks)[number], at: number): bigint =>
      masks.reduceRight((bits, mask) => (bits << 32n) | BigInt(mask[field][at] >>> 0), 0n) << 1n;
    this.stateEffects = newWords(budget, structure.size).map((_, state) => {
      budget.poll();
      return this.numberOf(bitsOf("requests", state) | 1n, bitsOf("stateGrants", state));
    });
    this.labelEffects = newWords(budget, structure.labelCount).map((_, label) =>
      this.numberOf(0n, bitsOf("labelGrants", label) | 1n),
    );
  }

  /**
   * Where `least` to `most` steps lead from a related state, within the bounds. The effects of several ways can be
   * joined, since a run that comes here again and again can take each of them in turn.
   */
  movesFrom(source: number, least: number, most: number): Moves {
    const key = `${source} ${least} ${most}`;
    let moves = this.cache.get(key);
    if (moves) return moves;
    moves = this.explore(source, least, most);
    if ((this.cached += moves.size + 1) > MAX_CACHED) {
      this.cache.clear();
      this.cached = moves.size;
    }
    this.cache.set(key, moves);
    return moves;
  }

  private explore(source: number, least: number, most: number): Moves {
    const { first, targets, labels } = this.structure;
    const { cutGraph, still } = this.runs;
    const { graph } = cutGraph.machine;
    const add = (moves: Map<number, number>, state: number, effect: number): void =>
      void moves.set(state, this.join(moves.get(state) ?? effect, effect));
    const ends = new Map<number, number>();
    let level = new Map([[source, this.stateEffects[source]]]);
    for (let steps = 0; level.size > 0; steps++) {
      const next = new Map<number, number>();
      this.budget.poll(level.size);
      for (const [state, effect] of level) {
        if (steps >= least) add(ends, state, effect);
        if (steps === most) continue;
        const leaving = this.join(effect, this.stateEffects[state]);
        const take = (target: number, label: number): void => {
          if (!cutGraph.leftOutBy(target)) add(next, target, this.join(leaving, this.labelEffects[label]));
        };
        for (let step = first[state]; step < first[state + 1]; step++) take(targets[step], labels[step]);
        if (!this.hidesSteps) continue;
        for (let step = graph.firstStep(state); step < graph.endStep(state); step++)
          take(graph.targets.items[step], still);
      }
      level = next;
    }
    return ends;
  }

  private join(one: number, other: number): number {
    if (one === other) return one;
    const pair = this.joined.numberOfPair(one, other);
    if (pair === this.joins.length) {
      const [a, b] = [this.effects[one], this.effects[other]];
      this.joins.push(this.numberOf(a.requests | b.requests, a.grants | b.grants));
    }
    return this.joins.items[pair];
  }

  private numberOf(requests: bigint, grants: bigint): number {
    const key = (requests << BigInt(this.constraints)) | grants;
    let number = this.numbers.get(key);
    if (number === undefined) {
      this.budget.charge(EFFECT_BYTES + this.constraints);
      this.numbers.set(key, (number = this.effects.push({ requests, grants }) - 1));
    }
    return number;
  }
}
