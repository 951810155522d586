/** Labels the steps of a graph so that a step's label says which actions it belongs to. */
import { is } from "immutable";
import type { Value } from "../../../asm/core/value.js";
import { attempt, EvalError } from "../../../asm/interpret/frame.js";
import type { Interpreter } from "../../../asm/interpret/interpreter.js";
import { fits } from "../../../asm/semantics/domain.js";
import type { Budget } from "../../../explorer/graph/budget.js";
import { Pairs } from "../../../explorer/graph/tuples.js";
import { PROBE_ERROR } from "../../../refinement/probe.js";
import { newSet, newWords, type Structure } from "../../../temporal/structure.js";
import { disagree } from "../../../trace/explain/confirm.js";
import { ActionReference, covers, type GroundAction, type RuleInstance } from "./actions.js";
import type { CutGraph } from "./cuts.js";
import type { Steps } from "./steps.js";

interface ActionLabels extends Pick<Structure, "labels" | "labelCount" | "failing"> {
  /** 1 for each label whose steps belong to one of the actions, which must be among those that were given. */
  of(actions: readonly GroundAction[]): Uint8Array;
}

/** The steps to label. Their labels are the indices of `instances`, and one more for standing still. */
interface StepsToLabel {
  readonly interpreter: Interpreter;
  readonly cutGraph: CutGraph;
  readonly steps: Steps;
  readonly instances: readonly RuleInstance[];
}

/**
 * The instance of a step decides whether it belongs to an action whose arguments are constant. For the other actions
 * that depends on the state, so a step that belongs to some of them gets a new label. Gives the first error in an
 * argument, in any state whose steps are known.
 */
export function labelActions(
  given: StepsToLabel,
  actions: readonly GroundAction[],
  budget: Budget,
): ActionLabels | EvalError {
  const { cutGraph, steps, instances } = given;
  const varying = actions.filter(readsState);
  /** What each label stands for. */
  const meanings = [...instances, undefined].map((instance) => ({
    instance,
    met: new Array<GroundAction>(),
  }));
  let { labels } = steps;
  const failing = new Map(cutGraph.machine.graph.failing);

  if (varying.length > 0) {
    const readers = varying.map((action) => new ActionReader(given, action));
    const candidates = meanings.map(({ instance }) =>
      [...varying.keys()].filter((i) => instance && hasConstantsOf(varying[i], instance)),
    );
    const added = new Pairs(budget);
    const relabelled = (label: number): number => {
      const { instance } = meanings[label];
      return candidates[label].reduce((before, i) => {
        if (!readers[i].covers(instance as RuleInstance)) return before;
        const after = candidates.length + added.numberOfPair(before, i);
        if (after < meanings.length) return after;
        budget.charge(64 + 8 * meanings[before].met.length);
        return meanings.push({ instance, met: [...meanings[before].met, varying[i]] }) - 1;
      }, label);
    };
    labels = newWords(budget, steps.labels.length);
    for (let state = 0; state < cutGraph.expanded; state++) {
      budget.poll();
      if (cutGraph.leftOutBy(state)) continue;
      for (const reader of readers) if (!reader.read(state)) return reader.errorIn(state);
      for (let step = steps.first[state]; step < steps.first[state + 1]; step++)
        labels[step] = relabelled(steps.labels[step]);
      const failed = failing.get(state);
      if (failed) failing.set(state, failed.map(relabelled));
    }
  }

  const labelsOf = (group: readonly GroundAction[]): Uint8Array => {
    budget.poll();
    const constant = group.filter((action) => !readsState(action));
    return newSet(budget, meanings.length).map((_, label) => {
      const { instance, met } = meanings[label];
      if (instance === undefined) return 0;
      return Number(
        constant.some((action) => hasConstantsOf(action, instance)) || met.some((one) => group.includes(one)),
      );
    });
  };
  return {
    labels,
    labelCount: meanings.length,
    failing: failing.size > 0 ? (state) => failing.get(state) : undefined,
    of: labelsOf,
  };
}

function readsState({ args }: GroundAction): boolean {
  return args.some((arg) => arg && "expr" in arg);
}

/** Whether the instance has the action's rule, and those of its arguments that are constant. */
function hasConstantsOf({ rule, args }: GroundAction, instance: RuleInstance): boolean {
  return (
    rule === instance.rule && args.every((arg, i) => !arg || "expr" in arg || is(arg.value, instance.args[i]))
  );
}

/** Evaluates the arguments of an action that read the state, in one state after another. */
class ActionReader {
  private readonly readers: readonly { index: number; valueIn(state: number): Value | undefined }[];
  private readonly args: (Value | undefined)[];

  constructor(
    private readonly given: StepsToLabel,
    private readonly action: GroundAction,
  ) {
    const { interpreter, cutGraph } = given;
    this.args = action.args.map(() => undefined);
    this.readers = action.args.flatMap((arg, index) => {
      if (!arg || "value" in arg) return [];
      const probe = cutGraph.machine.probe(arg.expr);
      const type = interpreter.instance.groundType(action.rule.params[index].type);
      const values = new Map<number, Value>();
      const valueIn = (state: number): Value | undefined => {
        const word = probe.word(state);
        if (word !== PROBE_ERROR && !values.has(word)) {
          const value = probe.value(word);
          if (fits(value, type)) values.set(word, value);
        }
        return values.get(word);
      };
      return { index, valueIn };
    });
  }

  /** False if an argument has an error there, or lies outside its parameter's type. */
  read(state: number): boolean {
    return this.readers.every(({ index, valueIn }) => (this.args[index] = valueIn(state)) !== undefined);
  }

  /** Whether the instance has the arguments that were read last. */
  covers({ rule, args }: RuleInstance): boolean {
    return covers({ rule, args: this.args }, rule, args);
  }

  errorIn(state: number): EvalError {
    const { interpreter, cutGraph } = this.given;
    const reference = new ActionReference(interpreter);
    const error = attempt(() => reference.instanceIn(this.action, cutGraph.machine.state(state)));
    return error instanceof EvalError ? error : disagree("the argument has no error");
  }
}
