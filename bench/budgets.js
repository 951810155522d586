/** Measures how well mcheck keeps to its limits: peak memory against `--max-memory`, and how soon it ends when told to. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { INCOMPRESSIBLE } from "../test/helpers/incompressible.js";
import { newFolder, ROOT } from "./tools.js";
import { LIVENESS, SIMULATION, WORKLOADS } from "./workloads.js";

const MCHECK = join(ROOT, "bin/mcheck.js");
const VERDICTS = ["holds", "violated", "error", "inconclusive"];

/** How long a run goes on before it is told to stop, and how long it then has before it is killed, in seconds. */
const STOP_AFTER = 2;
const GIVE_UP_AFTER = 30;

const lines = (count, line) => Array.from({ length: count }, (_, i) => line(i)).join("\n");

function modelFile(members) {
  const file = join(newFolder(), "model.mcheck");
  writeFileSync(file, `machine M {\n${members}\n}\n`);
  return file;
}

const counter = (top, more) =>
  modelFile(`var x: 0..${top} = 0\nrule up { require x < ${top}; x += 1 }\n${more}`);
const levels = (count) => counter(count, "invariant Ok: x >= 0");
const trace = (steps) => counter(steps, `invariant Ok: x < ${steps}`);
const witnesses = (count) =>
  counter(
    count,
    lines(count, (i) => `reachable At${i}: x == ${i}`),
  );
const rules = (count) =>
  counter(
    9,
    `${lines(count, (i) => `rule r${i}(k: 0..3) { require (x + k) % 7 == ${i % 7}; x := (x * ${i} + k) % 10 }`)}
  invariant Ok: x < 10`,
  );
const wide = () => modelFile(INCOMPRESSIBLE);
const grid = (top, more) =>
  modelFile(
    `${["a", "b", "c"].map((x) => `var ${x}: 0..${top} = 0\nrule up_${x} { ${x} := (${x} + 1) % ${top + 1} }`).join("\n")}\n${more}`,
  );
const choices = () =>
  counter(
    3,
    "rule pick { choose a in 0..999999; choose b in 0..999999; require a * b == 7 + x; x := 0 }\ninvariant Ok: x < 4",
  );

/** Each case is its name, its budget in MB, and the arguments. */
function memoryCases() {
  const mondex = WORKLOADS.mondex.mcheck;
  const spill = ["--spill", newFolder()];
  return [
    ["a million levels", 128, [levels(1e6)]],
    ["a million levels, `--spill`", 128, [levels(1e6), ...spill]],
    ["a trace of 50,000 steps", 128, [trace(50_000)]],
    ["1,000 witnesses", 256, [witnesses(1000)]],
    ["9,000 rules", 128, [rules(9000)]],
    ["wide states, 64 workers", 256, [wide(), "--workers", "64"]],
    ["`diff` of wide states", 128, ["diff", wide(), wide()]],
    ["`mutate` of wide states", 128, ["mutate", wide()]],
    ["liveness of the token ring", 384, LIVENESS.mcheck],
    ["a backward simulation", 128, SIMULATION.searches["with the backward simulation"]],
    ["Mondex (2,2,2,3)", 256, mondex],
    ["Mondex (2,2,2,3), `--spill`", 128, [...mondex, ...spill]],
    ["Mondex (2,2,2,3), `--spill`", 256, [...mondex, ...spill]],
  ];
}

function stopCases() {
  return [
    ["compiling 9,000 rules", [rules(9000)]],
    ["searching wide states", [wide()]],
    ["10¹² choices in one rule", [choices()]],
    ["rebuilding 5,000 witnesses", [witnesses(5000)]],
    ["rebuilding a trace of 500,000 steps", [trace(500_000)]],
    ["a temporal property", [grid(199, "temporal Grows: always eventually a > 0")]],
    ["searching on disk", [...WORKLOADS.mondex.mcheck, "--checkpoint"]],
  ];
}

function peakOf(args) {
  const usage = join(newFolder(), "usage");
  const began = performance.now();
  const { status } = spawnSync("time", ["-q", "-f", "%M", "-o", usage, process.execPath, MCHECK, ...args], {
    cwd: ROOT,
    stdio: "ignore",
  });
  const seconds = (performance.now() - began) / 1000;
  return { status, seconds, megabytes: Number(readFileSync(usage, "utf8")) / 1024 };
}

/** The seconds from the moment to stop to the end of the process. For a timeout they include Node's start. */
async function delayOf(args, how) {
  const folder = args.at(-1) === "--checkpoint" ? [newFolder()] : [];
  const timeout = how === "timeout" ? ["--timeout", String(STOP_AFTER)] : [];
  const child = spawn(process.execPath, [MCHECK, ...args, ...folder, ...timeout], {
    cwd: ROOT,
    stdio: "ignore",
  });
  const ended = once(child, "exit");
  if (await Promise.race([ended, sleep(1000 * STOP_AFTER)])) return "ended before";
  const began = performance.now();
  if (how !== "timeout") child.kill(how);
  const killer = setTimeout(() => child.kill("SIGKILL"), 1000 * GIVE_UP_AFTER);
  const [, signal] = await ended;
  clearTimeout(killer);
  return signal === "SIGKILL"
    ? `over ${GIVE_UP_AFTER} s`
    : `${((performance.now() - began) / 1000).toFixed(2)} s`;
}

/** `table(title, ...columns)` begins a table, and `row(...cells)` prints a row of it. */
export async function budgets({ table, row }) {
  table(
    "Peak memory against the budget",
    "workload",
    "budget",
    "peak memory",
    "of the budget",
    "time",
    "verdict",
  );
  for (const [name, budget, args] of memoryCases()) {
    const { status, seconds, megabytes } = peakOf([...args, "--max-memory", `${budget}M`]);
    const share = `${Math.round((100 * megabytes) / budget)}%`;
    row(
      name,
      `${budget}M`,
      `${Math.round(megabytes)}M`,
      share,
      `${seconds.toFixed(1)} s`,
      VERDICTS[status] ?? `exit ${status}`,
    );
  }

  table("From the request to stop to the end of the process", "phase", "`--timeout`", "SIGINT", "SIGTERM");
  for (const [name, args] of stopCases()) {
    const delays = [];
    for (const how of ["timeout", "SIGINT", "SIGTERM"]) delays.push(await delayOf(args, how));
    row(name, ...delays);
  }
}
