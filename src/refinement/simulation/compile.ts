/** Compiles the obligations of a simulation, so that the search checks them on each state and step. */

import { commitUpdates } from "../../asm/compile/commit.js";
import { compileCondition, keyOf, onFieldsRead, Truth } from "../../asm/compile/condition.js";
import { factorsOf, onFactors } from "../../asm/compile/factor.js";
import * as js from "../../asm/compile/js.js";
import { compileStarts, compileSteps } from "../../asm/compile/machine.js";
import { compileRule } from "../../asm/compile/rule.js";
import { fieldIn, scratchView } from "../../asm/compile/state.js";
import type { Unit, PackedView } from "../../asm/compile/unit.js";
import type { Expr } from "../../asm/core/expr.js";
import { type Refinement, relationOf, type Variable } from "../../asm/core/model.js";
import { variablesRead } from "../../asm/core/walk.js";
import { type Diagram, NO_RELATION } from "./simulator.js";

/** The statements that report each way in which a refinement can fail. */
export type Reports = Readonly<
  Record<"totality" | "initialisation" | "correctness" | "finalisation" | "error", string>
>;

export interface Sides {
  readonly current: PackedView;
  readonly next: PackedView;
  readonly abstract: Pick<PackedView, "machine" | "layout">;
  /** Code for the abstract machine's states before `init`, one after another. */
  readonly initial: string;
}

/** The result of finalisation, in place of a `Truth`, when no abstract state is related. */
const UNRELATED = -1;

/** A memo in front of the factors saves only their defs, so it pays only while it stays in the cache. */
const SMALL_MEMO_BITS = 11;

/** A refinement as generated code. It needs `Simulator` in `links`. */
export interface SimulationCode {
  readonly simulation: string;
  /** The set of the related states, or `NO_RELATION`. */
  readonly related: (view: PackedView) => string;
  /** The `Truth` of finalisation, or `UNRELATED`. */
  readonly finalTruth: (view: PackedView) => string;
  /** Names a function that takes the related sets at the two ends of a diagram, and gives 1 if the diagram is correct. */
  readonly isCorrect: string;
}

export function compileObligations(
  unit: Unit,
  refinement: Refinement,
  { current, abstract, initial }: Omit<Sides, "next">,
): SimulationCode {
  const [from, to] = [scratchView(unit, abstract), scratchView(unit, abstract)];
  const simulation = unit.name("simulation");
  // An abstract step that fails or is cut cannot justify a concrete one.
  const sink = { from, to, onStep: `${simulation}.collect();`, onError: "", onCut: () => "" };
  const successors = unit.memo(1, `${simulation}.successors(a0)`);
  const code = `{ from: ${from.array}, to: ${to.array}, initial: ${initial}, starts: ${compileStarts(unit, sink)}, steps: ${compileSteps(unit, sink)}, successors: ${successors} }`;
  const diagram: Diagram = { isForward: refinement.direction === "forward", ...refinement.abstractSteps };
  unit.add(`const ${simulation} = new links.Simulator(rt.heap, ${code}, ${JSON.stringify(diagram)});`);

  const relation = relationOf(refinement);
  const factors = factorsOf(relation, refinement.body);
  const isFactored = factors.defs.length > 0;
  const relate = (view: PackedView): string => {
    const states = `${simulation}.relate(${compileBody(unit, refinement, view, to, simulation)})`;
    return isFactored ? onFactors(unit, factors, view, states) : states;
  };
  const related = onFieldsRead(unit, relation, current, relate, isFactored ? SMALL_MEMO_BITS : undefined);

  const finalisation = (view: PackedView, condition: Expr, set: string): string => {
    const name = unit.name("finalises");
    const [usual, decisive] = diagram.isForward ? [Truth.True, Truth.False] : [Truth.False, Truth.True];
    // Every related state is tried, so that no order of them can hide an error.
    unit.add(`function ${name}() {
      let truth = ${usual};
      for (let i = 1; i <= H[${set}]; i++) {
        ${simulation}.load(H[${set} + i]);
        const holds = ${compileCondition(unit, condition, { view, abstract: from })}();
        if (holds === ${Truth.Error}) return holds;
        if (holds === ${decisive}) truth = holds;
      }
      return truth;
    }`);
    const factors = factorsOf([condition], [condition]);
    const truth = onFactors(unit, factors, view, `${name}()`, [set]);
    if (factors.defs.length === 0) return truth;
    // Where the fields take few values, a small memo on them saves evaluating the defs.
    const fields = { defs: [], variables: variablesRead([condition]) };
    return onFactors(unit, fields, view, truth, [set], SMALL_MEMO_BITS);
  };
  const finalTruth = (view: PackedView): string => {
    const [name, set] = [unit.name("finalTruth"), `${unit.fresh("rt.words(1)")}[0]`];
    unit.add(`function ${name}() {
      const related = ${set} = ${related(view)};
      if (related === ${NO_RELATION}) return ${Truth.Error};
      if (related === 0) return ${UNRELATED};
      return ${refinement.finally ? finalisation(view, refinement.finally, set) : Truth.True};
    }`);
    return `${name}()`;
  };
  return { simulation, related, finalTruth, isCorrect: unit.memo(2, `+${simulation}.isCorrect(a0, a1)`) };
}

