/**
 * Runs mcheck beside SPIN and Rumur, and prints Markdown tables. It fails if a state count is wrong.
 *
 *   npm run bench -- [mondex] [commit] [window] [whole] [growth] [--no-rumur] [--runs N]
 */
import { availableParallelism, cpus } from "node:os";
import { parseArgs } from "node:util";
import { buildSpin, mcheck, missingTools, rumur } from "./tools.js";
import { GROWTH, SMALL_MONDEX, WORKLOADS } from "./workloads.js";

function refuse(message) {
  console.error(message);
  process.exit(2);
}

function readArguments() {
  try {
    const options = { "no-rumur": { type: "boolean" }, runs: { type: "string", default: "1" } };
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    return refuse(error.message);
  }
}

const { values, positionals } = readArguments();
const runs = Number(values.runs);
const parts = {
  ...Object.fromEntries(
    Object.entries(WORKLOADS).map(([name, workload]) => [name, () => sideBySide(workload)]),
  ),
  whole,
  growth,
};
if (!(runs >= 1) || positionals.some((name) => !Object.hasOwn(parts, name))) {
  refuse(`usage: npm run bench -- [${Object.keys(parts).join("] [")}] [--no-rumur] [--runs N]`);
}
const missing = missingTools(["spin", "cc", "time", ...(values["no-rumur"] ? [] : ["rumur"])]);
if (missing.length > 0) {
  refuse(
    `The benchmark needs ${missing.join(", ")}. On Debian or Ubuntu: sudo apt-get install spin rumur gcc time`,
  );
}

const row = (...cells) => console.log(`| ${cells.join(" | ")} |`);
const seconds = (run) => `${run.seconds.toFixed(2)} s`;
const megabytes = (run) => `${Math.round(run.bytes / 1e6).toLocaleString("en-US")} MB`;

function table(title, ...columns) {
  console.log(`\n${title}\n`);
  row(...columns);
  row(...columns.map(() => "---"));
}

/** The run of median time, once each has found the right number of states. */
function median(run, states, times = runs) {
  const results = Array.from({ length: times }, run).sort((a, b) => a.seconds - b.seconds);
  const wrong = results.find((result) => states !== undefined && result.states !== states);
  if (wrong) throw new Error(`expected ${states} states, but found ${wrong.states}`);
  return results[Math.floor(times / 2)];
}

function sideBySide(workload) {
  const { name, states } = workload;
  table(
    `${name}: ${states.toLocaleString("en-US")} states`,
    "checker",
    "time",
    "peak memory",
    "speed against SPIN",
    "memory against SPIN",
  );
  const spin = median(buildSpin(workload).run, states);
  const report = (checker, run) =>
    row(
      checker,
      seconds(run),
      megabytes(run),
      `${(spin.seconds / run.seconds).toFixed(1)}×`,
      `${(run.bytes / spin.bytes).toFixed(2)}×`,
    );
  report("SPIN", spin);
  if (!values["no-rumur"])
    report(
      "Rumur, 2 threads",
      median(() => rumur(workload, 2), states, 1),
    );
  report(
    "mcheck, 1 thread",
    median(() => mcheck([...workload.mcheck, "--workers", "1"]), states),
  );
  report(
    "mcheck, 2 threads",
    median(() => mcheck([...workload.mcheck, "--workers", "2"]), states),
  );
}

function whole() {
  table("From the model's text to the verdict", "job", "time", "against SPIN");
  const spin = median(
    () => {
      const build = buildSpin(SMALL_MONDEX);
      const run = build.run();
      return { ...run, seconds: build.seconds + run.seconds };
    },
    SMALL_MONDEX.states,
    runs + 2,
  );
  const all = median(() => mcheck(["mondex", "--depth", "8"]), undefined, runs + 2);
  row("SPIN generates, compiles and runs Between, with one property", seconds(spin), "1.00×");
  row(
    "`mcheck mondex --depth 8`: four machines, every property",
    seconds(all),
    `${(all.seconds / spin.seconds).toFixed(2)}×`,
  );
}

function growth() {
  table(
    "Time for each state as a search grows, on one thread",
    "workload",
    "states",
    "time",
    "for each state",
    "against the first",
  );
  let first;
  for (const { name, states, mcheck: args } of GROWTH) {
    const run = median(() => mcheck([...args, "--workers", "1"]), states);
    const each = (run.seconds / states) * 1e9;
    first ??= each;
    row(
      name,
      states.toLocaleString("en-US"),
      seconds(run),
      `${each.toFixed(0)} ns`,
      `${(each / first).toFixed(2)}×`,
    );
  }
}

console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.versions.node}`);
for (const name of positionals.length > 0 ? positionals : Object.keys(parts)) parts[name]();
