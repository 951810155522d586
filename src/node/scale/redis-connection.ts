/** Connects to a Redis server or a Redis Cluster, and puts its errors into words. No message holds the password. */
import { Cluster, Redis, ReplyError } from "ioredis";
import type { DispatchFailure } from "./dispatch.js";
import { addressOf, connectionOf } from "./redis-url.js";

export type Connection = Redis | Cluster;

const CONNECT_MS = 3000;
const RECONNECT_MS = 250;

/** The ready check sends `INFO`, which a restricted user may not. */
const OPTIONS = { lazyConnect: true, enableReadyCheck: false };

/** A connection that comes back by itself once it has been made, or else why there is none. */
export async function connect(url: string): Promise<Connection | DispatchFailure> {
  const { host, port, ...login } = connectionOf(url);
  const redisOptions = { ...login, maxRetriesPerRequest: null, connectTimeout: CONNECT_MS };
  const server = new Redis({ host, port, ...redisOptions, ...OPTIONS, retryStrategy: () => RECONNECT_MS });
  const isCluster = await opened(server, () => server.ping().then(() => knowsNodes(server)));
  if (isCluster instanceof Error) return unreachable(url, isCluster);
  if (!isCluster) return server;
  server.disconnect();
  const cluster = new Cluster([{ host, port }], {
    ...OPTIONS,
    redisOptions,
    clusterRetryStrategy: () => RECONNECT_MS,
    // A certificate is for the name, so the name must not be replaced by its address.
    dnsLookup: (name, found) => found(null, name),
  });
  const reply = await opened(cluster, () => cluster.ping());
  return reply instanceof Error ? unreachable(url, reply) : cluster;
}

/** Whether the server names nodes of a Redis Cluster. A node that has met no other has no address, and is used as a plain server. */
async function knowsNodes(server: Redis): Promise<boolean> {
  const ranges = await server.cluster("SLOTS").catch(() => []);
  return ranges.some(([, , [host]]) => Boolean(host));
}

/** Opens the connection and asks a first question. If that fails, it gives the error and closes the connection again. */
async function opened<T>(redis: Connection, ask: () => Promise<T>): Promise<T | Error> {
  let timer: NodeJS.Timeout | undefined;
  const answer = await new Promise<T | Error>((resolve) => {
    timer = setTimeout(() => resolve(new Error("it does not answer")), CONNECT_MS);
    redis.on("error", resolve);
    redis.connect().then(ask).then(resolve, resolve);
  });
  clearTimeout(timer);
  if (answer instanceof Error) redis.disconnect();
  return answer;
}

function unreachable(url: string, trouble: NodeJS.ErrnoException): DispatchFailure {
  const [why, help] = /WRONGPASS|NOAUTH|AUTH/.test(trouble.message)
    ? ["it needs a password, or another one", "put the password in MCHECK_REDIS_PASSWORD, or in the address"]
    : [trouble.code === "ECONNREFUSED" ? "nothing listens there" : errorText(trouble, url), helpFor(trouble)];
  return {
    reason: "cluster",
    message: `cannot reach Redis at ${addressOf(url)}: ${why}`,
    refusal: { code: "no-redis", help },
  };
}

function helpFor(trouble: Error): string {
  if (/certificate/i.test(trouble.message))
    return "name the certificate of your authority in NODE_EXTRA_CA_CERTS";
  return isReply(trouble)
    ? "check the user and the database number in the address"
    : "start redis-server or valkey-server, and check the address";
}

/** Whether Redis itself sent this error. */
export function isReply(error: unknown): boolean {
  return error instanceof ReplyError;
}

/** Whether Redis will go on refusing the command. The errors of a restart or a failover end by themselves. */
export function isLasting(error: unknown): boolean {
  const passing = /^(LOADING|BUSY|TRYAGAIN|CLUSTERDOWN|MASTERDOWN|READONLY|UNBLOCKED)\b/;
  return isReply(error) && !passing.test((error as Error).message);
}

/** The error's own words on one line, without the place in a Lua script that Redis may add. */
export function errorText(error: unknown, url: string): string {
  const { password } = connectionOf(url);
  const text = error instanceof Error ? error.message : String(error);
  return (password ? text.replaceAll(password, "***") : text)
    .replace(/ script: [0-9a-f]{40}\b.*$/s, "")
    .replace(/\p{Cc}+/gu, " ")
    .replace(/[. ]+$/, "");
}
