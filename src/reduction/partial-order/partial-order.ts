/** Partial-order reduction: of the orders in which independent steps can be taken, the search follows only some. */
import { lossyChannels } from "../../asm/compile/machine.js";
import { LimitError } from "../../asm/core/source.js";
import type { LeftOut, Reduced, Reduction, Subject } from "../reduction.js";
import { reducedSteps } from "./compile.js";
import { dependenciesOf, withoutObservers } from "./dependencies.js";
import { instancesOf, splitRule } from "./instances.js";
import { Places } from "./places.js";
import { Sample } from "./sample.js";
import { MAX_PARTS, TOO_LARGE, Unsupported } from "./unsupported.js";

/** Choosing a stubborn set costs more than firing every rule, so it must leave out at least this share of the steps. */
const MIN_SHARE = 0.2;

export const partialOrder = partialOrderFrom(MIN_SHARE);

/** The reduction, for the machines on whose sample it leaves out this share of the steps. */
export function partialOrderFrom(minShare: number): Reduction {
  return {
    name: "partial-order",
    apply(subject) {
      try {
        return obstacleIn(subject) ?? reduce(subject, minShare);
      } catch (thrown) {
        if (thrown instanceof Unsupported) return { reason: thrown.message };
        if (thrown instanceof LimitError || thrown instanceof RangeError) return { reason: TOO_LARGE };
        throw thrown;
      }
    },
  };
}

function obstacleIn({ interpreter: { machine }, depth, lossless }: Subject): LeftOut | undefined {
  if (machine.rules.some(({ inputs }) => inputs)) return { reason: "every step chooses the inputs" };
  const [lossy] = lossyChannels(machine, lossless);
  if (lossy) return { reason: `every step may lose messages from '${lossy.name}'` };
  if (depth !== undefined) return { reason: "it may put a step off until after the depth" };
  return undefined;
}

function reduce(subject: Subject, minShare: number): Reduced | LeftOut {
  const { interpreter, normalisers = [] } = subject;
  const rules = interpreter.machine.rules.map((rule) => splitRule(interpreter, rule));
  const instances = instancesOf(rules);
  if (instances.length < 2) return { reason: "no two steps are independent", isIrrelevant: true };
  if (instances.length > MAX_PARTS) return { reason: TOO_LARGE };
  const places = new Places(interpreter);
  const dependencies = dependenciesOf(subject, places, rules, instances);
  if (Math.max(dependencies.nodes.length, dependencies.writers.length, places.all.length) > MAX_PARTS)
    return { reason: TOO_LARGE };
  const parts = { places: places.all, rules, instances, normalisers };
  const sample = new Sample(subject, parts);
  if (sample.shareLeftOut(dependencies) < minShare) {
    return sample.shareLeftOut(withoutObservers(dependencies)) < minShare
      ? { reason: "too few steps are independent" }
      : { reason: "the properties depend on the order of most steps" };
  }
  const strategy = sample.strategyFor(dependencies);
  if (sample.shareLeftOut(dependencies, strategy) < minShare)
    return { reason: "most of the independent steps may close a cycle" };
  const steps = reducedSteps(parts, dependencies, strategy);
  return { subject: { ...subject, steps }, scope: [], detail: "", lengthensTraces: true };
}
