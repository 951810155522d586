/** The limits that Linux's control groups, of version 1 or 2, put on this process. `root` stands in for `/` in tests. */
import { readFileSync } from "node:fs";
import { join, posix } from "node:path";

/** Version 1 says "no limit" with a number near 2^63. */
const UNLIMITED = 2 ** 60;

/** How many cores' worth of time the process may use, or `Infinity`. */
export function cpuQuota(root = "/"): number {
  const quotas = groupsOf("cpu", root).map((group) => {
    const [quota, period] = (
      textOf(group, "cpu.max") || `${textOf(group, "cpu.cfs_quota_us")} ${textOf(group, "cpu.cfs_period_us")}`
    ).split(" ");
    return Number(quota) / Number(period);
  });
  return Math.min(...quotas.filter((quota) => quota > 0));
}

/**
 * The bytes that the container has left, or undefined if it has no limit. Its cache of files counts as free, since the
 * kernel gives that up before it kills a process.
 */
export function containerFreeBytes(root = "/"): number | undefined {
  const free = groupsOf("memory", root).flatMap((group) => {
    const limit = Math.min(
      ...["memory.max", "memory.high", "memory.limit_in_bytes"]
        .map((file) => parseInt(textOf(group, file)))
        .filter((bytes) => bytes >= 0),
    );
    if (limit >= UNLIMITED) return [];
    const used = Number(textOf(group, "memory.current") || textOf(group, "memory.usage_in_bytes"));
    const stat = textOf(group, "memory.stat");
    // In version 1, only the figures that begin with "total_" include the groups below.
    const figure = (name: string): number =>
      Number(
        (new RegExp(`^total_${name} (\\d+)`, "m").exec(stat) ??
          new RegExp(`^${name} (\\d+)`, "m").exec(stat))?.[1] ?? 0,
      );
    const held = Math.max(0, (used || 0) - figure("active_file") - figure("inactive_file"));
    return Math.max(0, limit - held);
  });
  return free.length === 0 ? undefined : Math.min(...free);
}

/** The folders of the process's group and of those above it, all of whose limits apply. */
function groupsOf(controller: string, root: string): string[] {
  const memberships = [...textOf(root, "proc/self/cgroup").matchAll(/^\d+:([^:]*):(.*)$/gm)];
  const hasController = (list: string): boolean => list.split(",").includes(controller);
  const version1 = memberships.find(([, controllers]) => hasController(controllers));
  const path = (version1 ?? memberships.find(([, controllers]) => controllers === ""))?.[2];
  if (path === undefined) return [];
  const mounts = textOf(root, "proc/self/mountinfo").matchAll(
    /^\S+ \S+ \S+ (\S+) (\S+) .*- (cgroup2?) \S+ (\S+)$/gm,
  );
  return [...mounts].flatMap(([, top, mountPoint, type, options]) => {
    if (version1 ? type !== "cgroup" || !hasController(options) : type !== "cgroup2") return [];
    // A container has its own group mounted, while the path may still be the one that the host sees.
    const below = posix.relative(top, path).split("/").filter(Boolean);
    const steps = below.includes("..") ? [] : below;
    return Array.from({ length: steps.length + 1 }, (_, i) => join(root, mountPoint, ...steps.slice(0, i)));
  });
}

/** Empty if the file cannot be read, as on any other system. */
function textOf(folder: string, file: string): string {
  try {
    return readFileSync(join(folder, file), "utf8").trim();
  } catch {
    return "";
  }
}
