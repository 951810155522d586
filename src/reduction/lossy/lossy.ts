/**
 * Leaves out the losses of a `LossyReplay` channel whose messages are only ever needed, never missed. Whatever a state
 * can do, the same state with more messages can then do too, in as many steps. So the runs that lose nothing, which are
 * runs of the machine, show all that the others do.
 */
import { type Machine, relationOf, type Searched, type Variable } from "../../asm/core/model.js";
import type { Probe } from "../../asm/core/probe.js";
import { placeOf } from "../../asm/core/source.js";
import type { LeftOut, Reduction, Subject } from "../reduction.js";
import { type Demand, Monotonicity } from "./monotonicity.js";

export const lossyChannels: Reduction = {
  name: "lossy-channels",
  apply(subject) {
    const lossy = subject.interpreter.machine.variables.filter(
      ({ channel }) => channel?.kind === "lossyReplay",
    );
    if (lossy.length === 0) return withoutLossyReplay(subject.interpreter.machine);
    const demands = demandsOf(subject);
    const uses = lossy.map((channel) => ({ channel, ...new Monotonicity(channel, demands).outcome }));
    const kept = uses.filter(({ obstacle }) => obstacle === undefined);
    const [{ channel, obstacle }] = uses;
    if (kept.length === 0 && obstacle)
      return { reason: `a loss from '${channel.name}' may matter at ${placeOf(obstacle.span)}` };
    return {
      subject: { ...subject, lossless: new Set<Variable>(kept.map(({ channel }) => channel)) },
      scope: kept.map(({ channel }) => lossy.indexOf(channel)),
      detail: kept.map(({ channel }) => channel.name).join(", "),
      hidesDeadlock: true,
      // A further message can turn a condition that was true into an error, which would hide the steps behind it.
      ...(kept.some(({ isRead }) => isRead) && {
        assumption: { isRefutedByError: true, reason: "a loss might avoid an error" },
      }),
    };
  },
};

/** A queue or a bag loses a message in a step of its own, and may be full without it. */
function withoutLossyReplay({ rules }: Machine): LeftOut {
  const buffer = rules.find(({ disturbs }) => disturbs?.how === "lose")?.disturbs?.channel;
  return buffer
    ? { reason: `a loss from '${buffer.name}' makes room for another message` }
    : { reason: "no channel loses messages", isIrrelevant: true };
}

/** What the search must not miss. Nothing is lost before the first step, so `init` may use the channel in any way. */
function demandsOf({ interpreter: { machine }, properties, probes }: Subject): Demand[] {
  return [
    ...machine.rules.flatMap(({ body }) => body.map((node): Demand => ({ node, trend: "rises" }))),
    ...machine.bounds.map(({ condition }): Demand => ({ node: condition, trend: "stays" })),
    ...properties.flatMap(demandsOfProperty),
    ...probes.flatMap(demandsOfProbe),
  ];
}

function demandsOfProperty(property: Searched): Demand[] {
  switch (property.kind) {
    case "invariant":
    case "step":
      return [{ node: property.condition, trend: "falls" }];
    case "reachable":
      return [{ node: property.condition, trend: "rises" }];
    case "refinement":
      return [...relationOf(property), ...(property.finally ? [property.finally] : [])].map((node) => ({
        node,
        trend: "stays",
      }));
  }
}

/** An error in a probe is not reported. It counts as meeting one of a cut, but would hide any other. */
function demandsOfProbe(probe: Probe): Demand[] {
  switch (probe.on) {
    case "state":
    case "step":
      return [{ node: probe.condition, trend: "stays" }];
    case "cut state":
    case "cut step":
      return [{ node: probe.condition, trend: "falls" }];
    case "sole cut":
    case "refutation":
    case "deadlock":
      return [];
  }
}
