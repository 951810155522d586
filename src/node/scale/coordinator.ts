/** The job that coordinates a check whose states may go to disk. The calling thread has its tasks done. */
import { basename } from "node:path";
import type { ValuePacking } from "../../asm/compile/layout.js";
import type { Bundle } from "../../asm/source/bundle.js";
import { ModelError } from "../../asm/core/source.js";
import { readBundle } from "../../asm/source/load.js";
import { type FolderLayout, openLayout, type DiskTask } from "../../explorer/disk/layout.js";
import { DiskSearch } from "../../explorer/disk/search.js";
import { SpillingSearch } from "../../explorer/disk/spill.js";
import { charge, throwIfStopped } from "../../explorer/threads/shared-memory.js";
import { Halt, type PortableSpec } from "../../explorer/system.js";
import type { Engine, SearchTask } from "../../check/explore.js";
import type { JobContext } from "../../commands/job.js";
import type { Chain } from "../../reduction/chain.js";
import type { CheckOptions } from "../../result/options.js";
import type { SearchPlan } from "../../check/plan.js";
import type { Result } from "../../result/result.js";
import { runCheck, type RunOptions } from "../../check/run.js";
import { createSystem } from "../../check/system.js";
import type { PartialResult } from "../../result/verdicts.js";
import type { Batch, DispatchFailure } from "./dispatch.js";
import {
  type MachineRecord,
  digest,
  machineFolder,
  openSearchFolder,
  packingIn,
  type ReducedRecord,
  type SearchFolder,
  refusing,
} from "./search-folder.js";
import { ownTables, portableSpec } from "./portable.js";
import { chooseSubject } from "./subject.js";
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
  /** Whether the bundle is a saved search's, and has an earlier text of a bundled model than today's. */
  readonly isEarlierText: boolean;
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
  const today = request.spilled?.bundle ?? readBundle(context.files, request.model);
  const { bundle, model, fingerprint, compareParams } = chooseSubject(today, request);
  const searchFolder =
    request.spilled?.searchFolder ??
    openSearchFolder({ fingerprint, bundle }, request, compareParams, (folder, isTemporary) =>
      ask(context, { kind: "lock", folder, isTemporary }),
    );
  const poll = (): void => throwIfStopped(context.stop);
  ask(context, { kind: "opened", bundle, isEarlierText: bundle !== today, searchFolder });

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
