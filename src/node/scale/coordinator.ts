/** The job that coordinates a check whose states may go to disk. The calling thread has its tasks done. */
import { basename } from "node:path";
import type { ValuePacking } from "../../asm/compile/layout.js";
import type { Bundle } from "../../asm/source/bundle.js";
import type { Machine } from "../../asm/core/model.js";
import { type Diagnostic, ModelError } from "../../asm/core/source.js";
import { namesakesOf, paramsIn, paramsUsedBy } from "../../asm/semantics/params.js";
import type { Instance } from "../../asm/semantics/instance.js";
import { loadBundle, readBundle } from "../../asm/source/load.js";
import { type FolderLayout, openLayout, type DiskTask } from "../../explorer/disk/layout.js";
import { DiskSearch } from "../../explorer/disk/search.js";
import { SpillingSearch } from "../../explorer/disk/spill.js";
import { charge, throwIfStopped } from "../../explorer/threads/shared-memory.js";
import { Halt, type PortableSpec } from "../../explorer/system.js";
import { analysisOf } from "../../check/deciders.js";
import type { Engine, SearchTask } from "../../check/explore.js";
import type { JobContext } from "../../commands/job.js";
import type { Chain } from "../../reduction/chain.js";
import { kindOf } from "../../result/kinds.js";
import type { CheckOptions } from "../../result/options.js";
import { type ParamRecord, recordParams, instanceKey, instancesFrom } from "../../check/params.js";
import type { SearchPlan } from "../../check/plan.js";
import type { Result } from "../../result/result.js";
import { runCheck, type RunOptions } from "../../check/run.js";
import { prepare, type Selection } from "../../check/select.js";
import { createSystem } from "../../check/system.js";
import type { PartialResult } from "../../result/verdicts.js";
import type { Batch, DispatchFailure } from "./dispatch.js";
import {
  type MachineRecord,
  digest,
  type Fingerprint,
  machineFolder,
  openSearchFolder,
  packingIn,
  type ParamMatch,
  type ReducedRecord,
  type SearchFolder,
  refusing,
} from "./search-folder.js";
import { ownTables, portableSpec } from "./portable.js";
import { createTables } from "./tables.js";

export interface ScaleRequest
  extends RunOptions, Pick<CheckOptions, "spill" | "checkpoint" | "store" | "resume" | "partitions"> {
  readonly model: string;
  /** Whether to search in memory, and to write the levels of a search that runs out of it. */
  readonly isInMemory: boolean;
  /** What an earlier job that searched in memory left for this one. */
  readonly spilled?: OpenedSearch;
}

export interface OpenedSearch {
  readonly bundle: Bundle;
  readonly searchFolder: SearchFolder;
}

/** What the coordinator asks of the calling thread. Locks are held there, because a heartbeat needs an event loop. */
export type ScaleCall =
  | { readonly kind: "lock"; readonly folder: string; readonly isTemporary: boolean }
  | ({ readonly kind: "opened" } & OpenedSearch)
  | ({ readonly kind: "run" } & Batch);

export type ScaleContext = JobContext<PartialResult, ScaleCall, DispatchFailure | undefined>;

/** The default number of partitions. A cluster gets more, so that each of its workers has a task. */
const PARTITIONS = { local: 32, cluster: 64 };

/** The memory for the sample of steps from which the partition key is chosen. */
const SAMPLE_BYTES = 1 << 26;

export function coordinate(request: ScaleRequest, context: ScaleContext): Result {
  const bundle = request.spilled?.bundle ?? readBundle(context.files, request.model);
  const model = loadBundle(bundle);
  const { instance, selected, machines } = prepare(model, request);
  const fingerprint = fingerprintOf(instance, selected, bundle, request);
  const searchFolder =
    request.spilled?.searchFolder ??
    openSearchFolder(
      { fingerprint, bundle },
      request,
      (saved) => compareParams(saved, instance, machines),
      (folder, isTemporary) => ask(context, { kind: "lock", folder, isTemporary }),
    );
  const poll = (): void => throwIfStopped(context.stop);
  ask(context, { kind: "opened", bundle, searchFolder });

  const packingOf = (task: SearchTask): ValuePacking =>
    refusing(() => packingIn(machineFolder(searchFolder.path, { name: task.interpreter.machine.name })));
  const open = (task: SearchTask, chain: Chain): MachineFolder => {
    const spec = portableSpec(chain);
    const { name } = task.interpreter.machine;
    const about: MachineRecord = {
      name,
      properties: task.properties.map((property) => property.name),
      symmetry: task.symmetry === true,
      packing: packingOf(task),
      search: basename(searchFolder.path),
      ...(task.reduce && { reduced: recordOf(task, chain) }),
    };
    const partitions = request.partitions ?? PARTITIONS[request.store ? "cluster" : "local"];
    const folder = machineFolder(searchFolder.path, about);
    const isDurable = request.checkpoint !== undefined || request.store !== undefined;
    return {
      spec,
      folder,
      layout: openLayout(folder, spec, createTables(spec.data, SAMPLE_BYTES), {
        about,
        partitions,
        isDurable,
      }),
    };
  };
  const engine = (request.isInMemory ? inMemory : onDisk)(context, open, poll);
  return runCheck(model, request, { ...engine, packingOf }, context);
}

