import { type Machine, type Model, WELL_DEFINED } from "../../asm/core/model.js";
import { LimitError } from "../../asm/core/source.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import { instantiate } from "../../asm/interpret/instantiate.js";
import { reject, type Instance } from "../../asm/semantics/instance.js";
import { withGraphs } from "../../check/analyses/machine-graph.js";
import { withoutClauseErrors } from "../../check/clause-errors.js";
import type { Engine } from "../../check/explore.js";
import { shownParams } from "../../check/params.js";
import { settingsFrom } from "../../check/settings.js";
import type { PartialListener } from "../../check/partial-results.js";
import { type ProgressListener, progressOf } from "../../check/progress.js";
import { runCheck, type CheckListener } from "../../check/run.js";
import { Halt } from "../../explorer/system.js";
import type { Reduction } from "../../reduction/reduction.js";
import type { CheckOptions } from "../../result/options.js";
import { positionOf, problemOf } from "../../result/problems.js";
import type { MachineResult, ReductionNote } from "../../result/result.js";
import { askedStop } from "../../result/verdicts.js";
import { Lockstep } from "../lockstep/search.js";
import { allBarred, ENDS_EARLIER, isUnreachable, type ReductionFlags, reductionsFor } from "../reductions.js";
import { extraBehaviours, runsOf } from "./behaviours.js";
import {
  VERSIONS,
  type ByVersion,
  byVersion,
  type ComparisonBasis,
  comparisonBasis,
  otherVersion,
} from "./common.js";
import { machinesLeftOut, pairMachines, settingsOf } from "./pairing.js";
import { publicInOne } from "./public.js";
import type { VersionName, DiffResult, LeftOut, MachineDiff } from "./result.js";
import { packAlike } from "./same-packing.js";
import { WorkCounter, VersionSide } from "./side.js";
import { withPendingReason, concludeDiff, type PartialDiff, PENDING, verdictChanges } from "./verdicts.js";
import { VersionGraph } from "./version-graph.js";

export interface DiffRequest extends Pick<CheckOptions, "depth" | "set" | "only">, ReductionFlags {
  readonly names: ByVersion<string>;
}

export interface DiffListener extends Pick<CheckListener, "progress"> {
  partial: PartialListener<PartialDiff>;
}

/**
 * Machines that differ may be endless. Without a depth, their verdicts are compared within about this many states
 * and steps.
 */
const VERDICT_STATES = 200_000;
const VERDICT_STEPS = 10_000;

/** Why trace inclusion, which follows where the versions do not have the same steps, is never reduced. */
const OTHER_VARIABLES =
  "the versions differ in their variables or types, so their runs are compared state by state";
const OTHER_STEPS = "the versions differ in a step, or one fails, so their runs are compared state by state";

const NEVER_COMPARED: readonly LeftOut[] = [
  { name: "the rule and arguments of a step", reason: "unless it returns or throws" },
  { name: "steps that change nothing, and getting stuck", reason: "they show only in the verdicts" },
];

/** Compares two models on this thread. Throws a `ModelError` if they cannot be compared. */
export function runDiff(
  models: ByVersion<Model>,
  request: DiffRequest,
  engine: Engine,
  listener?: DiffListener,
): DiffResult {
  const settings = settingsOf(models, request.set);
  const instances = byVersion((version) => instantiate(models[version], settingsFrom(settings[version])));
  const { pairs, unpaired } = pairMachines(models, request.only);
  const leftOut = [...NEVER_COMPARED, ...machinesLeftOut(models, { pairs, unpaired })];
  const machines: MachineDiff[] = [];
  const partial: PartialDiff = {
    ...byVersion((version) => ({
      model: request.names[version],
      ...shownParams(
        instances[version],
        pairs.map((pair) => pair[version]),
      ),
    })),
    ...(request.depth !== undefined && { maxDepth: request.depth }),
    machines,
    unpaired,
    leftOut,
    warnings: models.new.warnings.map(problemOf),
  };
  const options = { depth: request.depth, settings, reductions: reductionsFor(request) };
  const comparisons = pairs.map((pair, i) => {
    const comparison = new Comparison(instances, pair, options, engine, {
      // A violation in one version is no finding of a comparison.
      progress: (progress) => listener?.progress({ ...progress, violation: undefined }),
      changed(result) {
        machines[i] = result;
        listener?.partial(partial, [["machines", i]]);
      },
    });
    machines[i] = comparison.result;
    return comparison;
  });
  listener?.partial(partial);
  // A behaviour explains a difference best, so all behaviours are compared first, in case time runs out.
  for (const comparison of comparisons) comparison.compareBehaviours();
  for (const comparison of comparisons) comparison.compareVerdicts();
  return concludeDiff(partial, PENDING.reason);
}

interface ComparisonListener extends Pick<CheckListener, "progress"> {
  changed(result: MachineDiff): void;
}

interface ComparisonOptions {
  readonly depth?: number;
  readonly settings: ByVersion<CheckOptions["set"]>;
  readonly reductions?: readonly Reduction[];
}

/** The two versions of one machine. */
class Comparison {
  result: MachineDiff;
  private readonly interpreters: ByVersion<Interpreter>;
  private readonly parts: ComparisonBasis["parts"];
  private verdictDepth?: number;
  private isHalted = false;

