/**
 * Has a cluster's workers do a search's jobs. BullMQ queues, leases and retries them. The store alone says which are
 * done, so Redis may lose all it holds: a job without a file is simply added again.
 */
import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Queue } from "bullmq";
import { outputOf } from "../../explorer/disk/layout.js";
import type { Batch, Dispatcher, DispatchFailure } from "./dispatch.js";
import { HEARTBEAT, type JobData, QUEUE_OPTIONS, queueNameOf } from "./queue.js";
import { connect, type Connection, isLasting, errorText } from "./redis-connection.js";
import { addressOf } from "./redis-url.js";

/** Milliseconds between two looks at the queue, and at most between two looks at the store. */
const REVIEW = 1000;
const MAX_POLL = 50;
/** Milliseconds that a search which has ended spends on taking its jobs out of the queue. */
const CLOSE = 400;
/** Milliseconds to wait for what is unlikely to come right, and for a worker or a Redis that may come back. */
const SHORT_WAIT = 5000;
const LONG_WAIT = 120_000;

const JOB_OPTIONS = {
  attempts: 3,
  backoff: { type: "fixed", delay: 500 },
  removeOnComplete: true,
  removeOnFail: { age: 3600 },
};

interface Job {
  readonly id: string;
  readonly file: string;
  readonly data: JobData;
}

/** What keeps the jobs from being done. If it lasts for `wait` milliseconds, the search ends with `failure`. */
interface Obstacle {
  readonly waitingFor?: string;
  readonly wait: number;
  readonly failure: DispatchFailure;
}

interface Link {
  readonly redis: Connection;
  readonly queue: Queue<JobData>;
}

export class Cluster implements Dispatcher {
  waiting: string | undefined;
  private link: Link | undefined;
  private pending: readonly Job[] = [];
  private hasClearedFailures = false;
  /** Undefined until Redis has been asked, and null if no worker was alive then. */
  private lastHeartbeat: string | null | undefined;
  private hasHadWorker = false;
  private isClosed = false;

  constructor(
    private readonly url: string,
    private readonly store: string,
  ) {}

  async run({ folder, layout, tasks }: Batch): Promise<DispatchFailure | undefined> {
    const [search, machine] = [basename(dirname(folder)), basename(folder)];
    this.pending = tasks.map((task) => ({
      id: `${search}-${machine}-${outputOf(task)}`,
      file: join(folder, outputOf(task)),
      data: { search, machine, layout, task },
    }));
    const refusal = this.link ? undefined : await this.open();
    if (refusal) return refusal;
    let healthyAt = performance.now();
    for (let reviewAt = 0, pause = 1; !this.isClosed; pause = Math.min(MAX_POLL, pause + 0.5)) {
      const open = this.pending.findIndex(({ file }) => !existsSync(file));
      // A file that has appeared since the first look shows a live worker, even before its heartbeat is read.
      if (open !== 0 && reviewAt > 0) {
        this.hasHadWorker = true;
        this.waiting = undefined;
      }
      if (open < 0) return void (this.pending = []);
      this.pending = this.pending.slice(open);
      if (performance.now() >= reviewAt) {
        const obstacle = await this.obstacle(this.link as Link, search);
        this.waiting = obstacle?.waitingFor;
        if (obstacle === undefined) healthyAt = performance.now();
        else if (performance.now() - healthyAt >= obstacle.wait) return obstacle.failure;
        reviewAt = performance.now() + REVIEW;
      }
      await sleep(pause);
    }
    return { reason: "asked", message: "the search was stopped" };
  }

  async close(): Promise<void> {
    this.isClosed = true;
    if (!this.link) return;
    const { redis, queue } = this.link;
    const removed = Promise.all(this.pending.map(({ id }) => queue.remove(id))).then(() => queue.close());
    // Jobs that stay in the queue do no harm.
    await within(CLOSE, removed).catch(() => {});
    redis.disconnect();
  }

