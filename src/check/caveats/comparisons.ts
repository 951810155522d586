/** The caveats of refinements and of non-interference, from a second check that takes the steps which bounds cut. */
import type { Caveat } from "../../asm/core/codes.js";
import type { Bound, Property } from "../../asm/core/model.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import { haltOf } from "../stops.js";
import { cutsRealStates, eventLimitedBy } from "./cuts.js";
import { type RunComparison, isComparison, withCutSteps } from "./past-bounds.js";
import { sideEngine, limitStates } from "./side-search.js";
import { type CaveatSource, NO_SIDE_SEARCH, type Resources, type SideVerdict } from "./source.js";

/** This source has no probes, and does nothing unless a bound has cut a step or a start state. */
export function comparisonCaveats(interpreter: Interpreter): CaveatSource {
  const verdicts = new Map<Property, Map<number | undefined, SideVerdict>>();
  return {
    probes: [],
    caveatsOf(property, evidence, resources) {
      if (!property || !isComparison(property) || !resources || evidence.scope === "sample") return [];
      const { bounds, allowed } = interpreter.machine;
      const cutters = bounds.filter((bound) => cutsRealStates(bound) && evidence.cut(bound));
      const code = cutters.every(eventLimitedBy) ? "repeats-cut" : "bound-hides-violation";
      if (cutters.length === 0 || allowed?.includes(code)) return [];
      const byDepth = verdicts.get(property) ?? new Map<number | undefined, SideVerdict>();
      const verdict =
        byDepth.get(evidence.depth) ?? checkWithCutSteps(interpreter, property, evidence.depth, resources);
      verdicts.set(property, byDepth.set(evidence.depth, verdict));
      return verdict === "holds" ? [] : [{ code, message: messageFor(cutters, verdict) }];
    },
  };
}

/** The verdict is already decided, so nothing that goes wrong in this second check may end the first. */
function checkWithCutSteps(
  { instance, machine }: Interpreter,
  original: RunComparison,
  depth: number | undefined,
  { memory, strict, checkAlone, isFromScenario }: Resources,
): SideVerdict {
  if (isFromScenario) return { cutShort: NO_SIDE_SEARCH };
  try {
    // Allowing this caveat saves the analysis from a search for it.
    const extended = { ...withCutSteps(machine, original), allowed: ["result-not-observed" as const] };
    const [property] = extended.properties;
    const task = { interpreter: new Interpreter(instance, extended), properties: [property] as const, depth };
    return checkAlone(task, sideEngine(memory), (states) => limitStates(states, strict));
  } catch (thrown) {
    return { cutShort: haltOf(thrown).message };
  }
}

function messageFor(cutters: readonly Bound[], verdict: Exclude<SideVerdict, "holds">): Caveat["message"] {
  const subject = cutters
    .map((bound) => {
      const event = eventLimitedBy(bound);
      return event ? `the limit on repeats of '${event.name}'` : `the bound '${bound.name}'`;
    })
    .join(" or ");
  return verdict === "broken"
    ? `${subject} cuts a step that breaks it; loosen the bound to see the trace, or guard the rule with 'require' if that step cannot happen`
    : `it is not known whether ${subject} cuts a step that breaks it, since the search for one ended early: ${verdict.cutShort}`;
}
