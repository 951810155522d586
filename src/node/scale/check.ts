/** A check whose states may go to disk, as the calling thread sees it. */
import { ownFiles, removeFiles, removeSearch } from "../../explorer/disk/files.js";
import { MAX_DISK_LEVELS } from "../../explorer/disk/layout.js";
import { asHalt } from "../../explorer/threads/search-worker.js";
import { answerOf } from "../../commands/calls.js";
import { missingPackages } from "../optional.js";
import { runJob } from "../run-job.js";
import type { CheckOptions } from "../../result/options.js";
import { problemOf } from "../../result/problems.js";
import type { MachineResult, Problem, Result } from "../../result/result.js";
import { callProblem, errorResult, isCutShort, worst } from "../../result/verdicts.js";
import type { Dispatcher, DispatchFailure } from "./dispatch.js";
import type { OpenedSearch, ScaleCall, ScaleRequest } from "./coordinator.js";
import { FolderLock } from "./lock.js";
import type { ProcessRecord } from "./process-record.js";
import { repairMessage } from "./repair.js";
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
  const locks: FolderLock[] = [];
  const ended = new AbortController();
  let opened: OpenedSearch | undefined;

  const answer = async (call: ScaleCall): Promise<DispatchFailure | undefined> => {
    switch (call.kind) {
      case "lock": {
        const lock = await FolderLock.take(call.folder, call.isTemporary, ended.signal);
        return lock instanceof FolderLock ? void locks.push(lock) : inUse(call.folder, lock.record);
      }
      case "opened":
        return void (opened = call);
      case "run": {
        const lost = locks.find((lock) => lock.isLost);
        if (lost === undefined) return dispatcher.run(call);
        return {
          reason: "storage",
          message: `the lock on '${lost.folder}' was removed, or taken by another search`,
        };
      }
    }
  };
  const onCall = (call: ScaleCall): Promise<DispatchFailure | undefined> =>
    answer(call).catch((thrown: unknown) => {
      const { reason, message } = asHalt(thrown);
      return { reason, message };
    });
  const search = async (more: Pick<ScaleRequest, "isInMemory" | "spilled" | "only">): Promise<Result> => {
    const request: ScaleRequest = { ...rest, store, checkpoint, model, ...more };
    return answerOf(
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
  };

  const isKept = checkpoint !== undefined || cluster !== undefined;
  let result: Result | undefined;
  try {
    result = await search({ isInMemory: !isKept });
    // The first job's threads have ended, and so its memory is free again.
    const only = isKept ? [] : result.checks.filter(ranOutOfRoom).map(({ name }) => name);
    if (only.length > 0 && opened)
      result = merged(result, await search({ isInMemory: false, spilled: opened, only }));
    if (!options.resume || !opened || result.verdict === "error") return result;
    const warnings = [
      ...resumeWarnings(opened.searchFolder),
      ...(opened.isEarlierText ? [earlierText()] : []),
    ];
    return { ...result, warnings: [...result.warnings, ...warnings] };
  } finally {
    ended.abort();
    await dispatcher.close();
    const isOver =
      result?.verdict === "error" ? opened?.searchFolder.isNew : result !== undefined && !isCutShort(result);
    const folder = opened?.searchFolder.path ?? locks.find(({ isTemporary }) => isTemporary)?.folder;
    tidy(folder, locks, !isKept || (!checkpoint && isOver === true));
  }
}

function inUse(folder: string, holder: ProcessRecord | undefined): DispatchFailure {
  const who = holder ? `: process ${holder.pid} on ${holder.host}` : "";
  return {
    reason: "storage",
    message: `'${folder}' is in use by another search${who}`,
    refusal: { code: "checkpoint-in-use", help: "wait until it ends, or give another folder" },
  };
}

function resumeWarnings({ isNew, repeats, lost }: SearchFolder): Problem[] {
  if (repeats) {
    const message = `the saved search does not say which of several params with one name has which value, so it was repeated from the start; its files in '${repeats}' can be deleted`;
    return [callProblem("ambiguous-param", message)];
  }
  if (isNew)
    return [
      callProblem("nothing-to-resume", "there was no saved search to resume, so this one began at the start"),
    ];
  return lost.length > 0 ? [callProblem("checkpoint-repaired", repairMessage(lost))] : [];
}

function earlierText(): Problem {
  return callProblem(
    "earlier-model",
    "a bundled model has changed since the search was saved, and this result is for its earlier text; to check today's text, with any properties that it has gained, begin a new search",
  );
}

function ranOutOfRoom({ stopped, levels }: MachineResult): boolean {
  return (stopped?.reason === "memory" || stopped?.reason === "limit") && levels.length <= MAX_DISK_LEVELS;
}

/** The first result, with the machines that the second has searched further. */
function merged(first: Result, second: Result): Result {
  if (second.verdict === "error") return second;
  const checks = first.checks.map((check) => {
    const further = second.checks.find(({ name, states }) => name === check.name && states > 0);
    return further ? withViolationsOf(check, further) : withStop(check, second);
  });
  return { ...first, verdict: worst(checks), checks };
}

/** The search on disk may be stopped before it has found again what the search in memory had. */
function withViolationsOf(earlier: MachineResult, further: MachineResult): MachineResult {
  if (further.stopped === undefined || further.stopped.reason === "depth") return further;
  const properties = further.properties.map((property, i) =>
    property.trace === undefined && earlier.properties[i].verdict === "violated"
      ? earlier.properties[i]
      : property,
  );
  return { ...further, verdict: worst(properties), properties };
}

/** A machine whose turn on disk never came was stopped by whatever ended the check. */
function withStop(check: MachineResult, { checks }: Result): MachineResult {
  const stopped = ranOutOfRoom(check) && checks.find(({ name }) => name === check.name)?.stopped;
  return stopped ? { ...check, stopped } : check;
}

/** Removes the search's files, or only those that are half written, and releases its locks. */
function tidy(folder: string | undefined, locks: readonly FolderLock[], isRemoved: boolean): void {
  try {
    // After a lost lock, the files may be another search's.
    const isOurs = folder !== undefined && locks.every((lock) => !lock.isLost || lock.isTemporary);
    if (isOurs) removeFiles(ownFiles(folder).filter((path) => isRemoved || path.endsWith(".tmp")));
    for (const lock of locks) lock.release();
    if (isOurs && isRemoved) removeSearch(folder);
  } catch {
    // Files that cannot be removed do not cost the user the result.
    for (const lock of locks) lock.release();
  }
}