  private async open(): Promise<DispatchFailure | undefined> {
    const name = queueNameOf(this.store);
    const redis = await connect(this.url);
    if ("reason" in redis) return redis;
    if (this.isClosed) return void redis.disconnect();
    const streams = { events: { maxLen: 100 } };
    const queue = new Queue<JobData>(name, { connection: redis, streams, ...QUEUE_OPTIONS });
    // An error that matters also fails the next review.
    queue.on("error", () => {});
    this.link = { redis, queue };
    return undefined;
  }

  private async obstacle(link: Link, search: string): Promise<Obstacle | undefined> {
    const address = addressOf(this.url);
    const isConnected = link.redis.status === "ready";
    try {
      const reviewed = isConnected ? await within(2 * REVIEW, this.review(link, search)) : undefined;
      if (reviewed) return reviewed.value;
      return {
        waitingFor: "Redis",
        wait: this.hasHadWorker ? LONG_WAIT : SHORT_WAIT,
        failure: { reason: "cluster", message: `Redis at ${address} has stopped answering` },
      };
    } catch (error) {
      const text = errorText(error, this.url);
      return {
        waitingFor: `Redis (${text})`,
        wait: this.hasHadWorker && !isLasting(error) ? LONG_WAIT : SHORT_WAIT,
        failure: { reason: "cluster", message: `Redis at ${address} gives an error: ${text}` },
      };
    }
  }

  /** Adds the jobs that the queue lacks, and sees whether any has failed for good, and whether a worker is alive. */
  private async review({ redis, queue }: Link, search: string): Promise<Obstacle | undefined> {
    if (!this.hasClearedFailures) {
      // What failed for an earlier coordinator, such as on a full disk, gets another try.
      const earlier = (await queue.getFailed()).filter((job) => job?.id?.startsWith(search));
      await Promise.all(earlier.map((job) => job.remove()));
      this.hasClearedFailures = true;
    }
    const jobs = this.pending.filter(({ file }) => !existsSync(file));
    const [, failed, heartbeat] = await Promise.all([
      queue.addBulk(
        jobs.map(({ id, data }) => ({ name: data.task.kind, data, opts: { ...JOB_OPTIONS, jobId: id } })),
      ),
      queue.getFailed(),
      redis.get(queue.toKey(HEARTBEAT.key)),
    ]);
    const lost = failed.find((job) => jobs.some(({ id, file }) => id === job?.id && !existsSync(file)));
    if (lost) return { wait: 0, failure: failureIn(lost.failedReason) };
    // The first heartbeat that is seen may be the last of a worker that has just gone.
    const isNew = this.lastHeartbeat !== undefined && heartbeat !== this.lastHeartbeat;
    this.hasHadWorker ||= heartbeat !== null && isNew;
    this.lastHeartbeat = heartbeat;
    return heartbeat === null ? this.noWorker() : undefined;
  }

  private noWorker(): Obstacle {
    const waitingFor = "a worker";
    if (this.hasHadWorker) {
      const message = `there has been no worker for ${LONG_WAIT / 1000} seconds`;
      return { waitingFor, wait: LONG_WAIT, failure: { reason: "cluster", message } };
    }
    const address = addressOf(this.url);
    const help = `start one with 'mcheck worker --redis ${address} --store DIR', where DIR is that machine's path to '${this.store}'`;
    const message = `no worker is connected to ${address} for this store`;
    const refusal = { code: "no-worker", help } as const;
    return { waitingFor, wait: SHORT_WAIT, failure: { reason: "cluster", message, refusal } };
  }
}

/** The result of `work`, or undefined if it takes longer. */
async function within<T>(milliseconds: number, work: Promise<T>): Promise<{ value: T } | undefined> {
  const timer = new AbortController();
  const late = sleep(milliseconds, undefined, { signal: timer.signal });
  return Promise.race([work.then((value) => ({ value })), late]).finally(() => timer.abort());
}

/** Reads why a job failed. A worker writes its reason before a colon. Any other text is BullMQ's, about a job that killed its workers. */
function failureIn(text: string): DispatchFailure {
  const [, reason, message] = /^(memory|limit|storage|crash): (.*)$/s.exec(text) ?? [];
  return reason
    ? { reason: reason as DispatchFailure["reason"], message: `on a worker, ${message}` }
    : { reason: "crash", message: `a job failed on every worker that tried it: ${text}` };
}
