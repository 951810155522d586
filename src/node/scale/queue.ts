/** What a cluster's coordinator and its workers agree on. */
import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { io, readRecord, writeRecord } from "../../explorer/disk/files.js";
import type { DiskTask } from "../../explorer/disk/layout.js";
import { makeFolder } from "../../fs/operations.js";
import { SEARCH_FOLDER, STORE_FILE } from "./names.js";

/** All that a job sends through Redis. */
export interface JobData {
  /** The names of a search's folder in the store, and of a machine's in that. */
  readonly search: string;
  readonly machine: string;
  /** The id of the layout for which the task was made. */
  readonly layout: string;
  readonly task: DiskTask;
}

/** BullMQ would ask for the version with `INFO`, which a restricted user may not send. */
export const QUEUE_OPTIONS = { skipVersionCheck: true };

/**
 * Each live worker writes a new value to this key of the queue at every `interval`, and the key expires after `lifetime`.
 * Both are milliseconds on one machine's clock, so the machines' clocks need not agree.
 */
export const HEARTBEAT = { key: "heartbeat", interval: 500, lifetime: 3000 };

/**
 * Each store has a queue of its own, so a worker only gets jobs whose files it can reach. The braces are a hash tag,
 * which keeps all the queue's keys on one node of a Redis Cluster.
 */
export function queueNameOf(store: string): string {
  const path = join(store, STORE_FILE);
  io("write", store, () => makeFolder(store));
  if (!existsSync(path))
    writeRecord(path, { id: randomBytes(8).toString("hex") }, { isDurable: true, isFirstKept: true });
  return `mcheck-{${readRecord<{ id: string }>(path).id}}`;
}

/** Anyone who can write to Redis can make a job, so nothing in one is taken on trust. */
export function isJobData(data: unknown): data is JobData {
  const { search, machine, layout, task } = (data ?? {}) as Partial<Record<keyof JobData, unknown>>;
  const fields = (task ?? {}) as Record<string, unknown>;
  const matches = (text: unknown, form: RegExp): boolean => typeof text === "string" && form.test(text);
  const areCounts = (list: unknown): boolean =>
    Array.isArray(list) && list.every((item) => Number.isSafeInteger(item) && item >= 0);
  if (
    !matches(search, SEARCH_FOLDER) ||
    !matches(machine, /^machine-[0-9a-f]{12}$/) ||
    !matches(layout, /^[0-9a-f]{16}$/) ||
    !areCounts([fields.level, fields.partition])
  )
    return false;
  if (fields.kind === "deduplicate")
    return [[fields.candidates], fields.sources, fields.earlier].every(areCounts);
  return fields.kind === "expand"
    ? areCounts(fields.watched)
    : fields.kind === "precede" && matches(fields.target, /^[0-9a-f]{16}$/);
}