/**
 * Gives the statements that check a simulation: on the state in `current`, where `isStart` is in scope, and on the
 * step from there to `next`. If a diagram may have several concrete steps, they check only start states and errors.
 */
export function compileSimulation(
  unit: Unit,
  refinement: Refinement,
  sides: Sides,
  report: Reports,
): { onState: string; onStep?: string } {
  const { current, next } = sides;
  const { simulation, related, finalTruth, isCorrect } = compileObligations(unit, refinement, sides);
  const isSingleStep = refinement.concreteSteps === 1;
  const onState = `const truth = ${finalTruth(current)};
    if (${isSingleStep ? js.TRUE : "isStart"}) {
      if (truth === ${UNRELATED}) ${report.totality}
      if (truth === ${Truth.False}) ${report.finalisation}
    }
    if (truth === ${Truth.Error}) ${report.error}
    if (isStart) {
      const related = ${related(current)};
      if (related > 0 && !${simulation}.isInitialised(related)) ${report.initialisation}
    }`;
  if (!isSingleStep) return { onState };

  const relation = relationOf(refinement);
  const mayStand = refinement.abstractSteps.least === 0;
  const after = keyOf(relation, next);
  const changes = keyOf(relation, current).map(({ code }, i) => js.compare(code, "!==", after[i].code));
  // A set that is not empty has a positive id. `onState` reports an empty set, and an error in the relation.
  const onStep = `if (${mayStand ? js.or(...changes) : js.TRUE}) {
      const before = ${related(current)}, after = ${related(next)};
      if (${mayStand ? "before !== after && " : ""}before > 0 && after > 0 && ${isCorrect}(before, after) === 0) ${report.correctness}
    }`;
  return { onState, onStep };
}

function compileBody(
  unit: Unit,
  refinement: Refinement,
  from: PackedView,
  target: PackedView,
  simulation: string,
): string {
  const firsts = new Map<Variable, number>();
  let locations = 0;
  for (const variable of target.machine.variables.filter(({ channel }) => channel?.kind !== "hostile")) {
    firsts.set(variable, locations);
    locations += fieldIn(target, variable).count;
  }
  const isSet = unit.fresh(`rt.words(${locations})`);
  const where =
    refinement.where && compileCondition(unit, refinement.where, { view: from, abstract: target });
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
        const collect = `${simulation}.collect();`;
        run.code.line(
          where
            ? `switch (${where}()) { case ${Truth.True}: ${collect} break; case ${Truth.Error}: ${simulation}.fail(); }`
            : collect,
        );
      },
    },
  );
}
