import { type Machine, type Model, WELL_DEFINED } from "../../asm/core/model.js";
import { LimitError } from "../../asm/core/source.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import { instantiate, reject, type Instance } from "../../asm/semantics/instance.js";
import { charge } from "../../explorer/threads/shared-memory.js";
import { Halt } from "../../explorer/system.js";
import { withGraphs } from "../../check/analyses/index.js";
import type { Engine } from "../../check/explore.js";
import type { CheckOptions } from "../../result/options.js";
import { paramsOf } from "../../check/params.js";
import { positionOf, problemOf } from "../../result/problems.js";
import type { MachineResult } from "../../result/result.js";
import { runCheck, type CheckListener, throttle } from "../../check/run.js";
import { askedStop } from "../../result/verdicts.js";
import { extrasOf, runsOf } from "./behaviours.js";
import { AGES, type Both, both, type Common, commonOf, otherThan } from "./common.js";
import { machinesLeftOut, pairMachines, settingsOf } from "./pairing.js";
import { publicInOne } from "./public.js";
import type { Age, DiffResult, LeftOut, MachineDiff } from "./result.js";
import { WorkCounter, VersionSide } from "./side.js";
import { closed, concludeDiff, type PartialDiff, PENDING, verdictChanges } from "./verdicts.js";
import { VersionGraph } from "./version-graph.js";

export interface DiffRequest extends Pick<CheckOptions, "depth" | "set" | "only"> {
  readonly names: Both<string>;
}

export interface DiffListener extends Pick<CheckListener, "progress"> {
  partial(partial: PartialDiff): void;
}

/** Machines that differ may be endless. Without a depth, their verdicts are compared about this far. */
const VERDICT_STATES = 200_000;
const VERDICT_STEPS = 10_000;

const NEVER_COMPARED: readonly LeftOut[] = [
  { name: "the rule and arguments of a step", reason: "unless it returns or throws" },
  { name: "steps that change nothing, and getting stuck", reason: "they show only in the verdicts" },
];

/** Compares two models on this thread. Throws a `ModelError` if they cannot be compared. */
export function runDiff(
  models: Both<Model>,
  request: DiffRequest,
  engine: Engine,
  listener?: DiffListener,
): DiffResult {
  const settings = settingsOf(models, request.set);
  const instances = both((age) => instantiate(models[age], new Map(Object.entries(settings[age]))));
  const { pairs, unpaired } = pairMachines(models, request.only);
  const leftOut = [...NEVER_COMPARED, ...machinesLeftOut(models, { pairs, unpaired })];
  const draft = (): PartialDiff => ({
    ...both((age) => ({
      model: request.names[age],
      params: paramsOf(
        instances[age],
        pairs.map((pair) => pair[age]),
      ),
    })),
    ...(request.depth !== undefined && { maxDepth: request.depth }),
    machines: comparisons.map(({ standing }) => standing),
    unpaired,
    leftOut,
    warnings: models.new.warnings.map(problemOf),
  });
  const watcher: Watcher = {
    progress: (progress) => listener?.progress(progress),
    changed: () => listener?.partial(draft()),
  };
  const comparisons = pairs.map(
    (pair) => new Comparison(instances, pair, { depth: request.depth, settings }, engine, watcher),
  );
  watcher.changed();
  // A behaviour explains a difference best, so behaviours have the first claim on the time.
  for (const comparison of comparisons) comparison.compareBehaviours();
  for (const comparison of comparisons) comparison.compareVerdicts();
  return concludeDiff(draft(), PENDING.reason);
}

interface Watcher extends Pick<CheckListener, "progress"> {
  changed(): void;
}

/** The two versions of one machine. */
class Comparison {
  standing: MachineDiff;
  private readonly interpreters: Both<Interpreter>;
  private readonly parts: Common["parts"];
  private verdictDepth?: number;
  private isHalted = false;

  constructor(
    instances: Both<Instance>,
    machines: Both<Machine>,
    private readonly request: { readonly depth?: number; readonly settings: Both<CheckOptions["set"]> },
    private readonly engine: Engine,
    private readonly watcher: Watcher,
  ) {
    this.interpreters = both((age) => new Interpreter(instances[age], machines[age]));
    for (const age of AGES) this.interpreters[age].initial();
    const { parts, compared, leftOut, overlaps } = commonOf(this.interpreters);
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
    this.standing = {
      ...both((age) => machines[age].name),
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
    const { pool, heap } = this.engine;
    const { depth } = this.request;
    try {
      withGraphs({ memory: pool.memory, heap }, ({ budget }) => {
        const { interpreters } = this;
        const store = { memory: heap, charge: (bytes: number) => charge(pool.memory, bytes) };
        const graphs = both(
          (age) => new VersionGraph(interpreters[age], interpreters[otherThan(age)].machine, store, budget),
        );
        const isDue = throttle();
        const poll = (): void => {
          budget.poll();
          const states = graphs.old.graph.size + graphs.new.graph.size;
          if (isDue()) this.watcher.progress({ machine: this.standing.new, level: 0, states });
        };
        const counter = new WorkCounter(this.parts.new.length, { charge: budget.charge, poll });
        const sides = both((age) => new VersionSide(graphs[age], this.parts[age], counter));
        const withOutcomes = AGES.some((age) => graphs[age].hasOutcomes);
        const runs = both((age) => runsOf(sides[age], counter, withOutcomes));
        let differs = false;
        for (const [age, extra] of extrasOf(runs, counter, depth)) {
          differs ||= extra.status === "found";
          this.update(age === "new" ? { onlyNew: extra } : { onlyOld: extra });
        }
        if (!differs || depth !== undefined) return;
        const reach = Math.min(...AGES.map((age) => sides[age].depthWithin(VERDICT_STATES, VERDICT_STEPS)));
        if (reach < Infinity) this.verdictDepth = reach;
      });
    } catch (error) {
      if (!(error instanceof Halt || error instanceof LimitError)) throw error;
      const word = Atomics.load(pool.memory.stop, 0);
      this.isHalted = true;
      this.update(closed(this.standing, word === 0 ? error.message : askedStop(word).message));
    }
  }

  compareVerdicts(): void {
    if (this.isHalted) return;
    const checks = both((age) => this.check(age));
    this.update({ verdicts: verdictChanges(checks, this.verdictDepth) });
  }

  private check(age: Age): MachineResult {
    const { instance, machine } = this.interpreters[age];
    const options = {
      set: this.request.settings[age],
      only: [machine.name],
      property: [...machine.properties.map(({ name }) => name), WELL_DEFINED],
      depth: this.verdictDepth,
      keepGoing: true,
    };
    return runCheck(instance.model, options, this.engine, {
      progress: this.watcher.progress,
      partial: () => {},
    }).checks[0];
  }

  private update(news: Partial<MachineDiff>): void {
    this.standing = { ...this.standing, ...news };
    this.watcher.changed();
  }
}
