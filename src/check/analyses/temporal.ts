import type { Expr } from "../../asm/core/expr.js";
import { placeOf } from "../../asm/core/source.js";
import type { Temporal } from "../../asm/core/temporal.js";
import { EvalError } from "../../asm/interpret/frame.js";
import { checkCtl } from "../../temporal/ctl.js";
import { apply } from "../../temporal/formula.js";
import { checkLtl } from "../../temporal/ltl.js";
import type { Constraint, StateSet } from "../../temporal/structure.js";
import { failureOf } from "../replay/replay.js";
import { traceOf } from "../replay/trace.js";
import { TypeTable } from "../replay/type-table.js";
import type { Analysis, AnalysisContext, Conclusion } from "./analysis.js";
import { groundFormula, type Instance } from "./temporal/ground.js";
import { brokenOn, isCtl } from "./temporal/judge.js";
import { type ConfirmedRun, disagree } from "./temporal/runs.js";

export const analyseTemporal: Analysis<Temporal> = (property, context) => {
  const { interpreter, budget } = context;
  const { fairness, constraints = [] } = interpreter.machine;
  const { instances, atoms } = groundFormula(interpreter, property.formula);
  if (instances.length === 0 && !property.logic)
    return inconclusive("its quantifier has no values, so it claims nothing");
  const isBranching = isCtl(property, instances);
  const runs = context.runs();
  if (isBranching && runs.gap) return inconclusive(`CTL needs every run, but ${runs.gap}`);

  const sets = new Map<Expr, StateSet>();
  for (const condition of [
    ...atoms,
    ...constraints.flatMap(({ given, often }) => (given ? [given, often] : often)),
  ]) {
    const truth = runs.statesWhere(condition, budget);
    if (truth instanceof EvalError) {
      return inconclusive(`it has an error in a reachable state: ${truth.message} (${placeOf(truth.span)})`);
    }
    sets.set(condition, truth);
  }
  const statesOf = (condition: Expr): StateSet => sets.get(condition) as StateSet;
  const truths = atoms.map(statesOf);
  const structure = runs.structure(
    truths,
    constraints.map(({ given, often }): Constraint => {
      const states = statesOf(often);
      return given ? { kind: "compassion", given: statesOf(given), states } : { kind: "justice", states };
    }),
    budget,
  );
  if (isBranching) {
    for (const instance of instances) {
      const answer = checkCtl(structure, runs.adapted(instance.formula, atoms.length), budget);
      if (answer.verdict === "vacuous") return inconclusive(NO_FAIR_RUN);
      if (answer.verdict !== "violated") continue;
      const run = runs.confirm(answer.run, atoms, truths);
      const message =
        run.loop !== undefined
          ? "this run breaks the formula"
          : run.steps.length === 0
            ? "the formula is false in this start state"
            : "the formula fails at the end of this run";
      return violation(context, run, instance, message);
    }
    return { verdict: "holds" };
  }
  const formula = apply("and", ...instances.map((instance) => instance.formula));
  const answer = checkLtl(structure, runs.adapted(formula, atoms.length), budget);
  if (answer.verdict !== "violated") {
    if (runs.gap) return inconclusive(`no loop refutes it, but ${runs.gap}`);
    return answer.verdict === "holds" ? { verdict: "holds" } : inconclusive(NO_FAIR_RUN);
  }
  const run = runs.confirm(answer.run, [], []);
  const broken = brokenOn(interpreter, property, { ...run, loop: run.loop as number });
  const fair = fairness.length + constraints.length > 0 ? "fair " : "";
  return violation(
    context,
    run,
    broken ?? disagree("the formula holds on the lasso"),
    `this ${fair}run breaks the formula`,
  );
};

const NO_FAIR_RUN = "no run is fair";

function inconclusive(reason: string): Conclusion {
  return { verdict: "inconclusive", reason };
}

function violation(
  { interpreter, watched }: AnalysisContext,
  { start, states, steps, loop }: ConfirmedRun,
  { span, bound }: Instance,
  message: string,
): Conclusion {
  const types = new TypeTable();
  const trace = traceOf(interpreter, { initial: start.state, sentAtStart: start.sent, steps }, types);
  const facts = bound.map(({ local, value }) => ({
    text: local.name,
    value,
    sort: interpreter.world.sort(local.type),
  }));
  return {
    verdict: "violated",
    trace: watched({ ...trace, ...(loop !== undefined && { loop }) }, states),
    failure: failureOf({ message, span, facts }, undefined, states, types),
  };
}
