/** The search for a line that counts states `under symmetry` or `under reduce`. */
import { protocolOf } from "../../asm/core/lowered-protocol.js";
import type { Expectation } from "../../asm/core/model.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import { reject } from "../../asm/semantics/instance.js";
import { Exploration } from "../../check/explore.js";
import { usesSymmetry } from "../../check/reductions.js";
import type { Stop } from "../../result/result.js";
import { gapsIn, isFigureTooFar, judge, type Judgement, NOTHING_SEARCHED } from "./judge.js";
import type { ExpectationListener, SearchSetup } from "./search.js";

/** The flag of `mcheck check` under which a line counts, if it names one. */
export function reductionOf({ claim }: Expectation): "symmetry" | "reduce" | undefined {
  return claim.kind === "states" ? claim.under : undefined;
}

/**
 * Searches as `mcheck check --keep-going` does with the lines' flag. What a reduction may do depends on the
 * properties, the caveats' probes and the depth, so the search has all of the first two, and the lines share the last.
 */
export function countReduced(
  lines: readonly Expectation[],
  { instance, engine, exact }: SearchSetup,
  listener: ExpectationListener,
): Stop | undefined {
  const [{ machine, depth, span }] = lines;
  const { properties } = machine;
  if (protocolOf(machine)) {
    const message = `a check of the protocol '${machine.name}' counts no states, with or without a reduction`;
    reject({ code: "not-allowed-here", message, span });
  }
  const reduce = reductionOf(lines[0]) === "reduce";
  const exploration = new Exploration({
    interpreter: new Interpreter(instance, machine),
    properties,
    from: lines[0].from,
    depth,
    reduce,
    symmetry: !reduce && usesSymmetry(instance, machine, properties),
    keepGoing: true,
  });
  let extent = NOTHING_SEARCHED;
  let isGivenUp = false;
  exploration.run(engine, {
    tick: listener.tick,
    phase: listener.phase,
    level: () => {},
    restart: () => (extent = NOTHING_SEARCHED),
    isEnough(level, size) {
      extent = { depth: level, states: extent.states + size, complete: size === 0 };
      const isOver = extent.complete || level === depth;
      isGivenUp =
        !isOver && !exact && lines.every((line) => judge(line, extent) && isFigureTooFar(line, extent));
      // No line needs the analyses that would follow the search.
      if (isOver) for (const property of properties) exploration.abandon(property);
      return isGivenUp;
    },
  });

  const { end, levels, reductions } = exploration.status;
  const isOver = end === "complete" || end?.reason === "depth";
  if (isOver) {
    const states = levels.reduce((sum, size) => sum + size, 0);
    extent = { depth: depth ?? levels.length, states, complete: end === "complete" };
  }
  for (const line of lines) {
    const judged: Judgement | undefined = judge(line, extent);
    if (judged === undefined) continue;
    const { isFinal, ...judgement } = judged;
    const notes = {
      ...(reductions && { reductions }),
      ...(judged.status === "passed" && gapsIn(exploration)),
    };
    listener.judged(line, { ...judgement, ...notes }, isFinal || isGivenUp);
  }
  return isOver || isGivenUp ? undefined : end;
}
