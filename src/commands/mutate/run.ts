import type { Model } from "../../asm/core/model.js";
import { ModelError } from "../../asm/core/source.js";
import type { Engine } from "../../check/explore.js";
import type { CheckOptions } from "../../result/options.js";
import { excerptOf } from "../../result/problems.js";
import type { MachineResult, Result } from "../../result/result.js";
import type { PartialListener } from "../../check/partial-results.js";
import { throttle } from "../../check/progress.js";
import { runCheck, type CheckListener } from "../../check/run.js";
import { prepare, type Selection } from "../../check/select.js";
import { askedStop, type PartialResult } from "../../result/verdicts.js";
import { allBarred, ENDS_EARLIER, isUnreachable, type ReductionFlags, reductionsFor } from "../reductions.js";
import { planTrials, type MutationSampler } from "./plan.js";
import type { MutationResult } from "./result.js";
import { type SearchLimits, MutantRunner } from "./trial.js";
import { concludeMutation, type PartialMutation } from "./verdicts.js";

export interface MutateOptions
  extends Pick<CheckOptions, "depth" | "set" | "only" | "property">, ReductionFlags {
  /** Without it, all mutations are tried. */
  readonly sample?: MutationSampler;
}

export interface MutateListener extends Pick<CheckListener, "progress"> {
  /** That of the unmutated model's check, and then that of the mutants. */
  partial: PartialListener<PartialResult | PartialMutation>;
}

/**
 * Tries every mutant on this thread, which it blocks. If the check of the unmutated model is inconclusive, that
 * is the answer. Throws a `ModelError` if it fails, or if the model or the options are wrong.
 */
export function runMutation(
  model: Model,
  options: MutateOptions,
  engine: Engine,
  listener?: MutateListener,
): MutationResult | Result {
  const { instance, selected: selections } = prepare(model, options);
  const { entries, cases } = planTrials(selections, options.sample);
  if (entries.length === 0) {
    const { rules, span } = selections[0].machine;
    const reason = rules.some(({ performs }) => performs)
      ? "only rules that are written out are mutated, and not the messages of a protocol"
      : "no rule has a guard, an update, a send or a comparison";
    throw new ModelError([{ code: "no-mutant", message: `there is nothing to mutate: ${reason}`, span }]);
  }
  const { depth, set, only, property } = options;
  const reductions = reductionsFor(options);
  const checkWith = (reduce: typeof reductions): Result =>
    runCheck(model, { depth, set, only, property, reduce }, engine, listener);
  let unmutated = checkWith(reductions);
  if (
    reductions &&
    depth !== undefined &&
    unmutated.checks.some(({ properties }) => properties.some(isUnreachable))
  )
    unmutated = checkWith(allBarred(reductions, ENDS_EARLIER));
  if (unmutated.verdict === "violated") throw failsUnmutated(unmutated, selections);
  if (unmutated.verdict !== "holds") return unmutated;

  const isDue = throttle();
  let label = "";
  const tick = (level: number, states: number): void =>
    void (isDue() && listener?.progress({ machine: label, level, states, phase: "searching" }));
  const runners = selections.map(
    (selection) => new MutantRunner({ ...selection, instance, depth, reductions }, engine, tick),
  );
  const { params, paramTexts, maxDepth, warnings } = unmutated;
  const mutants = entries.map(({ mutation: { kind, change, span }, trials }) => ({
    kind,
    change,
    position: excerptOf(span),
    trials,
  }));
  const partial: PartialMutation = {
    version: 1,
    params,
    ...(paramTexts && { paramTexts }),
    ...(maxDepth !== undefined && { maxDepth }),
    mutants,
    caveats: unmutated.checks.flatMap(({ name: machine, properties }) =>
      properties.flatMap(({ name: property, caveats = [] }) =>
        caveats.map((caveat) => ({ machine, property, ...caveat })),
      ),
    ),
    ...(reductions && {
      reductions: unmutated.checks.map(({ name, reductions: checks = [] }, i) => ({
        machine: name,
        checks,
        comparisons: runners[i].lockstep.notes,
      })),
    }),
    warnings,
  };
  const { stop } = engine.pool.memory;
  const places = new Map(entries.map(({ trials }, i) => [trials, i]));
  listener?.partial(partial);

  // A mutant may have endless states. Those that grow large wait until the others have had their turn.
  for (const isLastRound of [false, true]) {
    for (const [i, { machine }] of selections.entries()) {
      for (const [n, { mutation, trials, slot }] of cases[i].entries()) {
        if (stop[0] !== 0) return concludeMutation(partial, askedStop(stop[0]).message);
        const { status, reason } = trials[slot];
        if (
          status !== "undecided" ||
          reason !== undefined ||
          trials.some((trial) => trial.status === "caught")
        )
          continue;
        label = `${machine.name}, mutant ${n + 1} of ${cases[i].length}`;
        const limits = isLastRound ? undefined : firstRoundLimits(unmutated.checks[i]);
        trials[slot] = runners[i].try(mutation, limits);
        listener?.partial(partial, [["mutants", places.get(trials) as number, "trials", slot]]);
      }
    }
  }
  return concludeMutation(partial);
}

function firstRoundLimits({ states, depth }: MachineResult): SearchLimits {
  return { states: 4 * states + 1_000_000, levels: 4 * depth + 1000 };
}

function failsUnmutated({ checks }: Result, selections: readonly Selection[]): ModelError {
  return new ModelError(
    checks.flatMap(({ name: machineName, properties }, i) =>
      properties
        .filter(({ verdict }) => verdict === "violated")
        .map(({ name }) => ({
          code: "fails-unmutated",
          message: `'${machineName}' violates ${name} before any mutation`,
          span: (selections[i].properties.find((property) => property.name === name) ?? selections[i].machine)
            .span,
          help: "'mcheck check' shows how; fix that, or choose what passes with --only and --property",
        })),
    ),
  );
}
