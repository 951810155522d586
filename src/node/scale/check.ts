/** A check whose states may go to disk, as the calling thread sees it. */
import { ownFiles, removeFiles, removeSearch } from "../../explorer/disk/files.js";
import { asHalt } from "../../explorer/threads/search-worker.js";
import { answerOf } from "../../commands/calls.js";
import { missingPackages } from "../optional.js";
import { runJob } from "../run-job.js";
import type { CheckOptions } from "../../result/options.js";
import { problemOf } from "../../result/problems.js";
import type { MachineResult, Result } from "../../result/result.js";
import { callProblem, errorResult, isCutShort, worst } from "../../result/verdicts.js";
import type { DispatchCall, Dispatcher, DispatchFailure } from "./dispatch.js";
import type { ScaleAnswer, ScaleRequest } from "./coordinator.js";
import type { SearchFolder } from "./search-folder.js";
import { mistakeInUrl } from "./redis-url.js";
import { ThreadDispatcher } from "./thread-dispatcher.js";

function mistakeIn({
  spill,
  checkpoint,
  resume,
  cluster,
  store,
  partitions,
  stats,
}: CheckOptions): string | undefined {
  if (cluster && !store) return "--cluster needs --store DIR, a folder that every worker can reach";
  if (store && !cluster) return "--store needs --cluster URL; on one machine, use --spill or --checkpoint";
  if (resume && !checkpoint && !cluster) return "--resume needs --checkpoint DIR, or --cluster";
  if (partitions && !spill && !checkpoint && !cluster)
    return "--partitions needs --spill, --checkpoint or --cluster";
  if (stats) return "--stats is only for a search in memory; try it with a small --depth";
  return cluster && mistakeInUrl(cluster);
}

export async function checkAtScale(model: string, options: CheckOptions): Promise<Result> {
  const mistake = mistakeIn(options);
  if (mistake) return errorResult([callProblem("bad-option", mistake)]);
  const missing = options.cluster && missingPackages("--cluster");
  if (missing) return errorResult([problemOf(missing)]);
  const { signal, onProgress, cluster, store, checkpoint, timeout, ...rest } = options;
  const deadline = performance.now() + 1000 * (timeout ?? Infinity);
  const dispatcher: Dispatcher = cluster
    ? new (await import("./cluster.js")).Cluster(cluster, store as string)
    : new ThreadDispatcher(options);
  let searchFolder: SearchFolder | undefined;
  let bundle: ScaleAnswer["bundle"] | undefined;

  const onCall = async (call: DispatchCall): Promise<DispatchFailure | undefined> => {
    if (call.kind === "folder") return void (searchFolder = call.searchFolder);
    return dispatcher.run(call).catch((thrown: unknown) => {
      const { reason, message } = asHalt(thrown);
      return { reason, message };
    });
  };
  const search = async (more: Pick<ScaleRequest, "isInMemory" | "spilled" | "only">): Promise<Result> => {
    const request: ScaleRequest = { ...rest, store, checkpoint, model, ...more };
    const answer = answerOf(
      await runJob("checkOnDisk", request, {
        ...rest,
        signal,
        timeout: Math.max(0, deadline - performance.now()) / 1000,
        onProgress:
          onProgress &&
          ((progress) =>
            onProgress({ ...progress, ...(dispatcher.waiting && { waiting: dispatcher.waiting }) })),
        onCall,
      }),
    );
    if (!("result" in answer)) return answer;
    ({ bundle } = answer);
    return answer.result;
  };

  const isKept = checkpoint !== undefined || cluster !== undefined;
  let result: Result | undefined;
  try {
    result = await search({ isInMemory: !isKept });
    // The first job's threads have ended, and so its memory is free again.
    const only = isKept ? [] : result.checks.filter(ranOutOfRoom).map(({ name }) => name);
    if (only.length > 0 && searchFolder && bundle)
      result = merged(result, await search({ isInMemory: false, spilled: { bundle, searchFolder }, only }));
    return result;
  } finally {
    await dispatcher.close();
    const isOver =
      result?.verdict === "error" ? searchFolder?.isNew : result !== undefined && !isCutShort(result);
    if (searchFolder) tidy(searchFolder.path, !isKept || (!checkpoint && isOver === true));
  }
}

function ranOutOfRoom({ stopped }: MachineResult): boolean {
  return stopped?.reason === "memory" || stopped?.reason === "limit";
}

/** The first result, with the machines that the second has searched further. */
function merged(first: Result, second: Result): Result {
  if (second.verdict === "error") return second;
  const checks = first.checks.map(
    (check) =>
      second.checks.find(({ name, states }) => name === check.name && states > 0) ?? withStop(check, second),
  );
  return { ...first, verdict: worst(checks), checks };
}

/** A machine whose turn on disk never came was stopped by whatever ended the check. */
function withStop(check: MachineResult, { checks }: Result): MachineResult {
  const stopped = ranOutOfRoom(check) && checks.find(({ name }) => name === check.name)?.stopped;
  return stopped ? { ...check, stopped } : check;
}

/** Files that cannot be removed do not cost the user the result. */
function tidy(folder: string, isRemoved: boolean): void {
  try {
    if (isRemoved) removeSearch(folder);
    else removeFiles(ownFiles(folder).filter((path) => path.endsWith(".tmp")));
  } catch {
    // The files stay.
  }
}
