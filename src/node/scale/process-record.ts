/** Names a process so that another can later tell whether it still runs. A pid alone will not do, since pids are reused. */
import { readFileSync, readlinkSync } from "node:fs";
import { hostname, uptime } from "node:os";
import { codeOf } from "../../fs/operations.js";

export interface ProcessRecord {
  readonly host: string;
  readonly pid: number;
  /** These three are known only on Linux. Each container has its own namespace of pids. */
  readonly boot?: string;
  readonly namespace?: string;
  readonly started?: string;
}

export function thisProcess(): ProcessRecord {
  const record = { host: hostname(), pid: process.pid };
  try {
    const boot = readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim();
    const namespace = readlinkSync("/proc/self/ns/pid");
    // A `/proc` that was mounted for another namespace has other processes under our pids.
    const isOwn = readlinkSync("/proc/self") === String(process.pid);
    return { ...record, boot, namespace, started: isOwn ? statusOf(process.pid)?.started : undefined };
  } catch {
    return record;
  }
}

/** What can be proved from here of a process that was last known to run at the time `seenAt`. */
export function fateOf(other: ProcessRecord, seenAt: number): "running" | "ended" | "unknown" {
  const own = thisProcess();
  if (other.host !== own.host) return "unknown";
  if (other.boot !== own.boot) return seenAt < Date.now() - 1000 * uptime() ? "ended" : "unknown";
  if (other.namespace !== own.namespace) return "unknown";
  try {
    process.kill(other.pid, 0);
  } catch (error) {
    if (codeOf(error) === "ESRCH") return "ended";
  }
  const status = own.started && other.started ? statusOf(other.pid) : undefined;
  if (status === undefined) return "unknown";
  return status.started === other.started && !status.isZombie ? "running" : "ended";
}

function statusOf(pid: number): { started: string; isZombie: boolean } | undefined {
  try {
    const text = readFileSync(`/proc/${pid}/stat`, "utf8");
    // These are the fields of proc(5) from the third on. The second is a name, which may hold spaces and brackets.
    const fields = text.slice(text.lastIndexOf(")") + 2).split(" ");
    return { started: fields[19], isZombie: fields[0] === "Z" };
  } catch {
    return undefined;
  }
}
