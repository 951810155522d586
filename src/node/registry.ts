/** The jobs that can run under Node, and what they may use of it. */
import { ModelError } from "../asm/core/source.js";
import type { JobContext, Platform } from "../commands/job.js";
import { JOBS } from "../commands/registry.js";
import type { ConformRequest, Item } from "../conform/protocol.js";
import { FILE_SYSTEM } from "./file-system.js";
import { missingPackages } from "./optional.js";
import type { InputsRequest } from "./inputs.js";
import type { ScaleContext, ScaleRequest } from "./scale/coordinator.js";

export type NodeJobs = typeof NODE_JOBS;

export const NODE_JOBS = {
  ...JOBS,

  async inputs(request: InputsRequest, { files }: JobContext) {
    return (await import("./inputs.js")).inputsOf(files, request);
  },

  /** Calls an export of a module. It is for work that needs only to be kept within the limits of a job. */
  async apply({ module, name, args }: { module: string; name: string; args: readonly unknown[] }) {
    const exports = (await import(module)) as Record<string, (...args: unknown[]) => unknown>;
    return exports[name](...args);
  },

  async checkOnDisk(request: ScaleRequest, context: ScaleContext) {
    return (await import("./scale/coordinator.js")).coordinate(request, context);
  },

  async conform(request: ConformRequest, context: JobContext<never, readonly Item[], void>) {
    return (await import("../conform/explore.js")).explore(request, context);
  },
};

export const NODE_PLATFORM: Platform = {
  files: FILE_SYSTEM,
  loadVersion: async (name) => (await import("./git.js")).loadVersion(name),
  readTraces: async (path) => (await import("./trace-file.js")).readTraces(path),
  async openSolver(workers) {
    const missing = missingPackages("prove");
    if (missing) throw new ModelError([missing]);
    return new (await import("./z3-solver.js")).Z3Solver(workers);
  },
};
