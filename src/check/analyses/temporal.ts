import { is } from "immutable";
import type { Temporal } from "../../asm/core/properties.js";
import { placeOf } from "../../asm/core/source.js";
import { EvalError } from "../../asm/interpret/frame.js";
import type { Budget } from "../../explorer/graph/budget.js";
import type { GraphRun } from "../../explorer/graph/graph.js";
import { TypeTable } from "../../result/type-table.js";
import { checkCtl } from "../../temporal/ctl.js";
import { apply, type Formula, negativeAtoms } from "../../temporal/formula.js";
import { checkLtl, isUnsettledAt } from "../../temporal/ltl.js";
import { type Frontier, scratchBudget } from "../../temporal/structure.js";
import { disagree, failureOf } from "../../trace/explain/confirm.js";
import { traceOf } from "../../trace/explain/trace.js";
import { type Analysis, type AnalysisContext, type Conclusion, inconclusive } from "./analysis.js";
import type { Cut } from "./machine-graph.js";
import { type ConfirmedRun, confirmRun } from "./temporal/confirm.js";
import { cutCaveat, cutting } from "./temporal/cuts.js";
import { frontierOf, frontierWithout, lenientStructure } from "./temporal/frontier.js";
import { groundFormula, type GroundFormula } from "./temporal/ground.js";
import { timingOf, withStandstillNote, withFewerPauses } from "./temporal/pauses.js";
import { brokenOn, isCtl } from "./temporal/reference.js";
import type { MachineRuns, Reading } from "./temporal/runs.js";

/** A property with its quantifiers spelt out, and the runs on which its atoms have been evaluated. */
interface TemporalProblem extends ReturnType<typeof groundFormula>, Reading {
  readonly runs: MachineRuns;
}

export const analyseTemporal: Analysis<Temporal> = (property, context) => {
  const { interpreter, budget } = context;
  const { groundFormulas, atoms } = groundFormula(interpreter, property.formula);
  if (groundFormulas.length === 0 && !property.logic)
    return inconclusive("its quantifier has no values, so it claims nothing");
  const runs = context.runs();
  const reading = runs.read(atoms, budget);
  if (reading instanceof EvalError)
    return inconclusive(
      `it has an error in a reachable state: ${reading.message} (${placeOf(reading.span)})`,
    );
  const problem = { groundFormulas, atoms, runs, ...reading };
  return (isCtl(property, groundFormulas) ? decideCtl : decideLtl)(property, problem, context);
};

function decideCtl(property: Temporal, problem: TemporalProblem, context: AnalysisContext): Conclusion {
  const { groundFormulas, atoms, runs, structure, unreadable } = problem;
  const { interpreter, budget } = context;
  const withScratch = scratchBudget(budget);
  const frontier = frontierOf(runs, unreadable, budget);
  const lenient = runs.gap ? undefined : lenientStructure(runs, structure, budget);
  // Without a gap, the verdict is about the runs that the cuts leave.
  const uncertainty = runs.gap ? frontier : { viable: frontier.viable, lenient: lenient?.structure };
  const formulas = groundFormulas.map(({ formula }) => runs.adapted(formula, atoms.length));
  const answers = formulas.map((formula) =>
    withScratch((scratch) => checkCtl(structure, formula, scratch, uncertainty)),
  );
  const refuted = answers.flatMap((answer, i) =>
    answer.verdict === "violated" && !withScratch((scratch) => isRefutedByCut(problem, formulas[i], scratch))
      ? { ...answer, ground: groundFormulas[i] }
      : [],
  );
  if (refuted.length > 0) {
    const best = refuted.reduce((a, b) => (runs.lengthOf(b.run) < runs.lengthOf(a.run) ? b : a));
    const run = withFewerPauses(confirmRun(runs, best.run, problem), (shorter) =>
      isSameInstance(brokenOn(interpreter, property, shorter), best.ground),
    );
    const message =
      run.loop !== undefined
        ? "this run breaks the formula"
        : run.steps.length === 0 && !run.pauses?.length
          ? "the formula is false in this start state"
          : "the formula fails at the end of this run";
    return {
      ...violation(context, run, best.ground, message),
      ...alternative(runs, run, refuted[0].first),
    };
  }
  if (runs.gap) return inconclusive(`no known run refutes it, but ${runs.gap}`);
  if (answers.some(({ verdict }) => verdict === "violated")) return enabledButCut(cutsOfEnabledSteps(runs));
  if (answers.some(({ verdict }) => verdict === "vacuous")) return inconclusive(NO_FAIR_RUN);
  const cuts = cutsThatMatter(problem, context, (lifted) =>
    formulas.some((formula) =>
      withScratch((scratch) => checkCtl(structure, formula, scratch, lifted).verdict !== "holds"),
    ),
  );
  const isInDoubt = answers.some(({ verdict }) => verdict === "unknown");
  const isSavedByCut = (formula: Formula): boolean =>
    withScratch((scratch) => failsIfCutsDisable(problem, formula, scratch));
  if (cuts.length > 0 && !isInDoubt && formulas.some(isSavedByCut))
    return enabledButCut(cutsOfEnabledSteps(runs));
  return unrefuted(cuts, isInDoubt ? lenient?.cuts : undefined);
}