/** A search can be resumed with another depth, unless that changes its reductions or may change their choice of steps. */
function recordOf(
  { properties, depth, keepDepths, withoutCaveats }: SearchTask,
  chain: Chain,
): ReducedRecord {
  const { stages, refutations, subject } = chain;
  const key = digest([
    properties.map(({ name }) => name),
    stages.map(({ reduction, scope }) => [reduction.name, scope]),
    [refutations, keepDepths, withoutCaveats, subject.steps && depth],
  ]);
  return { depth, keepDepths, withoutCaveats, refutations, key };
}

function ask(context: ScaleContext, call: ScaleCall, poll = (): void => {}): void {
  const failure = context.call(call, poll);
  if (failure?.refusal) throw new ModelError([{ ...failure.refusal, message: failure.message }]);
  if (failure) throw new Halt(failure.reason, failure.message);
}

interface MachineFolder {
  readonly spec: PortableSpec;
  readonly folder: string;
  readonly layout: FolderLayout;
}

/** The fingerprint of the search. It also refuses what no search on disk could check, before anything is written. */
function fingerprintOf(
  instance: Instance,
  selected: readonly Selection[],
  { language, files }: Bundle,
  request: ScaleRequest,
): Fingerprint {
  const flag = request.store ? "--cluster" : request.checkpoint ? "--checkpoint" : "--spill";
  const refusals = selected.flatMap(({ properties }) => {
    const others = properties
      .filter((property) => !analysisOf(property))
      .map(({ name }) => `--property ${name}`);
    return properties.filter(analysisOf).map((property): Diagnostic => ({
      code: "needs-memory",
      message: `${flag} cannot check '${property.name}': this ${kindOf(property)} property is about whole runs, so it needs every state in memory`,
      span: property.span,
      help: `check it without ${flag}, and name the others, as in ${others.at(0) ?? "--property WellDefined"}`,
    }));
  });
  if (refusals.length > 0) throw new ModelError(refusals);
  return {
    model: digest([language, files.map(({ text, imports }) => [text, imports])]),
    ...recordParams(
      instance,
      selected.map(({ machine }) => machine),
    ),
    machines: selected.map(({ machine, properties }) => ({
      name: machine.name,
      properties: properties.map(({ name }) => name),
    })),
    symmetry: request.symmetry === true && !request.reduce,
    ...(request.reduce && { reduce: true }),
    ...(request.from !== undefined && { from: request.from.normalize() }),
  };
}

function compareParams(saved: ParamRecord, instance: Instance, machines: readonly Machine[]): ParamMatch {
  const { model } = instance;
  // Of namesakes, only those that the machines use can be recovered from every record.
  const used = paramsUsedBy(model, machines);
  const compared = paramsIn(model).filter(
    (param) => used.includes(param) || namesakesOf(model, param).length === 1,
  );
  const keys = instancesFrom(model, saved, machines).map((reading) => instanceKey(reading, compared));
  if (!keys.includes(instanceKey(instance, compared))) return "other";
  return keys.length === 1 ? "same" : "ambiguous";
}

function inMemory(
  context: ScaleContext,
  open: (task: SearchTask, chain: Chain) => MachineFolder,
  poll: () => void,
): Engine {
  const engine = context.engine();
  let last: { task: SearchTask; chain: Chain; plan: SearchPlan; search: SpillingSearch } | undefined;
  return {
    ...engine,
    open: (task, chain, plan, tick) => {
      last = undefined;
      return (last = {
        task,
        chain,
        plan,
        search: new SpillingSearch(engine.pool, plan.spec, createSystem, tick),
      }).search;
    },
    onHalt: ({ reason }) => {
      const halted = last;
      last = undefined;
      if (halted === undefined || (reason !== "memory" && reason !== "limit")) return;
      const { folder, layout } = open(halted.task, halted.chain);
      halted.search.spill(
        folder,
        layout,
        ownTables(halted.plan, engine.heap, () => {}),
        poll,
      );
    },
  };
}

function onDisk(
  context: ScaleContext,
  open: (task: SearchTask, chain: Chain) => MachineFolder,
  poll: () => void,
): Engine {
  const engine = context.engine();
  return {
    ...engine,
    open: (task, chain, plan, tick) => {
      const { spec, folder, layout } = refusing(() => open(task, chain));
      const run = (tasks: readonly DiskTask[], whileWaiting?: () => void): void =>
        ask(
          context,
          { kind: "run", folder, layout: layout.id, spec, tasks },
          () => (whileWaiting?.(), poll(), tick()),
        );
      return new DiskSearch(
        folder,
        layout,
        spec,
        ownTables(plan, engine.heap, (bytes) => charge(engine.pool.memory, bytes)),
        run,
      );
    },
  };
}
