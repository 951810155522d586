/** What a cluster's coordinator and its workers agree on. Only those two load BullMQ. */
import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { Redis } from "ioredis";
import { io, readRecord, writeRecord } from "../../explorer/disk/files.js";
import type { DiskTask } from "../../explorer/disk/layout.js";
import type { DispatchFailure } from "./dispatch.js";
import { SEARCH_FOLDER } from "./search-folder.js";
import { addressOf, connectionOf } from "./redis-url.js";

/** All that a job sends through Redis. */
export interface JobData {
  /** The names of a search's folder in the store, and of a machine's in that. */
  readonly search: string;
  readonly machine: string;
  readonly task: DiskTask;
}

const CONNECT_MS = 3000;
const RECONNECT_MS = 250;

/** Each store has a queue of its own, so a worker only gets jobs whose files it can reach. */
export function queueNameOf(store: string): string {
  const path = join(store, "mcheck-store.json");
  io("write", store, () => mkdirSync(store, { recursive: true }));
  if (!existsSync(path))
    writeRecord(path, { id: randomBytes(8).toString("hex") }, { isDurable: true, isFirstKept: true });
  return `mcheck-${readRecord<{ id: string }>(path).id}`;
}

/** Anyone who can write to Redis can make a job, so nothing in one is taken on trust. */
export function isJobData(data: unknown): data is JobData {
  const { search, machine, task } = (data ?? {}) as Partial<Record<keyof JobData, unknown>>;
  const fields = (task ?? {}) as Record<string, unknown>;
  const matches = (text: unknown, form: RegExp): boolean => typeof text === "string" && form.test(text);
  const areCounts = (list: unknown): boolean =>
    Array.isArray(list) && list.every((item) => Number.isSafeInteger(item) && item >= 0);
  if (
    !matches(search, SEARCH_FOLDER) ||
    !matches(machine, /^machine-[0-9a-f]{12}$/) ||
    !areCounts([fields.level, fields.partition])
  )
    return false;
  if (fields.kind === "deduplicate")
    return [[fields.candidates], fields.sources, fields.earlier].every(areCounts);
  return fields.kind === "expand"
    ? areCounts(fields.watched)
    : fields.kind === "precede" && matches(fields.target, /^[0-9a-f]{16}$/);
}

/** A connection that comes back by itself once it has been made, or else why there is none. */
export async function connect(url: string): Promise<Redis | DispatchFailure> {
  const redis = new Redis({
    ...connectionOf(url),
    lazyConnect: true,
    maxRetriesPerRequest: null,
    connectTimeout: CONNECT_MS,
    retryStrategy: () => RECONNECT_MS,
  });
  let timer: NodeJS.Timeout | undefined;
  const trouble = await new Promise<NodeJS.ErrnoException | undefined>((resolve) => {
    timer = setTimeout(() => resolve(new Error("it does not answer")), CONNECT_MS);
    redis.on("error", resolve);
    redis.connect().then(() => redis.ping().then(() => resolve(undefined), resolve), resolve);
  });
  clearTimeout(timer);
  if (trouble === undefined) return redis;
  redis.disconnect();
  const isRefused = /WRONGPASS|NOAUTH|AUTH/.test(trouble.message);
  const { password } = connectionOf(url);
  const told = password ? trouble.message.replaceAll(password, "***") : trouble.message;
  const why = isRefused
    ? "it needs a password, or another one"
    : trouble.code === "ECONNREFUSED"
      ? "nothing listens there"
      : told;
  const help = isRefused
    ? "put the password in MCHECK_REDIS_PASSWORD, or in the address"
    : /certificate/i.test(why)
      ? "name the certificate of your authority in NODE_EXTRA_CA_CERTS"
      : "start redis-server or valkey-server, and check the address";
  return {
    reason: "cluster",
    message: `cannot reach Redis at ${addressOf(url)}: ${why}`,
    refusal: { code: "no-redis", help },
  };
}
