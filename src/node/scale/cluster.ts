/**
 * Has a cluster's workers do a search's jobs. BullMQ queues, leases and retries them. The store alone says which are
 * done, so Redis may lose all it holds: a job without a file is simply added again.
 */
import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { outputOf } from "../../explorer/disk/layout.js";
import type { Batch, Dispatcher, DispatchFailure } from "./dispatch.js";
import { connect, type JobData, queueNameOf } from "./queue.js";
import { addressOf } from "./redis-url.js";

/** Milliseconds between two looks at the queue, and at most between two looks at the store. */
const REVIEW = 1000;
const MAX_POLL = 50;
/** Milliseconds to wait for a first worker, and later for a worker or Redis that has gone. */
const FIRST_PATIENCE = 5000;
const PATIENCE = 120_000;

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

export class Cluster implements Dispatcher {
  waiting: string | undefined;
  private link: { readonly redis: Redis; readonly queue: Queue<JobData> } | undefined;
  private pending: readonly Job[] = [];
  private hasHadWorker = false;
  private isClosed = false;

  constructor(
    private readonly url: string,
    private readonly store: string,
  ) {}

  async run({ folder, tasks }: Batch): Promise<DispatchFailure | undefined> {
    const [search, machine] = [basename(dirname(folder)), basename(folder)];
    this.pending = tasks.map((task) => ({
      id: `${search}-${machine}-${outputOf(task)}`,
      file: join(folder, outputOf(task)),
      data: { search, machine, task },
    }));
    const refusal = this.link ? undefined : await this.open(search);
    if (refusal) return refusal;
    let healthyAt = performance.now();
    for (let reviewAt = 0, pause = 1; !this.isClosed; pause = Math.min(MAX_POLL, pause + 0.5)) {
      const open = this.pending.findIndex(({ file }) => !existsSync(file));
      if (open < 0) return void (this.pending = []);
      this.pending = this.pending.slice(open);
      if (performance.now() >= reviewAt) {
        const outcome = await within(REVIEW * 2, this.review());
        if (typeof outcome === "object") return outcome;
        this.waiting = outcome === "working" ? undefined : (outcome ?? "Redis");
        if (outcome === "working") healthyAt = performance.now();
        if (performance.now() - healthyAt > (this.hasHadWorker ? PATIENCE : FIRST_PATIENCE))
          return this.abandoned();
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
    await within(
      REVIEW,
      Promise.all(this.pending.map(({ id }) => queue.remove(id))).then(() => queue.close()),
    );
    redis.disconnect();
  }

  private async open(search: string): Promise<DispatchFailure | undefined> {
    const name = queueNameOf(this.store);
    const redis = await connect(this.url);
    if ("reason" in redis) return redis;
    if (this.isClosed) return void redis.disconnect();
    const queue = new Queue<JobData>(name, { connection: redis, streams: { events: { maxLen: 100 } } });
    // Errors are ignored here, because `review` notices those that matter.
    queue.on("error", () => {});
    this.link = { redis, queue };
    // What failed for an earlier coordinator, such as on a full disk, gets another try.
    const failed = (await within(REVIEW * 2, queue.getFailed())) ?? [];
    await within(
      REVIEW * 2,
      Promise.all(failed.filter(({ id }) => id?.startsWith(search)).map((job) => job.remove())),
    );
    return undefined;
  }

  /** Adds the jobs that the queue lacks, and sees whether any has failed for good. */
  private async review(): Promise<DispatchFailure | "working" | "a worker" | "Redis"> {
    const { redis, queue } = this.link as NonNullable<typeof this.link>;
    if (redis.status !== "ready") return "Redis";
    const jobs = this.pending.filter(({ file }) => !existsSync(file));
    const [, failed, workers] = await Promise.all([
      queue.addBulk(
        jobs.map(({ id, data }) => ({ name: data.task.kind, data, opts: { ...JOB_OPTIONS, jobId: id } })),
      ),
      queue.getFailed(),
      queue.getWorkersCount(),
    ]);
    const lost = failed.find((job) => jobs.some(({ id, file }) => id === job?.id && !existsSync(file)));
    if (lost) return failureIn(lost.failedReason);
    this.hasHadWorker ||= workers > 0;
    return workers > 0 ? "working" : "a worker";
  }

  private abandoned(): DispatchFailure {
    const address = addressOf(this.url);
    if (this.waiting === "Redis")
      return { reason: "cluster", message: `Redis at ${address} has stopped answering` };
    if (this.hasHadWorker)
      return { reason: "cluster", message: `there has been no worker for ${PATIENCE / 1000} seconds` };
    const help = `start one with 'mcheck worker --redis ${address} --store DIR', where DIR is that machine's path to '${this.store}'`;
    return {
      reason: "cluster",
      message: `no worker is connected to ${address} for this store`,
      refusal: { code: "no-worker", help },
    };
  }
}

/** The result of `work`, or undefined if it fails or takes longer. */
async function within<T>(milliseconds: number, work: Promise<T>): Promise<T | undefined> {
  const timer = new AbortController();
  const late = sleep(milliseconds, undefined, { signal: timer.signal });
  return Promise.race([work, late])
    .catch(() => undefined)
    .finally(() => timer.abort());
}

/** Reads why a job failed. A worker writes its reason before a colon. Any other text is BullMQ's, about a job that killed its workers. */
function failureIn(text: string): DispatchFailure {
  const [, reason, message] = /^(memory|limit|storage|crash): (.*)$/s.exec(text) ?? [];
  return reason
    ? { reason: reason as DispatchFailure["reason"], message: `on a worker, ${message}` }
    : { reason: "crash", message: `a job failed on every worker that tried it: ${text}` };
}
