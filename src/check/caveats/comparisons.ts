/** The caveats of refinements and of non-interference, from a second check that takes the steps which bounds cut. */
import { createHeapMemory } from "../../asm/compile/runtime/heap.js";
import type { Caveat } from "../../asm/core/codes.js";
import type { Bound, Property } from "../../asm/core/model.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import { ThreadPool } from "../../explorer/threads/thread-pool.js";
import { asHalt } from "../../explorer/threads/search-worker.js";
import { uncharged } from "../../explorer/threads/shared-memory.js";
import { asLimit } from "../system.js";
import { Exploration } from "../explore.js";
import { cutsRealStates, eventLimitedBy } from "./cuts.js";
import { type RunComparison, isComparison, loosenedFor } from "./loosen.js";
import { limitStates } from "./model/side-search.js";
import type { CaveatSource, Resources } from "./source.js";

/** What the second check found. */
type Finding = "fine" | "broken" | { readonly cutShort: string };

/** It asks for no observation, and does nothing unless a bound has cut a step or a start state. */
export function comparisonCaveats(interpreter: Interpreter): CaveatSource {
  const findings = new Map<Property, Map<number | undefined, Finding>>();
  return {
    observations: [],
    caveatsOf(property, evidence, resources) {
      if (!property || !isComparison(property) || !resources || evidence.scope === "sample") return [];
      const { bounds, allowed } = interpreter.machine;
      const cutters = bounds.filter((bound) => cutsRealStates(bound) && evidence.cut(bound));
      const code = cutters.every(eventLimitedBy) ? "repeats-cut" : "bound-hides-violation";
      if (cutters.length === 0 || allowed?.includes(code)) return [];
      const byDepth = findings.get(property) ?? new Map<number | undefined, Finding>();
      const finding =
        byDepth.get(evidence.depth) ?? checkLoosened(interpreter, property, evidence.depth, resources);
      findings.set(property, byDepth.set(evidence.depth, finding));
      return finding === "fine" ? [] : [{ code, message: messageFor(cutters, finding) }];
    },
  };
}

/** It takes only the memory that the check has left. The verdict is decided, so nothing here may end the check. */
function checkLoosened(
  { instance, machine }: Interpreter,
  original: RunComparison,
  depth: number | undefined,
  { memory, strict }: Resources,
): Finding {
  try {
    // Allowing this caveat saves the analysis from a search for it.
    const loosened = { ...loosenedFor(machine, original), allowed: ["result-not-observed" as const] };
    const { properties } = loosened;
    const [property] = properties;
    const exploration = new Exploration({
      interpreter: new Interpreter(instance, loosened),
      properties,
      depth,
      keepGoing: true,
      separateErrors: true,
      withoutCaveats: true,
    });
    const isBroken = (): boolean =>
      exploration.resultOf(property).verdict === "violated" || exploration.errorIn(property) !== undefined;
    const budget = uncharged(memory);
    const pool = new ThreadPool({ budget, stop: memory.stop });
    exploration.run(
      { pool, heap: createHeapMemory(budget) },
      { tick: (_, states) => limitStates(states, strict), level: () => {}, isEnough: isBroken },
    );
    if (isBroken()) return "broken";
    const { verdict, reason } = exploration.resultOf(property);
    if (verdict === "holds") return "fine";
    const { end } = exploration.standing;
    return { cutShort: reason ?? (typeof end === "object" ? end.message : "it was not decided") };
  } catch (thrown) {
    return { cutShort: (asLimit(thrown) ?? asHalt(thrown)).message };
  }
}

function messageFor(cutters: readonly Bound[], finding: Exclude<Finding, "fine">): Caveat["message"] {
  const subject = cutters
    .map((bound) => {
      const event = eventLimitedBy(bound);
      return event ? `the limit on repeats of '${event.name}'` : `the bound '${bound.name}'`;
    })
    .join(" or ");
  return finding === "broken"
    ? `${subject} cuts a step that breaks it; loosen the bound to see the trace, or guard the rule with 'require' if that step cannot happen`
    : `it is not known whether ${subject} cuts a step that breaks it, since the search for one ended early: ${finding.cutShort}`;
}