/** A step that a full channel blocks is not enabled. */
function cutsOfEnabledSteps({ cuts }: MachineRuns): Cut[] {
  return cuts.filter(({ kind }) => kind !== "channel");
}

function enabledButCut(cuts: readonly Cut[]): Conclusion {
  return inconclusive(`${cutting(cuts)} a step that is enabled, and the verdict depends on what follows it`);
}

/**
 * A step that is cut is `enabled`, but on no run, so it is never `fired`. This says whether a formula of CTL that has
 * both may be false only for that reason, as `AG (enabled r implies EX fired r)` would be.
 */
function isRefutedByCut(
  { runs, structure, unreadable, demands }: TemporalProblem,
  formula: Formula,
  budget: Budget,
): boolean {
  const cuts = cutsOfEnabledSteps(runs);
  if (runs.gap || demands.size === 0 || cuts.length === 0) return false;
  const lifted = frontierWithout(runs, cuts, unreadable, budget);
  return lifted === undefined || checkCtl(structure, formula, budget, lifted).verdict !== "violated";
}

/** Whether the formula may be true only for that reason, as `EF (enabled r and not EX fired r)` would be. */
function failsIfCutsDisable(
  { runs, structure, unreadable, demands }: TemporalProblem,
  formula: Formula,
  budget: Budget,
): boolean {
  const lenient = demands.size > 0 ? lenientStructure(runs, structure, budget, demands) : undefined;
  if (lenient === undefined) return false;
  const { viable } = frontierOf(runs, unreadable, budget);
  const disabled = { ...structure, atoms: lenient.structure.atoms };
  return checkCtl(disabled, formula, budget, { viable }).verdict !== "holds";
}

function decideLtl(property: Temporal, problem: TemporalProblem, context: AnalysisContext): Conclusion {
  const { groundFormulas, atoms, runs, structure, unreadable } = problem;
  const { interpreter, budget } = context;
  const withScratch = scratchBudget(budget);
  const formula = runs.adapted(apply("and", ...groundFormulas.map((ground) => ground.formula)), atoms.length);
  const { viable } = frontierOf(runs, unreadable, budget);
  const answer = withScratch((scratch) => checkLtl(structure, formula, scratch, viable));
  if (answer.verdict === "violated") {
    const run = withFewerPauses(
      confirmRun(runs, answer.run),
      (shorter) => brokenOn(interpreter, property, shorter) !== undefined,
    );
    const broken = brokenOn(interpreter, property, run) ?? disagree("the run does not break the formula");
    const message =
      run.loop === undefined
        ? "this run breaks the formula, however it goes on"
        : `this ${structure.fairness.length > 0 ? "fair " : ""}run breaks the formula`;
    return {
      ...violation(context, run, broken, message),
      ...alternative(runs, run, answer.first),
    };
  }
  if (runs.gap) return inconclusive(`no known run refutes it, but ${runs.gap}`);
  if (answer.verdict === "vacuous") return inconclusive(NO_FAIR_RUN);
  const cuts = cutsThatMatter(problem, context, ({ open }) =>
    withScratch((scratch) => isUnsettledAt(structure, formula, open, scratch)),
  );
  const starving =
    cuts.length > 0 ? withScratch((scratch) => starvingCuts(problem, formula, scratch)) : undefined;
  return unrefuted(cuts, starving);
}

