import { expect, test } from "vitest";
import { containerFreeBytes, cpuQuota } from "../../dist/node/cgroup.js";
import { folderWith } from "../helpers/cli.js";

const version2 = (path, files) =>
  folderWith({
    "proc/self/cgroup": `0::${path}\n`,
    "proc/self/mountinfo":
      "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n30 22 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n",
    ...files,
  });

/** As in Docker, the process's own group is mounted, while its path is the host's. */
const version1 = (files) =>
  folderWith({
    "proc/self/cgroup": "5:memory:/docker/abc\n4:cpuset:/\n3:cpu,cpuacct:/docker/abc\n0::/\n",
    "proc/self/mountinfo": [
      "31 22 0:27 / /cg/cpuset ro - cgroup cgroup rw,cpuset",
      "32 22 0:28 /docker/abc /cg/cpu,cpuacct ro master:9 - cgroup cgroup rw,cpu,cpuacct",
      "33 22 0:29 /docker/abc /cg/memory ro - cgroup cgroup rw,memory",
      "34 22 0:30 / /cg/unified rw - cgroup2 cgroup2 rw",
    ].join("\n"),
    ...files,
  });

test("the CPU quota is the least of the group's and those above it", () => {
  const files = {
    "cg/a/cpu.max": "150000 100000\n",
    "cg/a/b/cpu.max": "max 100000\n",
    "cg/other/cpu.max": "1 100000\n",
  };
  expect(cpuQuota(version2("/a/b", files))).toBe(1.5);
  expect(cpuQuota(version2("/", { "cg/cpu.max": "50000 100000\n" }))).toBe(0.5);
  const quota = (text) => ({
    "cg/cpu,cpuacct/cpu.cfs_quota_us": text,
    "cg/cpu,cpuacct/cpu.cfs_period_us": "100000\n",
  });
  expect(cpuQuota(version1(quota("300000\n")))).toBe(3);
  expect(cpuQuota(version1(quota("-1\n")))).toBe(Infinity);
});

test("a container has its limit less what it uses, apart from its cache of files", () => {
  const files = {
    "cg/a/memory.max": "1000\n",
    "cg/a/memory.current": "900\n",
    "cg/a/memory.stat": "anon 600\nfile 300\ninactive_file 200\nactive_file 50\n",
    "cg/a/b/memory.max": "max\n",
    "cg/a/b/memory.current": "10\n",
  };
  expect(containerFreeBytes(version2("/a/b", files))).toBe(350);
  expect(containerFreeBytes(version2("/a/b", { ...files, "cg/a/b/memory.high": "100\n" }))).toBe(90);
  const older = {
    "cg/memory/memory.limit_in_bytes": "1000\n",
    "cg/memory/memory.usage_in_bytes": "900\n",
    "cg/memory/memory.stat":
      "inactive_file 1\nactive_file 1\ntotal_inactive_file 200\ntotal_active_file 100\n",
  };
  expect(containerFreeBytes(version1(older))).toBe(400);
});

test.each([
  ["no control groups", () => folderWith({})],
  ["no limits in version 1", () => version1({ "cg/memory/memory.limit_in_bytes": "9223372036854771712\n" })],
  ["no limits in version 2", () => version2("/", { "cg/memory.max": "max\n", "cg/cpu.max": "max 100000\n" })],
  ["files that make no sense", () => version2("/", { "cg/memory.max": "lots", "cg/cpu.max": "0" })],
])("with %s, nothing is limited", (_, root) => {
  expect([cpuQuota(root()), containerFreeBytes(root())]).toEqual([Infinity, undefined]);
});