  constructor(
    instances: ByVersion<Instance>,
    machines: ByVersion<Machine>,
    private readonly request: ComparisonOptions,
    private readonly engine: Engine,
    private readonly listener: ComparisonListener,
  ) {
    this.interpreters = byVersion((version) => new Interpreter(instances[version], machines[version]));
    for (const version of VERSIONS) this.interpreters[version].initial();
    const { parts, compared, leftOut, overlaps } = comparisonBasis(this.interpreters);
    if (!overlaps) {
      reject({
        code: "nothing-in-common",
        message: `the old ${machines.old.name} and the new ${machines.new.name} have no variable or channel in common`,
        span: machines.new.span,
        help: "they are compared by name; a 'traces to' refinement can relate different ones",
      });
    }
    this.parts = parts;
    this.verdictDepth = request.depth;
    this.result = {
      ...byVersion((version) => machines[version].name),
      position: positionOf(machines.new.span),
      compared,
      leftOut,
      publicInOne: publicInOne(machines),
      onlyNew: PENDING,
      onlyOld: PENDING,
      verdicts: PENDING,
    };
  }

  compareBehaviours(): void {
    const progress = progressOf(this.listener, this.result.new);
    try {
      progress.phase({ phase: "compiling" });
      const interpreters = byVersion((version) => withoutClauseErrors(this.interpreters[version]));
      if (this.haveSameSteps(interpreters, progress))
        this.update({ onlyNew: { status: "none" }, onlyOld: { status: "none" } });
      else this.compareRuns(interpreters, progress);
    } catch (error) {
      if (!(error instanceof Halt || error instanceof LimitError)) throw error;
      const word = Atomics.load(this.engine.pool.memory.stop, 0);
      this.isHalted = true;
      this.update(withPendingReason(this.result, word === 0 ? error.message : askedStop(word).message));
    }
  }

  compareVerdicts(): void {
    if (this.isHalted) return;
    const { reductions } = this.request;
    const checks = byVersion((version) => {
      const check = this.check(version, reductions);
      const endsEarlier =
        reductions && this.verdictDepth !== undefined && check.properties.some(isUnreachable);
      return endsEarlier ? this.check(version, allBarred(reductions, ENDS_EARLIER)) : check;
    });
    this.noteReductions(byVersion((version) => checks[version].reductions));
    this.update({ verdicts: verdictChanges(checks, this.verdictDepth) });
  }

  /**
   * Versions with the same steps from every state have the same behaviours. An ordinary search can show that, on all
   * threads and under symmetry, where trace inclusion can use neither.
   */
  private haveSameSteps(interpreters: ByVersion<Interpreter>, progress: Required<ProgressListener>): boolean {
    const { depth, reductions } = this.request;
    const unreduced = (detail: string): ReductionNote[] | undefined =>
      reductions?.map(({ name }) => ({ name, status: "left-out", detail }));
    if (!packAlike(interpreters)) {
      this.noteReductions({ behaviours: unreduced(OTHER_VARIABLES) });
      return false;
    }
    const lockstep = new Lockstep(
      interpreters.old,
      { depth, reductions, comparesRules: false },
      this.engine,
      (level, states) => {
        progress.phase({ phase: "searching" });
        progress.tick(level, states);
      },
    );
    const { differsAt, notes } = lockstep.compareWith(interpreters.new);
    this.noteReductions({ behaviours: differsAt === undefined ? notes : unreduced(OTHER_STEPS) });
    return differsAt === undefined;
  }

  private compareRuns(interpreters: ByVersion<Interpreter>, progress: Required<ProgressListener>): void {
    const { pool, heap } = this.engine;
    const { depth } = this.request;
    withGraphs({ memory: pool.memory, heap }, ({ budget, heap: store }) => {
      const graphs = byVersion(
        (version) =>
          new VersionGraph(interpreters[version], interpreters[otherVersion(version)].machine, store, budget),
      );
      progress.phase({ phase: "searching" });
      const poll = (): void => {
        budget.poll();
        progress.tick(0, graphs.old.graph.size + graphs.new.graph.size);
      };
      const counter = new WorkCounter(this.parts.new.length, { charge: budget.charge, poll });
      const sides = byVersion((version) => new VersionSide(graphs[version], this.parts[version], counter));
      const withOutcomes = VERSIONS.some((version) => graphs[version].hasOutcomes);
      const runs = byVersion((version) => runsOf(sides[version], counter, withOutcomes));
      let differs = false;
      for (const [version, extra] of extraBehaviours(runs, counter, depth)) {
        differs ||= extra.status === "found";
        this.update(version === "new" ? { onlyNew: extra } : { onlyOld: extra });
      }
      if (!differs || depth !== undefined) return;
      const reach = Math.min(
        ...VERSIONS.map((version) => sides[version].depthWithin(VERDICT_STATES, VERDICT_STEPS)),
      );
      if (reach < Infinity) this.verdictDepth = reach;
    });
  }

  private check(version: VersionName, reduce: ComparisonOptions["reductions"]): MachineResult {
    const { instance, machine } = this.interpreters[version];
    const options = {
      set: this.request.settings[version],
      only: [machine.name],
      property: [...machine.properties.map(({ name }) => name), WELL_DEFINED],
      depth: this.verdictDepth,
      keepGoing: true,
      reduce,
    };
    return runCheck(instance.model, options, this.engine, {
      progress: this.listener.progress,
      partial: () => {},
    }).checks[0];
  }

  private noteReductions(notes: MachineDiff["reductions"]): void {
    if (this.request.reductions) this.update({ reductions: { ...this.result.reductions, ...notes } });
  }

  private update(changes: Partial<MachineDiff>): void {
    this.result = { ...this.result, ...changes };
    this.listener.changed(this.result);
  }
}
