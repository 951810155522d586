/**
 * Keeps a second search out of a folder. Node has no `flock`, and a lock must also work between hosts.
 *
 * A taker writes a lock file under a name of its own, and holds the lock if it then sees no other. Of two takers, at
 * least the later one sees the other, so both cannot win. No name is used twice, so removing the file of a dead holder
 * never removes a live one's. A holder rewrites its file as a heartbeat, for those who cannot see its process.
 */
import { randomBytes, randomInt } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { io, removeFiles } from "../../explorer/disk/files.js";
import { identityOf } from "../../fs/identity.js";
import { codeOf } from "../../fs/operations.js";
import { LOCK_FILE } from "./names.js";
import { fateOf, type ProcessRecord, thisProcess } from "./process-record.js";

const HEARTBEAT_MS = 500;
const POLL_MS = 50;

/** A holder whose process cannot be seen is dead once its file has been watched for this long without a change. */
const SILENCE_MS = 5000;

/** A heartbeat this old needs no watching. The margin is for clocks that differ between hosts. */
const EXPIRY_MS = 10 * 60_000;

export interface LockRecord extends ProcessRecord {
  /** The identity of the folder. It tells a lock from its copy in a copied folder. */
  readonly folder: string;
  /** Whether the folder is of no use once its holder has ended, as a spill's is. */
  readonly isTemporary: boolean;
  /** When the file was last written, in milliseconds since 1970. */
  readonly heartbeat: number;
}

export interface LockFile {
  readonly path: string;
  readonly text: string;
  /** Undefined if the file is half written or damaged. */
  readonly record?: LockRecord;
}

export class FolderLock {
  private readonly path: string;
  private readonly owner: Omit<LockRecord, "heartbeat">;
  private readonly timer: NodeJS.Timeout;

  private constructor(
    readonly folder: string,
    readonly isTemporary: boolean,
  ) {
    this.path = join(folder, `mcheck-${randomBytes(6).toString("hex")}.lock`);
    this.owner = { ...thisProcess(), folder: identityOf(folder), isTemporary };
    try {
      io("write", folder, () => this.write("wx"));
    } catch (thrown) {
      this.release();
      throw thrown;
    }
    this.timer = setInterval(() => this.renew(), HEARTBEAT_MS).unref();
  }

  /** Gives the lock, or the file of the search that has it. Throws a `Halt` if the folder cannot be written. */
  static async take(
    folder: string,
    isTemporary: boolean,
    signal?: AbortSignal,
  ): Promise<FolderLock | LockFile> {
    for (;;) {
      const holder = await liveHolder(folder, signal);
      if (holder) return holder;
      signal?.throwIfAborted();
      const lock = new FolderLock(folder, isTemporary);
      let isAlone = false;
      try {
        isAlone = locksIn(folder).every(({ path }) => path === lock.path);
      } finally {
        if (!isAlone) lock.release();
      }
      if (isAlone) return lock;
      await sleep(randomInt(POLL_MS), undefined, { signal });
    }
  }

  /** Whether the file has gone. Another search takes the lock if this process is silent for so long that it seems dead. */
  get isLost(): boolean {
    return !existsSync(this.path);
  }

  release(): void {
    clearInterval(this.timer);
    try {
      rmSync(this.path, { force: true });
    } catch {
      // The file stays, as that of a killed search does.
    }
  }

  private renew(): void {
    try {
      this.write("r+");
    } catch {
      // If the file has gone, `isLost` says so. Any other failure may pass.
    }
  }

  private write(flag: "wx" | "r+"): void {
    writeFileSync(this.path, Buffer.from(`${JSON.stringify({ ...this.owner, heartbeat: Date.now() })}\n`), {
      flag,
    });
  }
}

export function locksIn(folder: string): LockFile[] {
  return io("read", folder, () => readdirSync(folder))
    .filter((name) => LOCK_FILE.test(name))
    .flatMap((name) => readLock(join(folder, name)) ?? []);
}

/** Whether the holder of this lock has provably ended. */
export function hasEnded({ record }: LockFile): boolean {
  return record !== undefined && fateOf(record, record.heartbeat) === "ended";
}

/** The lock of a search that still runs. If there is none, the files of dead holders are removed. */
async function liveHolder(folder: string, signal?: AbortSignal): Promise<LockFile | undefined> {
  const locks = locksIn(folder);
  let doubtful: LockFile[] = [];
  for (const lock of locks) {
    const { record } = lock;
    const fate = record && fateOf(record, record.heartbeat);
    if (fate === "running" && record?.folder === identityOf(folder)) return lock;
    const isExpired = record !== undefined && Date.now() - record.heartbeat > EXPIRY_MS;
    if (fate !== "ended" && !isExpired) doubtful.push(lock);
  }
  for (let waited = 0; doubtful.length > 0 && waited < SILENCE_MS; waited += POLL_MS) {
    await sleep(POLL_MS, undefined, { signal });
    const latest = doubtful.map(({ path }) => readLock(path));
    const changed = latest.find((lock, i) => lock !== undefined && lock.text !== doubtful[i].text);
    if (changed) return changed;
    doubtful = doubtful.filter((_, i) => latest[i] !== undefined);
  }
  removeFiles(locks.map(({ path }) => path));
  return undefined;
}

/** Undefined if the file has gone. */
function readLock(path: string): LockFile | undefined {
  const text = io("read", path, () => {
    try {
      return readFileSync(path, "utf8");
    } catch (error) {
      // NFS says ESTALE of a file that another host has removed.
      if (codeOf(error) === "ENOENT" || codeOf(error) === "ESTALE") return undefined;
      throw error;
    }
  });
  return text === undefined ? undefined : { path, text, record: recordIn(text) };
}

function recordIn(text: string): LockRecord | undefined {
  try {
    const record = JSON.parse(text) as LockRecord;
    const isWhole = typeof record.host === "string" && Number.isFinite(record.heartbeat);
    return isWhole && Number.isInteger(record.pid) && record.pid > 0 ? record : undefined;
  } catch {
    return undefined;
  }
}