/**
 * The cuts whose steps are all that saves a formula of LTL, by making a run unfair. That fairness may be the machine's,
 * or stated in the formula with `enabled` and `fired`. A cut step is taken to be disabled wherever that can refute the
 * formula. Under `iff` either value can, so both are tried.
 */
function starvingCuts(
  { runs, structure, demands }: TemporalProblem,
  formula: Formula,
  budget: Budget,
): readonly Cut[] | undefined {
  const [negative, positive] = [formula, apply("not", formula)].map((one) => new Set(negativeAtoms(one)));
  const helpful = [...demands].filter(([atom]) => positive.has(atom));
  const onlyHelpful = helpful.filter(([atom]) => !negative.has(atom));
  for (const disabled of onlyHelpful.length < helpful.length ? [onlyHelpful, helpful] : [helpful]) {
    const lenient = lenientStructure(runs, structure, budget, new Map(disabled));
    if (lenient && checkLtl(lenient.structure, formula, budget).verdict === "violated") return lenient.cuts;
  }
  return undefined;
}

function isSameInstance(one: GroundFormula | undefined, other: GroundFormula): boolean {
  return one?.span === other.span && one.bound.every(({ value }, i) => is(value, other.bound[i].value));
}

/** The cuts beyond which the formula might be false. If it takes several together, they are all given. */
function cutsThatMatter(
  { runs, unreadable }: TemporalProblem,
  { budget }: AnalysisContext,
  mightFail: (lifted: Frontier) => boolean,
): readonly Cut[] {
  const withScratch = scratchBudget(budget);
  const matter = (cuts: readonly Cut[]): boolean =>
    withScratch((scratch) => {
      const lifted = frontierWithout(runs, cuts, unreadable, scratch);
      return lifted === undefined || mightFail(lifted);
    });
  if (runs.cuts.length === 0 || !matter(runs.cuts)) return [];
  const alone = runs.cuts.length > 1 ? runs.cuts.filter((cut) => matter([cut])) : [];
  return alone.length > 0 ? alone : runs.cuts;
}

/**
 * The conclusion when nothing refutes the formula and the runs have no gap. `starving` is given if the verdict
 * depends on a loop that is unfair only to steps which those cuts remove. The fair runs leave the bounds there, so
 * the verdict is unknown.
 */
function unrefuted(cuts: readonly Cut[], starving?: readonly Cut[]): Conclusion {
  if (cuts.length === 0) return { verdict: "holds" };
  if (starving)
    return inconclusive(
      `${cutting(starving)} a step that fairness demands, and the verdict depends on what follows it`,
    );
  return { verdict: "holds", caveats: [cutCaveat(cuts, "a run on which the formula could still fail")] };
}

const NO_FAIR_RUN = "no run is fair";

/** The length of another counterexample, if it differs. An `expect` line may state either. */
function alternative(
  runs: MachineRuns,
  shown: ConfirmedRun,
  other: GraphRun | undefined,
): { alternativeSteps?: number } {
  const steps = other && runs.lengthOf(other);
  return steps === undefined || steps === shown.steps.length ? {} : { alternativeSteps: steps };
}

/** `message` says what the run breaks. */
function violation(
  { interpreter }: AnalysisContext,
  run: ConfirmedRun,
  { span, bound }: Pick<GroundFormula, "span" | "bound">,
  message: string,
): Conclusion {
  const { start, states, steps } = run;
  const timing = timingOf(interpreter.machine, steps.length, run);
  const types = new TypeTable();
  const trace = traceOf(interpreter, { initial: start.state, sentAtStart: start.sent, steps }, types);
  const facts = bound.map(({ local, value }) => ({
    text: local.name,
    value,
    groundType: interpreter.instance.groundType(local.type),
  }));
  return {
    verdict: "violated",
    trace: { ...trace, ...timing },
    failure: failureOf(
      { message: withStandstillNote(message, timing), span, facts },
      undefined,
      states,
      types,
    ),
  };
}
