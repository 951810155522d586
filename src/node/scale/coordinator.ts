/** The leader's side of a check whose states may go to disk. */
import type { Bundle } from "../../asm/source/bundle.js";
import type { Machine } from "../../asm/core/model.js";
import { type Diagnostic, ModelError } from "../../asm/core/source.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import { namesakesOf, paramsIn, paramsUsedBy } from "../../asm/semantics/params.js";
import { instantiate, type Instance } from "../../asm/semantics/instance.js";
import { loadBundle, readBundle } from "../../asm/source/load.js";
import { type FolderLayout, openLayout, type DiskTask } from "../../explorer/disk/layout.js";
import { DiskSearch } from "../../explorer/disk/search.js";
import { SpillingSearch } from "../../explorer/disk/spill.js";
import { charge, heedStop } from "../../explorer/threads/shared-memory.js";
import { Halt, type PortableSpec } from "../../explorer/system.js";
import { analysisOf } from "../../check/deciders.js";
import type { Engine, SearchTask } from "../../check/explore.js";
import type { JobContext } from "../../commands/job.js";
import { kindOf } from "../../result/kinds.js";
import type { CheckOptions } from "../../result/options.js";
import { type ParamRecord, recordParams, instanceKey, instancesFrom } from "../../check/params.js";
import type { SearchPlan } from "../../check/plan.js";
import type { Result } from "../../result/result.js";
import { runCheck, type RunOptions } from "../../check/run.js";
import { select, type Selection } from "../../check/select.js";
import { createSystem } from "../../check/system.js";
import { callProblem, type PartialResult } from "../../result/verdicts.js";
import type { DispatchCall, DispatchFailure } from "./dispatch.js";
import {
  type About,
  digest,
  type Fingerprint,
  machineFolder,
  openPlace,
  type ParamMatch,
  type Place,
  refusing,
} from "./place.js";
import { ownTables, portableSpec } from "./portable.js";
import { createTables } from "./tables.js";

export interface ScaleRequest
  extends RunOptions, Pick<CheckOptions, "spill" | "checkpoint" | "store" | "resume" | "partitions"> {
  readonly model: string;
  /** Whether to search in memory, and to write the levels of a search that runs out of it. */
  readonly isInMemory: boolean;
  /** What such a job left for this one. */
  readonly spilled?: { readonly bundle: Bundle; readonly place: Place };
}

export type ScaleContext = JobContext<PartialResult, DispatchCall, DispatchFailure | undefined>;

export interface ScaleAnswer {
  readonly result: Result;
  readonly bundle: Bundle;
}

/** A cluster gets more, so that each of its workers has a job. */
const PARTITIONS = { local: 32, cluster: 64 };

/** For the sample of steps by which a layout is chosen. */
const SAMPLE_BYTES = 1 << 26;

export function coordinate(request: ScaleRequest, context: ScaleContext): ScaleAnswer {
  const bundle = request.spilled?.bundle ?? readBundle(context.files, request.model);
  const model = loadBundle(bundle);
  const instance = instantiate(model, new Map(Object.entries(request.set ?? {})));
  const selected = select(model, request);
  const machines = selected.map(({ machine }) => machine);
  const fingerprint = fingerprintOf(instance, selected, bundle, request);
  const place =
    request.spilled?.place ??
    openPlace({ fingerprint, bundle }, request, (saved) => compareParams(saved, instance, machines));
  const poll = (): void => heedStop(context.stop);
  context.call({ kind: "place", place }, () => {});

  const open = (task: SearchTask): Opened => {
    const spec = portableSpec(task);
    const { name } = task.interpreter.machine;
    const about: About = {
      name,
      properties: task.properties.map((property) => property.name),
      symmetry: task.symmetry === true,
    };
    const partitions = request.partitions ?? PARTITIONS[request.store ? "cluster" : "local"];
    const folder = machineFolder(place.folder, name);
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
  const result = runCheck(model, request, engine, context);
  const anew = place.repeats
    ? callProblem(
        "ambiguous-param",
        `the saved search does not say which of several params with one name has which value, so it was repeated from the start; its files in '${place.repeats}' can be deleted`,
      )
    : callProblem("nothing-to-resume", "there was no saved search to resume, so this one began at the start");
  return {
    result: request.resume && place.isNew ? { ...result, warnings: [...result.warnings, anew] } : result,
    bundle,
  };
}

interface Opened {
  readonly spec: PortableSpec;
  readonly folder: string;
  readonly layout: FolderLayout;
}

/** Also refuses what no search on disk could check, before anything is written. */
function fingerprintOf(
  instance: Instance,
  selected: readonly Selection[],
  { language, files }: Bundle,
  request: ScaleRequest,
): Fingerprint {
  const flag = request.store ? "--cluster" : request.checkpoint ? "--checkpoint" : "--spill";
  const refusals = selected.flatMap(({ machine, properties }) => {
    new Interpreter(instance, machine).initial();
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
    symmetry: request.symmetry === true,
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

function inMemory(context: ScaleContext, open: (task: SearchTask) => Opened, poll: () => void): Engine {
  const engine = context.engine();
  let last: { task: SearchTask; plan: SearchPlan; search: SpillingSearch } | undefined;
  return {
    ...engine,
    open: (task, plan, spec, tick) => {
      last = undefined;
      return (last = { task, plan, search: new SpillingSearch(engine.pool, spec, createSystem, tick) })
        .search;
    },
    onHalt: ({ reason }) => {
      const halted = last;
      last = undefined;
      if (halted === undefined || (reason !== "memory" && reason !== "limit")) return;
      const { folder, layout } = open(halted.task);
      halted.search.spill(
        folder,
        layout,
        ownTables(halted.plan, engine.heap, () => {}),
        poll,
      );
    },
  };
}

function onDisk(context: ScaleContext, open: (task: SearchTask) => Opened, poll: () => void): Engine {
  const engine = context.engine();
  return {
    ...engine,
    open: (task, plan, _, tick) => {
      const { spec, folder, layout } = refusing(() => open(task));
      const run = (tasks: readonly DiskTask[]): void => {
        const failure = context.call({ kind: "run", folder, spec, tasks }, () => (poll(), tick()));
        if (failure?.refusal) throw new ModelError([{ ...failure.refusal, message: failure.message }]);
        if (failure) throw new Halt(failure.reason, failure.message);
      };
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
