/** Builds and runs each checker on a workload. A run gives `{ seconds, bytes, states }`. */
import { spawnSync } from "node:child_process";
import { copyFileSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "mcheck-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

const SPIN_FLAGS = ["-O2", "-DMURMUR", "-DNOFAIR", "-DNOREDUCE", "-DNOBOUNDCHECK", "-DMEMLIM=16000"];
/** SPIN refuses to look for cycles under -DNOCOMP. */
const SPIN_SEARCHES = {
  safety: { build: ["-DNOCOMP", "-DSAFETY", "-DNOCLAIM"], run: [] },
  cycles: { build: [], run: ["-a"] },
};
const RUMUR_FLAGS = ["--value-type", "int32_t", "--pack-state", "off", "--deadlock-detection", "off"];

export function newFolder() {
  return mkdtempSync(join(scratch, "folder-"));
}

export function missingTools(names) {
  return names.filter((name) => spawnSync(name, ["--version"]).error !== undefined);
}

function measure(command, cwd = scratch) {
  const usage = join(scratch, "usage");
  const began = performance.now();
  const { status, stdout, stderr } = spawnSync("time", ["-f", "%M", "-o", usage, ...command], {
    cwd,
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  const seconds = (performance.now() - began) / 1000;
  if (status !== 0)
    throw new Error(
      `${command.join(" ")} ended with ${status}:\n${stdout.slice(-2000)}${stderr.slice(-2000)}`,
    );
  return { seconds, bytes: 1024 * Number(readFileSync(usage, "utf8")), stdout };
}

/** `folder` holds the build of mcheck to run. `states` is the count of the first machine. */
export function mcheck(args, folder = ROOT) {
  const run = measure([process.execPath, join(folder, "bin/mcheck.js"), ...args, "--json"], ROOT);
  const { checks } = JSON.parse(run.stdout);
  return { ...run, checks, states: checks[0].states };
}

export const hasRumurModel = ({ peer }) => existsSync(join(ROOT, `bench/peers/${peer}.m`));

/** Gives the seconds that the build took, and a function that runs the search. */
export function buildSpin({ peer, sizes, spin }, search = "safety") {
  copyFileSync(join(ROOT, `bench/peers/${peer}.pml`), join(scratch, "model.pml"));
  const defines = Object.entries(sizes).map(([name, value]) => `-D${name}=${value}`);
  const steps = [
    measure(["spin", ...defines, "-a", "model.pml"]),
    measure(["cc", ...SPIN_FLAGS, ...SPIN_SEARCHES[search].build, "-o", "pan", "pan.c"]),
  ];
  const run = () => {
    const result = measure(["./pan", "-n", ...SPIN_SEARCHES[search].run, ...spin.run]);
    if (!/errors: 0/.test(result.stdout) || /too small/.test(result.stdout))
      throw new Error(`SPIN did not pass:\n${result.stdout}`);
    return { ...result, states: Number(/([\d.e+]+) states, stored/.exec(result.stdout)[1]) - spin.extra };
  };
  return { seconds: steps[0].seconds + steps[1].seconds, run };
}

export function rumur({ peer, sizes, states }, threads) {
  let model = readFileSync(join(ROOT, `bench/peers/${peer}.m`), "utf8");
  for (const [name, value] of Object.entries(sizes))
    model = model.replace(new RegExp(`(?<=\\b${name}: )\\d+`), value);
  writeFileSync(join(scratch, "model.m"), model);
  // A table that is large enough from the start, as SPIN's is.
  const capacity = ["--set-capacity", String(2 ** Math.ceil(Math.log2(states * 16)))];
  measure([
    "rumur",
    ...RUMUR_FLAGS,
    ...capacity,
    "--threads",
    String(threads),
    "--output",
    "model.c",
    "model.m",
  ]);
  const wide = process.arch === "x64" ? ["-mcx16"] : [];
  measure([
    "cc",
    "-std=c11",
    "-O3",
    "-march=native",
    ...wide,
    "-o",
    "verifier",
    "model.c",
    "-lpthread",
    "-latomic",
  ]);
  const result = measure(["./verifier"]);
  return { ...result, states: Number(/(\d+) states, \d+ rules fired/.exec(result.stdout)[1]) };
}
