import { commitUpdates } from "../asm/compile/commit.js";
import { compileCondition, keyOf, onFieldsRead, Truth } from "../asm/compile/condition.js";
import * as js from "../asm/compile/js.js";
import { compileStarts, compileSteps } from "../asm/compile/machine.js";
import { compileRule } from "../asm/compile/rule.js";
import { fieldIn, scratchView } from "../asm/compile/state.js";
import type { Unit, View } from "../asm/compile/unit.js";
import type { Refinement, Variable } from "../asm/core/model.js";
import { NO_RELATION } from "./backward.js";

/** The statements that report each way in which a refinement can fail. */
export type Reports = Readonly<
  Record<"totality" | "initialisation" | "correctness" | "finalisation" | "error", string>
>;

export interface Sides {
  readonly current: View;
  readonly next: View;
  readonly abstract: Pick<View, "machine" | "layout">;
  /** Code for the abstract machine's state before `init`. */
  readonly initial: string;
}

/**
 * Gives the statements that check a backward simulation: on the state in `current`, where `isStart` is in scope,
 * and on the step from there to `next`. They need `Backward` in `links`.
 */
export function compileBackward(
  unit: Unit,
  refinement: Refinement,
  { current, next, abstract, initial }: Sides,
  report: Reports,
): { onState: string; onStep: string } {
  const [from, to] = [scratchView(unit, abstract), scratchView(unit, abstract)];
  const simulation = unit.name("simulation");
  // An abstract step that fails or is cut cannot justify a concrete one.
  const outlet = { from, to, onStep: `${simulation}.collect();`, onError: "", onCut: () => "" };
  const code = `{ from: ${from.array}, to: ${to.array}, initial: ${initial}, starts: ${compileStarts(unit, outlet)}, steps: ${compileSteps(unit, outlet)} }`;
  unit.add(`const ${simulation} = new links.Backward(rt.heap, ${code});`);

  const related = onFieldsRead(
    unit,
    refinement.body,
    current,
    (view) => `${simulation}.relate(${compileBody(unit, refinement, view, to, simulation)})`,
  );
  const successors = unit.memo(1, `${simulation}.successors(a0)`);
  const isCorrect = unit.memo(2, `+${simulation}.isCorrect(a0, a1, ${successors})`);

  const finalisation = (view: View): string => {
    const name = unit.name("finalises");
    const holds = refinement.finally
      ? `${compileCondition(unit, refinement.finally, { view, abstract: from })}()`
      : Truth.True;
    // The worst `Truth` wins, so that no order of the related states can hide an error.
    unit.add(`function ${name}() {
      const related = ${related(view)};
      if (related === ${NO_RELATION}) return ${Truth.Error};
      if (related === 0) return ${UNRELATED};
      let truth = ${Truth.False};
      for (let i = 1; i <= H[related]; i++) { ${simulation}.load(H[related + i]); truth = Math.max(truth, ${holds}); }
      return truth;
    }`);
    return `${name}()`;
  };
  const judged = onFieldsRead(
    unit,
    [...refinement.body, ...(refinement.finally ? [refinement.finally] : [])],
    current,
    finalisation,
  );

  const after = keyOf(refinement.body, next);
  const changes = js.or(
    ...keyOf(refinement.body, current).map(({ code }, i) => js.compare(code, "!==", after[i].code)),
  );
  return {
    onState: `const truth = ${judged(current)};
      if (truth === ${UNRELATED}) ${report.totality}
      if (truth === ${Truth.False}) ${report.finalisation}
      if (truth === ${Truth.Error}) ${report.error}
      if (isStart) {
        const related = ${related(current)};
        if (related !== ${NO_RELATION} && !${simulation}.isInitialised(related)) ${report.initialisation}
      }`,
    onStep: `if (${changes}) {
        const before = ${related(current)}, after = ${related(next)};
        if (before !== after && before !== ${NO_RELATION} && after !== ${NO_RELATION} && ${isCorrect}(before, after) === 0) ${report.correctness}
      }`,
  };
}

/** Beside the values of `Truth`: no abstract state is related. */
const UNRELATED = -1;

function compileBody(
  unit: Unit,
  refinement: Refinement,
  from: View,
  target: View,
  simulation: string,
): string {
  const firsts = new Map<Variable, number>();
  let locations = 0;
  for (const variable of target.machine.variables.filter(({ channel }) => channel?.kind !== "hostile")) {
    firsts.set(variable, locations);
    locations += fieldIn(target, variable).count;
  }
  const isSet = unit.fresh(`rt.words(${locations})`);
  return compileRule(
    unit,
    { params: [], body: refinement.body },
    {
      from,
      target,
      onError: `${simulation}.fail();`,
      finish: (run) => {
        run.code.line(`rt.clear(${target.array}); rt.clear(${isSet});`);
        commitUpdates(run, (variable, index) =>
          run.code.line(`${isSet}[${js.plus(index, firsts.get(variable) as number)}] = 1;`),
        );
        run.fail(`rt.hasZero(${isSet})`);
        run.code.line(`${simulation}.collect();`);
      },
    },
  );
}
